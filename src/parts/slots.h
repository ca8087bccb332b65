/* The entries of a read queue, as a heap of the times at which each is next free. */
#ifndef IMIV_SLOTS_H
#define IMIV_SLOTS_H

#include "base/base.h"

#include <stdlib.h>

struct slots {
    uint64_t *free_ps;
    size_t count;
};

static inline bool slots_init(struct slots *slots, uint64_t count)
{
    *slots = (struct slots){calloc(count, sizeof *slots->free_ps), count};
    return slots->free_ps != NULL;
}

/* When a request that comes at `now_ps` gets an entry. */
static inline uint64_t slots_wait(const struct slots *slots, uint64_t now_ps)
{
    return max_u64(now_ps, slots->free_ps[0]);
}

/* Takes that entry until `until_ps`. */
static inline void slots_hold(struct slots *slots, uint64_t until_ps)
{
    uint64_t *heap = slots->free_ps;
    size_t i = 0;
    for (size_t child = 1; child < slots->count; child = 2 * i + 1) {
        child += child + 1 < slots->count && heap[child + 1] < heap[child];
        if (heap[child] >= until_ps)
            break;
        heap[i] = heap[child];
        i = child;
    }
    heap[i] = until_ps;
}

#endif
