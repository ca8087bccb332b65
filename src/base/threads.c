#include "base/threads.h"

#include <pthread.h>

enum { MAX_THREADS = 1024 };

void threads_run(uint64_t wanted, void *(*work)(void *context), void *context)
{
    pthread_t threads[MAX_THREADS];
    size_t started = 0;
    while (started + 1 < min_u64(wanted, MAX_THREADS) &&
           pthread_create(&threads[started], NULL, work, context) == 0)
        started++;
    work(context);
    while (started)
        pthread_join(threads[--started], NULL);
}
