/* A parent and a child, of which one is far behind the other when they meet in the kernel.
 * Usage: laggards CASE [CALL]. */
#include "pool.h"

#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/socket.h>

enum { WORK = 2000000 };

static atomic_int *flag;
static int ends[2], lock, set, queue;

static void work(long instructions)
{
    __asm__ volatile("1: nop; nop; sub $4, %0; jg 1b" : "+r"(instructions));
}

/* The parent works after its child, which it learns of by an eventfd with a used id. */
static void reuse_event(void)
{
    int event = eventfd(0, 0);
    MUST(eventfd_write(event, 1) == 0 && close(event) == 0);
    event = eventfd(0, 0);
    if (fork() == 0) {
        work(WORK);
        _exit(eventfd_write(event, 1));
    }
    MUST(eventfd_read(event, &(eventfd_t){0}) == 0);
    work(WORK);
}

/* The reader starts when the writer has finished, but could have kept up with it. */
static void read_late(int count, int peeks)
{
    if (fork() == 0) {
        for (int i = 0; i < count; i++) {
            work(WORK / count);
            MUST(write(ends[1], "x", 1) == 1);
        }
        *flag = 1;
        _exit(0);
    }
    while (!*flag)
        usleep(10000);
    for (int i = 0; i < count; i++) {
        MUST(!peeks || recv(ends[0], &(char){0}, 1, MSG_PEEK) == 1);
        MUST(read(ends[0], &(char){0}, 1) == 1);
        work(WORK / count);
    }
}

/* To catch up with its parent, the child would have to yield many times more often than it does. */
static void outrun_poller(void)
{
    if (fork() == 0) {
        for (long i = 0; i < 4L * WORK && !*flag; i++)
            sched_yield();
        _exit(!*flag);
    }
    work(100L * WORK);
    MUST(flock(lock, LOCK_EX) == 0);
    *flag = 1;
}

static void on_signal(int number)
{
    (void)number;
}

static int is_asleep(pid_t process)
{
    char text[64] = "";
    (void)snprintf(text, sizeof text, "/proc/%d/stat", process);
    int file = open(text, O_RDONLY);
    MUST(read(file, text, sizeof text - 1) > 0 && close(file) == 0);
    return strrchr(text, ')')[2] == 'S';
}

static long ask(const char *call)
{
    if (strcmp(call, "flock") == 0)
        return flock(open_pool("lock", PAGE), LOCK_EX);
    if (strcmp(call, "lockf") == 0)
        return lockf(open_pool("lock", PAGE), F_LOCK, 0);
    if (strcmp(call, "semop") == 0)
        return semop(set, &(struct sembuf){.sem_op = -1}, 1);
    if (strcmp(call, "second") == 0)
        return semop(set, (struct sembuf[]){{.sem_op = 0}, {.sem_op = -1}}, 2);
    if (strcmp(call, "typed") == 0) {
        MUST(msgsnd(queue, &(long){1}, 0, 0) == 0);
        return msgrcv(queue, &(long){0}, 0, 2, 0);
    }
    if (strcmp(call, "msgrcv") == 0)
        return msgrcv(queue, &(long){0}, 0, 0, 0);
    return read(ends[0], &(char){0}, 1);
}

/* The child signals once its parent sleeps in a call, which only `ready` can complete. */
static void interrupt(const char *call)
{
    int ready = strcmp(call, "ready") == 0;
    MUST(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_signal}, NULL) == 0);
    MUST(flock(lock, LOCK_EX) == 0 &&
         fcntl(lock, F_OFD_SETLK, &(struct flock){.l_type = F_WRLCK}) == 0);
    MUST((set = semget(IPC_PRIVATE, 1, 0600)) >= 0 && (queue = msgget(IPC_PRIVATE, 0600)) >= 0);
    MUST(!ready || write(ends[1], "x", 1) == 1);
    pid_t parent = getpid();
    if (fork() == 0) {
        while (!*flag)
            getppid();
        while (!is_asleep(parent))
            continue;
        _exit(kill(parent, SIGUSR1));
    }
    work(10L * WORK);
    alarm(20);
    *flag = 1;
    long result = ask(call);
    int error = errno;
    MUST(semctl(set, 0, IPC_RMID) == 0 && msgctl(queue, IPC_RMID, NULL) == 0);
    MUST(ready ? result == 1 : result == -1 && error == EINTR);
}

/* A signal that came before a call does not interrupt it. */
static void signal_early(void)
{
    MUST(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_signal}, NULL) == 0);
    pid_t parent = getpid();
    if (fork() == 0) {
        while (!*flag || !is_asleep(parent))
            usleep(1000);
        _exit(write(ends[1], "x", 1) != 1);
    }
    MUST(sigqueue(parent, SIGUSR1, (union sigval){0}) == 0);
    *flag = 1;
    MUST(ask("read") == 1);
}

int main(int argc, char **argv)
{
    int status;
    flag = (atomic_int *)map(-1, PAGE, MAP_SHARED | MAP_ANONYMOUS);
    lock = open_pool("lock", PAGE);
    MUST(pipe(ends) == 0);
    CASE("event") reuse_event();
    CASE("backlog") read_late(2000, 0);
    CASE("peek")
    {
        MUST(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
        read_late(50, 1);
    }
    CASE("poller") outrun_poller();
    CASE("early") signal_early();
    CASE("signal") interrupt(argv[2]);
    while (wait(&status) < 0)
        MUST(errno == EINTR);
    return status != 0;
}
