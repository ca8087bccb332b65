#include "embed/completions.h"

#include <stdlib.h>

static bool is_before(const struct awaited *a, const struct awaited *b)
{
    if (a->completion.done_ps != b->completion.done_ps)
        return a->completion.done_ps < b->completion.done_ps;
    return a->serial < b->serial;
}

bool completions_reserve(struct completions *completions)
{
    if (completions->count < completions->capacity)
        return true;
    size_t capacity = 2 * completions->capacity + 64;
    struct awaited *heap = reallocarray(completions->heap, capacity, sizeof *heap);
    if (heap) {
        completions->heap = heap;
        completions->capacity = capacity;
    }
    return heap != NULL;
}

static void insert(struct completions *completions, struct awaited awaited)
{
    struct awaited *heap = completions->heap;
    size_t i = completions->count++;
    for (; i > 0 && is_before(&awaited, &heap[(i - 1) / 2]); i = (i - 1) / 2)
        heap[i] = heap[(i - 1) / 2];
    heap[i] = awaited;
}

void completions_add(struct completions *completions, const imiv_completion *completion)
{
    insert(completions, (struct awaited){*completion, completions->serials++});
}

imiv_completion completions_take(struct completions *completions)
{
    struct awaited *heap = completions->heap;
    imiv_completion first = heap->completion;
    size_t last = --completions->count;
    size_t i = 0;
    for (size_t child = 1; child < last; i = child, child = 2 * i + 1) {
        child += child + 1 < last && is_before(&heap[child + 1], &heap[child]);
        if (!is_before(&heap[child], &heap[last]))
            break;
        heap[i] = heap[child];
    }
    heap[i] = heap[last];
    return first;
}

void completions_drop_after(struct completions *completions, uint64_t time_ps)
{
    size_t count = completions->count;
    completions->count = 0;
    for (size_t i = 0; i < count; i++)
        if (completions->heap[i].completion.done_ps <= time_ps)
            insert(completions, completions->heap[i]);
}
