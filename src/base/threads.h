/* Work that several of the host's threads share. */
#ifndef IMIV_THREADS_H
#define IMIV_THREADS_H

#include "base/base.h"

/* Calls `work` on up to `wanted` threads at once, and returns when every call has. The caller's
 * thread is one of them, and may be the only one. */
void threads_run(uint64_t wanted, void *(*work)(void *context), void *context);

#endif
