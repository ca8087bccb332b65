#include "memory/device/wear.h"

#define WEAR_SHAPE ((struct tally_shape){4, sizeof(uint32_t)})

bool wear_init(struct wear *wear, uint64_t interval)
{
    wear->interval = interval;
    if (interval <= TALLY_BATCH + (1U << WEAR_SHAPE.narrow_bits))
        memset(wear->worn, UINT8_MAX, sizeof wear->worn);
    return tally_init(&wear->ever);
}

void wear_free(struct wear *wear)
{
    tally_free(&wear->ever);
    tally_free(&wear->counted);
}

NEVER_INLINE bool wear_add_now(struct wear *wear, uint64_t line)
{
    uint64_t ever = tally_add(&wear->ever, WEAR_SHAPE, line);
    wear->most =
        max_u64(wear->most, wear->warmed_up ? tally_add(&wear->counted, WEAR_SHAPE, line) : ever);
    return ever % wear->interval == 0;
}

static NEVER_INLINE uint64_t add_listed(const struct wear *wear, struct tally *tally,
                                        struct outgrown *outgrown)
{
    return tally_add_many(tally, WEAR_SHAPE, wear->list, wear->listed, outgrown);
}

NEVER_INLINE void wear_count_listed(struct wear *wear)
{
    struct outgrown outgrown;
    uint64_t most = add_listed(wear, &wear->ever, &outgrown);
    for (size_t i = 0; i < outgrown.count; i++) {
        unsigned bit = wear_bit(outgrown.items[i]);
        if (outgrown.counts[i] + TALLY_BATCH >= wear->interval)
            wear->worn[bit / 64] |= (uint64_t)1 << bit % 64;
    }
    most = wear->warmed_up ? add_listed(wear, &wear->counted, &outgrown) : most;
    wear->most = max_u64(wear->most, most);
    wear->listed = 0;
}

bool wear_report(struct wear *wear, uint64_t *most)
{
    wear_count_listed(wear);
    *most = max_u64(*most, wear->most);
    return !wear->failed && !tally_failed(&wear->ever) && !tally_failed(&wear->counted);
}

void wear_reset_counts(struct wear *wear)
{
    wear_count_listed(wear);
    wear->failed |= tally_failed(&wear->counted);
    tally_free(&wear->counted);
    wear->counted = (struct tally){0};
    bool worn = wear->ever.narrow.used > 0;
    wear->warmed_up = worn && tally_init(&wear->counted);
    wear->failed |= worn && !wear->warmed_up;
    wear->most = 0;
}
