/* Adds ops to the epoch that a feed is filling, for the thread in hand. */
#ifndef IMIV_PUT_H
#define IMIV_PUT_H

#include "feed/feed.h"

/* Fails the trace, at the access in hand. */
__attribute__((cold)) void feed_refuse(struct feed *feed, const char *cause, uint64_t value);
/* Ends the epoch, and settles how far ahead its players must look. */
NEVER_INLINE void feed_seal(struct feed *feed);

/* All but its line. */
static inline struct op op_of_access(const struct record *record, enum op_kind kind)
{
    unsigned dependence = kind == DO_LOAD ? record->dependence : 0;
    return (struct op){.work = record->work,
                       .detail = dependence < MAX_WINDOW ? dependence : 0,
                       .kind = (uint8_t)kind,
                       .flags = dependence == NO_DEPENDENCE ? OP_BLOCKS : 0};
}

static inline struct op op_of_request(const struct record *record, uint64_t physical)
{
    return (struct op){.address = physical / BLOCK_BYTES * BLOCK_BYTES,
                       .work = record->work,
                       .kind = (uint8_t)(DO_READ + record->operation - IMIV_READ)};
}

static ALWAYS_INLINE void put(struct feed *feed, struct op op)
{
    *feed->epochs.next++ = op;
    feed->work += op.work;
    if (UNLIKELY(feed->epochs.next == feed->epochs.full))
        feed_seal(feed);
}

static inline void put_plain(struct feed *feed, enum op_kind kind, uint64_t address)
{
    put(feed, (struct op){.address = address, .kind = (uint8_t)kind});
}

#endif
