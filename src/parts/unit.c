#include "parts/unit.h"

#include <stdlib.h>
#include <string.h>

bool unit_init(struct unit *unit, uint64_t count, uint64_t operation_ps, const uint64_t *now_ps)
{
    *unit = (struct unit){.operation_ps = operation_ps, .now_ps = now_ps, .count = (unsigned)count};
    unit->all = calloc(2 * count, sizeof *unit->all);
    if (!unit->all)
        return false;
    unit->urgent = unit->all + count;
    /* A calendar is never empty: it starts with a span of no length. */
    for (uint64_t i = 0; i < 2 * count; i++)
        unit->all[i].count = 1;
    return true;
}

void unit_free(struct unit *unit)
{
    free(unit->all);
}

/* The first span that ends after `time_ps`, or the count if there is none. */
static unsigned first_after(const struct calendar *calendar, uint64_t time_ps)
{
    unsigned i = calendar->count;
    while (i > 0 && calendar->spans[i - 1].end_ps > time_ps)
        i--;
    return i;
}

static void remove_spans(struct calendar *calendar, unsigned first, unsigned count)
{
    calendar->count -= count;
    memmove(&calendar->spans[first], &calendar->spans[first + count],
            (calendar->count - first) * sizeof(struct span));
}

/* Forgets the past. If all is still to come, gives up the earliest gap. */
static void make_room(struct calendar *calendar, uint64_t now_ps)
{
    unsigned past = first_after(calendar, now_ps);
    if (past == 0)
        calendar->spans[1].begin_ps = calendar->spans[0].begin_ps;
    remove_spans(calendar, 0, (unsigned)min_u64(max_u64(past, 1), calendar->count - 1));
}

struct gap {
    uint64_t begin_ps;
    unsigned next; /* the span after it */
};

static struct gap find_gap(const struct unit *unit, struct calendar *calendar, uint64_t ready_ps)
{
    if (calendar->count == CALENDAR_SPANS)
        make_room(calendar, *unit->now_ps);
    struct gap gap = {ready_ps, first_after(calendar, ready_ps)};
    while (gap.next < calendar->count &&
           calendar->spans[gap.next].begin_ps < gap.begin_ps + unit->operation_ps)
        gap.begin_ps = calendar->spans[gap.next++].end_ps;
    return gap;
}

static uint64_t fill_gap(const struct unit *unit, struct calendar *calendar, struct gap gap)
{
    struct span *next = &calendar->spans[gap.next];
    uint64_t end_ps = gap.begin_ps + unit->operation_ps;
    bool joins_next = gap.next < calendar->count && next->begin_ps == end_ps;
    if (gap.next > 0 && next[-1].end_ps == gap.begin_ps) {
        next[-1].end_ps = joins_next ? next->end_ps : end_ps;
        if (joins_next)
            remove_spans(calendar, gap.next, 1);
    } else if (joins_next) {
        next->begin_ps = gap.begin_ps;
    } else {
        if (gap.next < calendar->count)
            memmove(next + 1, next, (calendar->count - gap.next) * sizeof *next);
        calendar->count++;
        *next = (struct span){gap.begin_ps, end_ps};
    }
    return end_ps;
}

/* When the operation that is in progress at `time_ps` ends. */
static uint64_t next_boundary(const struct unit *unit, const struct calendar *calendar,
                              uint64_t time_ps)
{
    unsigned i = first_after(calendar, time_ps);
    if (i == calendar->count || calendar->spans[i].begin_ps >= time_ps)
        return time_ps;
    return time_ps + (calendar->spans[i].end_ps - time_ps) % unit->operation_ps;
}

uint64_t unit_book(struct unit *unit, uint64_t ready_ps, bool urgent)
{
    if (unit->operation_ps == 0)
        return ready_ps;
    unsigned best = 0;
    struct gap earliest = {NEVER, 0};
    for (unsigned i = 0; i < unit->count; i++) {
        struct gap gap =
            urgent ? find_gap(unit, &unit->urgent[i], next_boundary(unit, &unit->all[i], ready_ps))
                   : find_gap(unit, &unit->all[i], ready_ps);
        if (gap.begin_ps < earliest.begin_ps) {
            earliest = gap;
            best = i;
        }
    }
    struct calendar *all = &unit->all[best];
    if (!urgent)
        return fill_gap(unit, all, earliest);
    fill_gap(unit, all, find_gap(unit, all, earliest.begin_ps));
    return fill_gap(unit, &unit->urgent[best], earliest);
}
