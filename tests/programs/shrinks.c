/* A thread spins on a word of a file, gives up and sleeps. The file is then cut off under it. */
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

static int asleep[2], awake[2];

static void *spin(void *word)
{
    char byte = 0;
    for (int i = 0; i < 100 && !*(volatile int *)word; i++)
        __builtin_ia32_pause();
    return write(asleep[1], &byte, 1) == 1 && read(awake[0], &byte, 1) == 1 ? NULL : word;
}

int main(void)
{
    pthread_t thread;
    char byte = 0;
    int file = open("word.pm", O_RDWR | O_CREAT | O_TRUNC, 0600);
    void *word = mmap(NULL, 4096, PROT_READ, MAP_SHARED, file, 0);
    return ftruncate(file, 4096) || pipe(asleep) || pipe(awake) ||
           pthread_create(&thread, NULL, spin, word) || read(asleep[0], &byte, 1) != 1 ||
           ftruncate(file, 0) || write(awake[1], &byte, 1) != 1 || pthread_join(thread, NULL);
}
