/* A fully associative buffer of keys, oldest out first, with constant-time operations. */
#ifndef IMIV_BUFFER_H
#define IMIV_BUFFER_H

#include "base/base.h"

#include <stdlib.h>

struct buffer_entry {
    uint64_t key, ready_ps;
    uint32_t older, newer, same_bucket; /* indices; entry 0 closes the ring and ends a bucket */
};

struct buffer {
    struct buffer_entry *entries;
    uint32_t *buckets;
    uint32_t capacity, used;
    unsigned shift;
};

static inline bool buffer_init(struct buffer *buffer, uint64_t capacity)
{
    unsigned shift =
        (unsigned)__builtin_clzll(capacity * 8); /* sparse, so that a miss is predictable */
    *buffer = (struct buffer){.entries = calloc(capacity + 1, sizeof *buffer->entries),
                              .buckets = calloc((size_t)1 << (64 - shift), sizeof *buffer->buckets),
                              .capacity = (uint32_t)capacity,
                              .shift = shift};
    return buffer->entries && buffer->buckets;
}

static inline void buffer_free(struct buffer *buffer)
{
    free(buffer->entries);
    free(buffer->buckets);
}

static inline uint32_t *buffer_place(const struct buffer *buffer, uint64_t key)
{
    uint32_t *place = &buffer->buckets[key * 0x9e3779b97f4a7c15U >> buffer->shift];
    while (*place && buffer->entries[*place].key != key)
        place = &buffer->entries[*place].same_bucket;
    return place;
}

/* Finds or inserts a key, and makes it the newest. */
static inline struct buffer_entry *buffer_use(struct buffer *buffer, uint64_t key, bool *hit)
{
    struct buffer_entry *entries = buffer->entries;
    uint32_t index = *buffer_place(buffer, key);
    *hit = index != 0;
    if (!index && buffer->used < buffer->capacity) {
        index = ++buffer->used;
    } else {
        if (!index) {
            index = entries->newer;
            *buffer_place(buffer, entries[index].key) = entries[index].same_bucket;
        }
        entries[entries[index].older].newer = entries[index].newer;
        entries[entries[index].newer].older = entries[index].older;
    }
    struct buffer_entry *entry = &entries[index];
    if (!*hit) {
        *buffer_place(buffer, key) = index;
        *entry = (struct buffer_entry){.key = key};
    }
    entry->older = entries->older;
    entry->newer = 0;
    entries[entries->older].newer = index;
    entries->older = index;
    return entry;
}

#endif
