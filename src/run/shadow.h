/* What a functional run writes, and so must read back. A line's bytes follow from its address and
 * from how often it has been written, so only that count is kept. */
#ifndef IMIV_SHADOW_H
#define IMIV_SHADOW_H

#include "base/tally.h"

#define SHADOW_SHAPE ((struct tally_shape){2, sizeof(uint64_t)})

static inline void shadow_bytes(uint64_t address, uint64_t writes, uint8_t bytes[BLOCK_BYTES])
{
    uint64_t seed = random_mix(address) + random_mix(writes + RANDOM_STEP);
    for (size_t done = 0; done < BLOCK_BYTES; done += sizeof seed)
        memcpy(bytes + done, &(uint64_t){writes ? random_next(&seed) : 0}, sizeof seed);
}

/* Gives a line new bytes. */
static inline void shadow_write(struct tally *shadow, uint64_t address, uint8_t bytes[BLOCK_BYTES])
{
    shadow_bytes(address, tally_add(shadow, SHADOW_SHAPE, address / BLOCK_BYTES), bytes);
}

static inline void shadow_expect(const void *shadow, uint64_t address, bool soon)
{
    tally_expect(shadow, SHADOW_SHAPE, address / BLOCK_BYTES, soon);
}

static inline bool shadow_agrees(const struct tally *shadow, uint64_t address,
                                 const uint8_t bytes[BLOCK_BYTES])
{
    uint8_t expected[BLOCK_BYTES];
    shadow_bytes(address, tally_count(shadow, SHADOW_SHAPE, address / BLOCK_BYTES), expected);
    return memcmp(bytes, expected, BLOCK_BYTES) == 0;
}

#endif
