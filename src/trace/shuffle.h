#ifndef IMIV_SHUFFLE_H
#define IMIV_SHUFFLE_H

#include "base/base.h"

/* Item `index` of a seeded permutation of `count` items, which needs no table: a Feistel network on
 * the next even power of two, repeated until the result is in range. */
static inline uint64_t shuffled(uint64_t index, uint64_t count, uint64_t seed)
{
    unsigned half = (65 - (unsigned)__builtin_clzll(count)) / 2;
    uint64_t mask = ((uint64_t)1 << half) - 1;
    do {
        uint64_t keys = seed;
        for (unsigned round = 0; round < 6; round++) {
            uint64_t state = random_next(&keys) ^ (index & mask);
            index = (index & mask) << half | ((index >> half ^ random_next(&state)) & mask);
        }
    } while (index >= count);
    return index;
}

#endif
