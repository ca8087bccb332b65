/* A set-associative LRU cache of trusted, volatile metadata blocks.
 *
 * The set index is hashed by page, or the first node of every tree level would share one set.
 */
#ifndef IMIV_METADATA_CACHE_H
#define IMIV_METADATA_CACHE_H

#include "base/base.h"

#include <string.h>

enum { NOT_CACHED = -1 };

struct meta_cache {
    uint64_t *tags;     /* an address with its lowest bit set, or 0 */
    uint64_t *used;     /* for LRU */
    uint64_t *ready_ps; /* a hit on a block that is still on its way waits for it */
    bool *dirty;
    uint8_t (*bytes)[BLOCK_BYTES]; /* NULL in a timing run */
    uint64_t sets, clock;
    unsigned ways;
    /* Takes a dirty block that is evicted. */
    void (*evict)(void *owner, uint64_t address, const uint8_t *bytes);
    void *owner;
};

bool meta_cache_init(struct meta_cache *cache, uint64_t size_bytes, uint64_t ways, bool functional);
void meta_cache_free(struct meta_cache *cache);
/* Makes room for a block that is not cached, and returns its place. */
long meta_cache_insert(struct meta_cache *cache, uint64_t address, uint64_t ready_ps);

static inline long meta_cache_first_way(const struct meta_cache *cache, uint64_t address)
{
    uint64_t index = address / BLOCK_BYTES + (address / PAGE_BYTES * 0x9e3779b97f4a7c15U >> 40);
    uint64_t mask = cache->sets - 1;
    return (long)((cache->sets & mask ? index % cache->sets : index & mask) * cache->ways);
}

/* A block's place, or NOT_CACHED. Does not count as a use. */
static inline long meta_cache_find(const struct meta_cache *cache, uint64_t address)
{
    long first = meta_cache_first_way(cache, address);
    for (long place = first; place < first + cache->ways; place++)
        if (cache->tags[place] == (address | 1))
            return place;
    return NOT_CACHED;
}

/* Like meta_cache_find, but a hit counts as a use, and gives the bytes and when they are there. */
static inline long meta_cache_get(struct meta_cache *cache, uint64_t address, uint8_t *bytes,
                                  uint64_t *time_ps)
{
    long place = meta_cache_find(cache, address);
    if (place != NOT_CACHED) {
        cache->used[place] = ++cache->clock;
        *time_ps = max_u64(*time_ps, cache->ready_ps[place]);
        if (cache->bytes)
            memcpy(bytes, cache->bytes[place], BLOCK_BYTES);
    }
    return place;
}

/* Stores a block, given the place where it was last seen or NOT_CACHED, and returns its place. */
static inline long meta_cache_put(struct meta_cache *cache, long place, uint64_t address,
                                  const uint8_t *bytes, uint64_t ready_ps, bool dirty)
{
    if (place == NOT_CACHED || cache->tags[place] != (address | 1))
        place = meta_cache_insert(cache, address, ready_ps);
    cache->dirty[place] |= dirty;
    if (cache->bytes)
        memcpy(cache->bytes[place], bytes, BLOCK_BYTES);
    return place;
}

#endif
