/* A fully associative buffer of keys, oldest out first, with constant-time operations. */
#ifndef IMIV_BUFFER_H
#define IMIV_BUFFER_H

#include "base/index.h"

/* The entries in use form a ring in order of age, so replacing the oldest only turns the ring. */
struct buffer_entry {
    struct indexed indexed;
    uint64_t ready_ps;
    uint32_t older, newer;
};

struct buffer {
    struct index index;
    size_t oldest, unused;
};

static inline bool buffer_init(struct buffer *buffer, uint64_t capacity)
{
    if (!index_init(&buffer->index, capacity, sizeof(struct buffer_entry)))
        return false;
    buffer->unused = capacity;
    buffer->oldest = buffer->index.first + (capacity - 1) * sizeof(struct buffer_entry);
    struct buffer_entry *first = index_at(buffer->index, buffer->oldest);
    first->older = first->newer = (uint32_t)buffer->oldest;
    return true;
}

static inline void buffer_free(struct buffer *buffer)
{
    free(buffer->index.memory);
}

static ALWAYS_INLINE struct buffer_entry *buffer_at(struct index index, size_t offset)
{
    return index_at(index, offset);
}

static ALWAYS_INLINE void buffer_link_newest(struct index index, size_t oldest, size_t offset)
{
    uint32_t newest = buffer_at(index, oldest)->older;
    buffer_at(index, offset)->older = newest;
    buffer_at(index, offset)->newer = (uint32_t)oldest;
    buffer_at(index, newest)->newer = buffer_at(index, oldest)->older = (uint32_t)offset;
}

/* Finds or inserts a key, and makes it the newest. A new entry's `ready_ps` is the caller's to set.
 */
static ALWAYS_INLINE struct buffer_entry *buffer_use(struct buffer *buffer, uint64_t key, bool *hit)
{
    const struct index index = buffer->index;
    size_t offset = index_seek(index, key);
    size_t oldest = buffer->oldest;
    if ((*hit = offset != 0)) {
        uint32_t older = buffer_at(index, offset)->older;
        uint32_t newer = buffer_at(index, offset)->newer;
        if (UNLIKELY(offset == oldest)) {
            buffer->oldest = newer;
        } else {
            buffer_at(index, older)->newer = newer;
            buffer_at(index, newer)->older = older;
            buffer_link_newest(index, oldest, offset);
        }
        return buffer_at(index, offset);
    }
    if (UNLIKELY(buffer->unused)) {
        offset = index.first + --buffer->unused * sizeof(struct buffer_entry);
        buffer_link_newest(index, oldest, offset);
    } else {
        offset = oldest;
        struct buffer_entry *next =
            buffer_at(index, buffer->oldest = buffer_at(index, offset)->newer);
        __builtin_prefetch(index_at(index, next->indexed.place));
        __builtin_prefetch(index_at(index, next->newer));
        index_remove(index, &buffer_at(index, offset)->indexed);
    }
    index_add(index, offset, key);
    return buffer_at(index, offset);
}

#endif
