/* Requests whose ends are known, as a heap: the earliest first, and at equal times the first
 * accepted. */
#ifndef IMIV_COMPLETIONS_H
#define IMIV_COMPLETIONS_H

#include "base/base.h"

struct completions {
    struct awaited {
        imiv_completion completion;
        uint64_t serial;
    } * heap;
    size_t count, capacity;
    uint64_t serials;
};

/* Makes room for one more. Returns false when out of memory. */
bool completions_reserve(struct completions *completions);
void completions_add(struct completions *completions, const imiv_completion *completion);
imiv_completion completions_take(struct completions *completions);
/* Forgets those that end after `time_ps`. */
void completions_drop_after(struct completions *completions, uint64_t time_ps);

static inline uint64_t completions_next_ps(const struct completions *completions)
{
    return completions->count ? completions->heap->completion.done_ps : NEVER;
}

#endif
