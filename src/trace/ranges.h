/* The persistent ranges that a trace has mapped. */
#ifndef IMIV_RANGES_H
#define IMIV_RANGES_H

#include "base/base.h"

enum { MAX_RANGES = 1024 };

/* In order, none touching the next. */
struct ranges {
    size_t count;
    struct range {
        uint64_t begin, end;
    } ranges[MAX_RANGES];
};

/* Applies an IMIV_PM or IMIV_UNPM record. Returns false past MAX_RANGES. */
bool ranges_apply(struct ranges *ranges, const imiv_record *record);

/* The least range that covers them all. */
static inline struct range ranges_hull(const struct ranges *ranges)
{
    return ranges->count
               ? (struct range){ranges->ranges[0].begin, ranges->ranges[ranges->count - 1].end}
               : (struct range){0, 0};
}

static inline bool ranges_hold(const struct ranges *ranges, uint64_t address)
{
    for (size_t i = 0; i < ranges->count && address >= ranges->ranges[i].begin; i++)
        if (address < ranges->ranges[i].end)
            return true;
    return false;
}

#endif
