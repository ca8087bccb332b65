/* What a run of loads and stores does to a core if each hits in L1 and none stalls it. That is
 * worked out once, and each scheme's core that finds it so steps over the run: see cpu/hits.c.
 *
 * A leap's times count from when the core comes to it. Some depend on when earlier loads are done.
 * It takes those to have been hits too, and says what it took, for the core to check.
 */
#ifndef IMIV_LEAPS_H
#define IMIV_LEAPS_H

#include "feed/op.h"
#include "settings/settings.h"

enum { LEAP_OPS = 64, LEAP_LINES = 32, LEAP_INPUTS = 12 };

struct leap {
    bool possible;                               /* if not, the rest means nothing */
    uint8_t load_count, line_count, input_count; /* the other ops are stores */
    uint32_t instructions, time_ps;
    uint32_t retired_ps; /* when all its loads are done */
    uint32_t stored;     /* a bit for each of its lines */
    uint8_t last_use[LEAP_LINES];
    uint64_t lines[LEAP_LINES];
    /* Its loads whose addresses come from before it. */
    struct leap_input {
        uint32_t back;     /* from the last load before the leap */
        uint32_t alone_ps; /* when it would be done if it did not wait for that one */
        uint32_t done_ps;  /* when it was taken to be done */
    } inputs[LEAP_INPUTS];
    uint32_t loads_ps[LEAP_OPS]; /* when each is done */
    struct {
        uint32_t start_ps, done_ps; /* if nothing from before the leap holds it up */
    } stores[LEAP_OPS];
};

/* The least time in which a core's window can fill. A load that lags by less never stalls it. */
static inline uint64_t least_window_ps(const imiv_settings *settings)
{
    return (settings->window - 1) * min_u64(settings->instruction_ps, settings->access_ps);
}

/* Returns NULL when out of memory; free() it. The settings must outlive it. */
struct leaper *leaper_create(const imiv_settings *settings);
/* Sums up LEAP_OPS ops. Its guesses are best if they follow those of the call before. */
void leap_make(struct leaper *leaper, const struct op *ops, struct leap *leap);

#endif
