/* Forks while a second thread is alive. Parent and child then each have more threads than that. */
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

enum { THREADS = 5 };

static void *sleep_on(void *nothing)
{
    pause();
    return nothing;
}

static int start_threads(int count)
{
    int failed = 0;
    for (pthread_t thread; count > 0; count--)
        failed |= pthread_create(&thread, NULL, sleep_on, NULL);
    return failed;
}

int main(void)
{
    int status = start_threads(1);
    pid_t child = status ? -1 : fork();
    if (child < 0 || start_threads(THREADS))
        return 1;
    return child && (wait(&status) != child || status);
}
