#include "parts/cache.h"

#include <stdlib.h>

bool meta_cache_init(struct meta_cache *cache, uint64_t size_bytes, uint64_t ways, bool functional)
{
    uint64_t blocks = size_bytes / BLOCK_BYTES;
    ways = min_u64(ways, blocks);
    *cache = (struct meta_cache){.tags = calloc(blocks, sizeof *cache->tags),
                                 .used = calloc(blocks, sizeof *cache->used),
                                 .ready_ps = calloc(blocks, sizeof *cache->ready_ps),
                                 .dirty = calloc(blocks, sizeof *cache->dirty),
                                 .bytes = functional ? calloc(blocks, BLOCK_BYTES) : NULL,
                                 .sets = blocks / ways,
                                 .ways = (unsigned)ways};
    return cache->tags && cache->used && cache->ready_ps && cache->dirty &&
           (cache->bytes || !functional);
}

void meta_cache_free(struct meta_cache *cache)
{
    free(cache->tags);
    free(cache->used);
    free(cache->ready_ps);
    free(cache->dirty);
    free(cache->bytes);
}

long meta_cache_insert(struct meta_cache *cache, uint64_t address, uint64_t ready_ps)
{
    /* With the way in the low bits of its age, finding the oldest needs no branch. */
    enum { WAY_BITS = 6 };
    long first = meta_cache_first_way(cache, address);
    uint64_t oldest = UINT64_MAX;
    for (unsigned way = 0; way < cache->ways; way++)
        oldest = min_u64(oldest, cache->used[first + way] << WAY_BITS | way);
    long place = first + (long)(oldest % (1U << WAY_BITS));
    if (cache->dirty[place])
        cache->evict(cache->owner, cache->tags[place] - 1,
                     cache->bytes ? cache->bytes[place] : NULL);
    cache->tags[place] = address | 1;
    cache->used[place] = ++cache->clock;
    cache->ready_ps[place] = ready_ps;
    cache->dirty[place] = false;
    return place;
}
