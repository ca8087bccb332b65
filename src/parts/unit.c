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

/* Free time that adds up to one operation. The spans from `first` to before `next` lie within it.
 */
struct gap {
    uint64_t begin_ps, end_ps;
    unsigned first, next;
};

static struct gap find_gap(const struct unit *unit, struct calendar *calendar, uint64_t ready_ps)
{
    if (calendar->count == CALENDAR_SPANS)
        make_room(calendar, *unit->now_ps);
    const struct span *spans = calendar->spans;
    unsigned i = first_after(calendar, ready_ps);
    if (i < calendar->count && spans[i].begin_ps <= ready_ps)
        ready_ps = spans[i++].end_ps;
    struct gap gap = {ready_ps, ready_ps + unit->operation_ps, i, i};
    for (; gap.next < calendar->count && spans[gap.next].begin_ps < gap.end_ps; gap.next++)
        gap.end_ps += spans[gap.next].end_ps - spans[gap.next].begin_ps;
    return gap;
}

static uint64_t fill_gap(struct calendar *calendar, struct gap gap)
{
    struct span *spans = calendar->spans;
    struct span joined = {gap.begin_ps, gap.end_ps};
    if (gap.first > 0 && spans[gap.first - 1].end_ps == gap.begin_ps)
        joined.begin_ps = spans[--gap.first].begin_ps;
    if (gap.next < calendar->count && spans[gap.next].begin_ps == gap.end_ps)
        joined.end_ps = spans[gap.next++].end_ps;
    if (gap.next != gap.first + 1 && gap.next < calendar->count)
        memmove(&spans[gap.first + 1], &spans[gap.next],
                (calendar->count - gap.next) * sizeof *spans);
    calendar->count += gap.first + 1 - gap.next;
    spans[gap.first] = joined;
    return gap.end_ps;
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
    struct gap earliest = {.end_ps = NEVER};
    for (unsigned i = 0; i < unit->count; i++) {
        struct gap gap =
            urgent ? find_gap(unit, &unit->urgent[i], next_boundary(unit, &unit->all[i], ready_ps))
                   : find_gap(unit, &unit->all[i], ready_ps);
        if (gap.end_ps < earliest.end_ps) {
            earliest = gap;
            best = i;
        }
    }
    struct calendar *all = &unit->all[best];
    if (!urgent)
        return fill_gap(all, earliest);
    fill_gap(all, find_gap(unit, all, earliest.begin_ps));
    return fill_gap(&unit->urgent[best], earliest);
}
