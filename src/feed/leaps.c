#include "feed/leaps.h"

#include <stdlib.h>

/* A core that only ever hits. */
struct leaper {
    const imiv_settings *settings;
    uint64_t now_ps, load_count;
    uint64_t loads_ps[MAX_WINDOW];
    /* By line, its number in its latest leap, plus what `listed` was for that leap. */
    uint64_t hints[L1_HINTS], listed;
};

struct leaper *leaper_create(const imiv_settings *settings)
{
    struct leaper *leaper = calloc(1, sizeof *leaper);
    if (leaper)
        leaper->settings = settings;
    return leaper;
}

/* It has no branch that the host could not predict. Of two lines that share a hint, a core would
 * not find both. */
static bool list_lines(struct leaper *leaper, const struct op *ops, struct leap *leap)
{
    const uint64_t sent_stores = leaper->settings->persistency == PERSISTENCY_STRICT ? LINE_NVM : 0;
    const uint64_t first = leaper->listed += LEAP_OPS;
    struct leap_line *lines = leap->lines;
    uint64_t count = 0;
    uint64_t stores = 0;
    uint64_t stored = 0;
    for (unsigned i = 0; i < LEAP_OPS; i++) {
        const struct op *op = &ops[i];
        uint64_t line = op->address;
        uint64_t store = op->kind == DO_STORE;
        if (op->kind > DO_STORE || op->flags & IS_PART || (line & sent_stores & -store))
            return false;
        uint64_t *hint = &leaper->hints[hint_of(line)];
        uint64_t number = min_u64(*hint - first, count);
        *hint = first + number;
        lines[count].line = line;
        if (lines[number].line != line)
            return false;
        count += number == count;
        lines[number].last_use = (uint8_t)i;
        stored |= store << number;
        stores += store;
    }
    for (unsigned i = 0; i < count; i++)
        lines[i].stored = stored >> i & 1;
    leap->line_count = (uint8_t)count;
    leap->store_count = (uint8_t)stores;
    leap->load_count = (uint8_t)(LEAP_OPS - stores);
    leap->stores = (void *)(lines + count);
    leap->loads_ps = (void *)(leap->stores + stores);
    leap->inputs = (void *)(leap->loads_ps + leap->load_count);
    return true;
}

static bool time_ops(struct leaper *leaper, const struct op *ops, struct leap *leap)
{
    const imiv_settings *settings = leaper->settings;
    const uint64_t instruction_ps = settings->instruction_ps;
    const uint64_t access_ps = settings->access_ps;
    const uint64_t window_ps = least_window_ps(settings);
    uint64_t now_ps = 0;
    uint64_t retired_ps = 0;
    uint64_t work = 0;
    unsigned loads = 0;
    unsigned inputs = 0;
    for (unsigned i = 0; i < LEAP_OPS; i++) {
        const struct op *op = &ops[i];
        uint64_t start_ps = now_ps + op->work * instruction_ps;
        uint64_t done_ps = now_ps = start_ps + access_ps;
        work += op->work;
        if (op->kind == DO_STORE) {
            leap->stores[i - loads].start_ps = (uint32_t)start_ps;
            leap->stores[i - loads].done_ps = (uint32_t)max_u64(done_ps, retired_ps);
            continue;
        }
        if (op->detail > loads) {
            uint32_t back = op->detail - loads - 1;
            uint64_t ready_ps =
                leaper->loads_ps[(leaper->load_count - back) % MAX_WINDOW] + settings->l1_ps;
            done_ps = max_u64(leaper->now_ps + done_ps, ready_ps) - leaper->now_ps;
            leap->inputs[inputs++] = (struct leap_input){back, (uint32_t)now_ps, (uint32_t)done_ps};
        } else if (op->detail) {
            done_ps = max_u64(done_ps, leap->loads_ps[loads - op->detail] + settings->l1_ps);
        }
        if (done_ps - now_ps > window_ps)
            return false;
        leap->loads_ps[loads++] = (uint32_t)done_ps;
        retired_ps = max_u64(retired_ps, done_ps);
    }
    leap->input_count = (uint8_t)inputs;
    leap->instructions = (uint32_t)work + LEAP_OPS;
    leap->time_ps = (uint32_t)now_ps;
    leap->retired_ps = (uint32_t)retired_ps;
    return (now_ps | retired_ps | (work + LEAP_OPS)) <= UINT32_MAX;
}

NEVER_INLINE void leaps_make(struct leaper *leaper, const struct op *ops, struct leap *leaps,
                             size_t count)
{
    char *lists = (char *)(leaps + count);
    for (struct leap *leap = leaps; leap < leaps + count; leap++, ops += LEAP_OPS) {
        leap->lines = (void *)lists;
        leap->possible = list_lines(leaper, ops, leap) && time_ops(leaper, ops, leap);
        if (!leap->possible) {
            /* The best guess for the next is that no load before it lags. */
            leaper->now_ps += least_window_ps(leaper->settings) + leaper->settings->l1_ps;
            continue;
        }
        for (unsigned i = 0; i < leap->load_count; i++)
            leaper->loads_ps[(leaper->load_count + 1 + i) % MAX_WINDOW] =
                leaper->now_ps + leap->loads_ps[i];
        leaper->load_count += leap->load_count;
        leaper->now_ps += leap->time_ps;
        lists = (char *)(leap->inputs + leap->input_count);
        lists += -(uintptr_t)lists % _Alignof(struct leap_line);
    }
}
