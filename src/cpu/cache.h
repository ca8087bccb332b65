/* One level of the CPU's caches: set-associative, and LRU. A set is searched by one byte of each
 * line's hash, eight ways at a time, so a miss of 64 ways reads 64 bytes of the host's memory. */
#ifndef IMIV_CPU_CACHE_H
#define IMIV_CPU_CACHE_H

#include "base/events.h"
#include "feed/op.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

/* A tag is a line with these further bits, or 0 for an empty way. Only lines of NVM get dirty. */
enum {
    TAG_DIRTY = 4,
    TAG_OWNED = 8, /* no other core has the line */
    TAG_STATE = TAG_DIRTY | TAG_OWNED,
    ABSENT = -1,
    MAX_WAYS = 256,
};

struct way {
    uint64_t tag;
    moment arrives; /* a hit on a line that is still on its way waits for it */
};

/* A line's place is its index in each of the arrays. */
struct cpu_cache {
    struct way *at;
    uint64_t *used;  /* by the cache's clock */
    uint8_t *prints; /* 0 for an empty way */
    uint64_t sets, ways, clock;
    void *block; /* that holds them, each aligned to the host's lines */
};

static inline bool cpu_cache_init(struct cpu_cache *cache, uint64_t size_bytes, uint64_t ways)
{
    uint64_t lines = size_bytes / BLOCK_BYTES;
    size_t line_bytes = sizeof *cache->at + sizeof *cache->used + sizeof *cache->prints;
    char *block = calloc(lines * line_bytes + BLOCK_BYTES + sizeof(uint64_t), 1);
    *cache = (struct cpu_cache){.sets = lines / ways, .ways = ways, .block = block};
    if (!block)
        return false;
    cache->at = (struct way *)(void *)(block + -(uintptr_t)block % BLOCK_BYTES);
    cache->used = (uint64_t *)(void *)(cache->at + lines);
    cache->prints = (uint8_t *)(cache->used + lines);
    return true;
}

static inline void cpu_cache_free(struct cpu_cache *cache)
{
    free(cache->block);
}

static inline uint64_t cpu_cache_set(const struct cpu_cache *cache, uint64_t line)
{
    uint64_t index = line / BLOCK_BYTES;
    uint64_t mask = cache->sets - 1;
    return UNLIKELY(cache->sets & mask) ? index % cache->sets : index & mask;
}

/* Asks the host for the start of a line's set, so that its misses overlap. */
static ALWAYS_INLINE void cpu_cache_expect(const struct cpu_cache *cache, uint64_t line)
{
    uint64_t first = cpu_cache_set(cache, line) * cache->ways;
    __builtin_prefetch(&cache->prints[first]);
    __builtin_prefetch(&cache->used[first]);
    __builtin_prefetch(&cache->at[first]);
    __builtin_prefetch(&cache->at[first] + BLOCK_BYTES / sizeof *cache->at);
}

static inline uint64_t line_of_tag(uint64_t tag)
{
    return tag & ~(uint64_t)TAG_STATE;
}

static inline uint8_t print_of(uint64_t line)
{
    return (uint8_t)max_u64(fibonacci_hash(line) >> 56, 1);
}

/* The top bit of each of eight places' bytes that has a print. Any but the first may be false. */
static inline uint64_t cpu_cache_match(const struct cpu_cache *cache, uint64_t place, uint8_t print)
{
    const uint64_t ones = UINT64_MAX / UINT8_MAX;
    uint64_t word;
    memcpy(&word, cache->prints + place, sizeof word);
    word = le64toh(word) ^ print * ones;
    return (word - ones) & ~word & ones << 7;
}

/* A line's place, or ABSENT. Does not count as a use. */
static inline long cpu_cache_find(const struct cpu_cache *cache, uint64_t line)
{
    uint64_t first = cpu_cache_set(cache, line) * cache->ways;
    uint64_t end = first + cache->ways;
    for (; first < end; first += 8)
        for (uint64_t left = cpu_cache_match(cache, first, print_of(line)); left;
             left &= left - 1) {
            uint64_t place = first + (unsigned)__builtin_ctzll(left) / 8;
            if (place < end && line_of_tag(cache->at[place].tag) == line)
                return (long)place;
        }
    return ABSENT;
}

static inline void cpu_cache_use(struct cpu_cache *cache, long place)
{
    cache->used[place] = ++cache->clock;
}

/* The place that a line would take: the first empty one, or else the least recently used. */
static inline uint64_t cpu_cache_victim(const struct cpu_cache *cache, uint64_t line)
{
    uint64_t first = cpu_cache_set(cache, line) * cache->ways;
    for (uint64_t way = 0; way < cache->ways; way += 8) {
        uint64_t empty = cpu_cache_match(cache, first + way, 0);
        if (empty && way + (unsigned)__builtin_ctzll(empty) / 8 < cache->ways)
            return first + way + (unsigned)__builtin_ctzll(empty) / 8;
    }
    uint64_t least = UINT64_MAX;
    for (uint64_t way = 0; way < cache->ways; way++)
        least = min_u64(least, cache->used[first + way] * MAX_WAYS + way);
    return first + least % MAX_WAYS;
}

/* Puts a line in, as the most recently used, and gives its place and what was there. */
static inline long cpu_cache_put(struct cpu_cache *cache, struct way fresh, struct way *victim)
{
    long place = (long)cpu_cache_victim(cache, fresh.tag);
    *victim = cache->prints[place] ? cache->at[place] : (struct way){0};
    cache->at[place] = fresh;
    cache->prints[place] = print_of(line_of_tag(fresh.tag));
    cpu_cache_use(cache, place);
    return place;
}

static inline void cpu_cache_remove(struct cpu_cache *cache, long place)
{
    cache->at[place].tag = cache->prints[place] = 0;
}

#endif
