#include "memory/device/rmw.h"

/* No draw depends on the one before, so the compiler makes several at once where it can. */
static ALWAYS_INLINE void draw_batch(struct rmw *rmw)
{
    const uint64_t seed = rmw->random;
    const uint32_t capacity = (uint32_t)rmw->capacity;
    const uint32_t first = rmw->index.first;
    uint64_t state = rmw->random = seed + RMW_BATCH * RANDOM_STEP;
    for (size_t i = 0; i < RMW_BATCH; i++, state -= RANDOM_STEP)
        rmw->draws[i] = first + (uint32_t)((random_mix(state) >> 32) * capacity >> 32) *
                                    (uint32_t)sizeof(struct rmw_line);
    rmw->draws_left = RMW_BATCH;
}

static NEVER_INLINE void draw_in_turn(struct rmw *rmw)
{
    draw_batch(rmw);
}

static WIDE_VECTORS void draw_with_vectors(struct rmw *rmw)
{
    draw_batch(rmw);
}

NEVER_INLINE size_t rmw_draw_victim(struct rmw *rmw, uint64_t now_ps)
{
    if (rmw->filled < rmw->capacity)
        return index_offset(rmw->index, &rmw_lines(rmw)[rmw->filled++]);
    for (unsigned draws = 1;; draws++) {
        if (!rmw->draws_left)
            (rmw->wide ? draw_with_vectors : draw_in_turn)(rmw);
        size_t offset = rmw->draws[--rmw->draws_left];
        if (!rmw_is_busy(rmw->index, offset, now_ps) || draws == RMW_DRAWS)
            return offset;
    }
}
