/* A pool of like units (AES, hash, one direction of a link) that each do one operation at a time.
 *
 * An operation books the earliest free time after its inputs are ready, in pieces if need be, so a
 * unit never idles while there is work that is ready. An urgent operation, which a read waits for,
 * goes in as soon as the operation in progress ends. The work that it overtakes keeps the times it
 * was promised, and the time taken is charged to the work that is booked next.
 */
#ifndef IMIV_UNIT_H
#define IMIV_UNIT_H

#include "base/base.h"

enum { CALENDAR_SPANS = 64 };

/* Busy stretches in order, none touching the next. */
struct calendar {
    unsigned count;
    struct span {
        uint64_t begin_ps, end_ps;
    } spans[CALENDAR_SPANS];
};

struct unit {
    uint64_t operation_ps, busy_ps;
    const uint64_t *now_ps; /* nothing is booked before this */
    unsigned count;
    struct calendar *all, *urgent; /* one for each of the pool */
};

bool unit_init(struct unit *unit, uint64_t count, uint64_t operation_ps, const uint64_t *now_ps);
void unit_free(struct unit *unit);
uint64_t unit_book(struct unit *unit, uint64_t ready_ps, bool urgent);

/* Books one operation and returns when it ends. */
static inline uint64_t unit_take(struct unit *unit, uint64_t ready_ps, bool urgent)
{
    unit->busy_ps += unit->operation_ps;
    /* Most bookings come after all others, on a single unit. */
    struct calendar *calendar = unit->all;
    struct span *last = &calendar->spans[calendar->count - 1];
    if (urgent || unit->count > 1 || ready_ps < last->begin_ps)
        return unit_book(unit, ready_ps, urgent);
    if (ready_ps <= last->end_ps)
        return last->end_ps += unit->operation_ps;
    if (calendar->count == CALENDAR_SPANS)
        return unit_book(unit, ready_ps, false);
    calendar->count++;
    last[1] = (struct span){ready_ps, ready_ps + unit->operation_ps};
    return last[1].end_ps;
}

/* Raises `*busiest_ps` to the time that this pool's mean unit was busy. */
static inline void unit_report(const struct unit *unit, uint64_t *busiest_ps)
{
    *busiest_ps = max_u64(*busiest_ps, unit->busy_ps / unit->count);
}

#endif
