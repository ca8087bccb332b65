/* Finds the newest copy of a block in a write queue, so that a read need not scan the queue. */
#ifndef IMIV_PENDING_H
#define IMIV_PENDING_H

#include "memory/metadata/tuple.h"

enum { PENDING_BITS = 10 };

struct pending {
    struct block *buckets[1 << PENDING_BITS];
};

static inline size_t pending_bucket(uint64_t address)
{
    return short_hash(address / BLOCK_BYTES) >> (32 - PENDING_BITS);
}

/* The pointer to the block at `address`, or the null pointer that ends its bucket. */
static inline struct block **pending_place(struct pending *pending, uint64_t address)
{
    struct block **place = &pending->buckets[pending_bucket(address)];
    while (UNLIKELY(*place) && (*place)->address != address)
        place = &(*place)->same_bucket;
    return place;
}

static inline const struct block *pending_find(struct pending *pending, uint64_t address)
{
    return *pending_place(pending, address);
}

static inline void pending_add(struct pending *pending, struct block *block)
{
    struct block **place = pending_place(pending, block->address);
    block->same_bucket = *place ? (*place)->same_bucket : NULL;
    *place = block;
}

/* Does nothing if a newer copy has taken the block's place. */
static inline void pending_remove(struct pending *pending, const struct block *block)
{
    struct block **place = &pending->buckets[pending_bucket(block->address)];
    while (UNLIKELY(*place != block) && *place)
        place = &(*place)->same_bucket;
    if (*place)
        *place = block->same_bucket;
}

#endif
