/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Makes processes ask for the kernel's locks in the order in which they would side by side.
 *
 * A replay keeps the recorded order. Left to the host, one process would take a lock many times in
 * its time slice, and the next would replay after all of that. So each counts its instructions,
 * and waits before it asks while another that can run is behind. A process with several threads is
 * left out, and those ask in rotation. */
#include "access.h"
#include "system.h"
#include "turns.h"

#include <pub_tool_libcprint.h>

enum {
    LEAD = 128, /* instructions */
    YIELDS = 20,
    MOST_NAPS = 20000, /* for a process that makes no progress */
    MOST_POLLS = 64,
    LONGEST_POLL = 1000, /* in instructions */
};

static ULong counted, polled_at;
static ULong asked[MAX_THREADS + 1]; /* by thread: the object of the call that it is in, or 0 */
static ThreadId highest;

void pace_note(Bool takes_part)
{
    struct seat *seat = output.seat;
    seat->clock += turns_executed - counted;
    counted = turns_executed;
    takes_part &= access_is_recorded();
    if (takes_part && seat->pace == PACE_APART)
        pace_follow(output.channel->clock);
    seat->pace = takes_part ? PACE_RUNNING : PACE_APART;
}

void pace_sleep(void)
{
    if (output.seat->pace != PACE_ASKING)
        output.seat->pace = PACE_APART;
}

void pace_follow(ULong clock)
{
    if (clock > output.seat->clock)
        output.seat->clock = clock;
}

/* Only the kernel knows if a process is still waiting for a lock, or has been stopped or killed. */
static Bool can_run(const struct seat *seat)
{
    HChar text[64];
    if (!seat->id) /* it is being forked */
        return True;
    VG_(sprintf)(text, "/proc/%d/stat", seat->id);
    Int file = VG_(fd_open)(text, VKI_O_RDONLY, 0);
    if (file < 0)
        return False;
    UInt pace = seat->pace;
    Int length = VG_(read)(file, text, sizeof text - 1);
    VG_(close)(file);
    text[VG_MAX(length, 0)] = '\0';
    const HChar *name_end = VG_(strrchr)(text, ')');
    if (!name_end)
        return False;
    HChar state = name_end[2];
    return state == 'R' || state == 'D' || (state == 'S' && pace == PACE_WAITING);
}

static Bool is_behind(const struct seat *seat)
{
    return seat->state != SEAT_FREE && seat->state != SEAT_UNRECORDED && seat->pace != PACE_APART &&
           seat->clock + LEAD < output.seat->clock && can_run(seat);
}

/* Gives up on one that goes on polling: it may be waiting for this process, and would need a call
 * for every few instructions that it is behind. */
static Bool wait_for(struct seat *seat)
{
    ULong clock = seat->clock;
    ULong polls = seat->polls;
    for (UInt tries = 0, naps = 0; is_behind(seat); tries++) {
        ULong now = seat->polls;
        polls = VG_MIN(polls, now);
        if (now - polls >= MOST_POLLS)
            return False;
        signals_hold();
        if (tries < YIELDS)
            kernel(__NR_sched_yield, 0, 0, 0, 0, 0);
        else
            nap();
        naps = seat->clock == clock ? naps + 1 : 0;
        clock = seat->clock;
        if (naps == MOST_NAPS)
            seat->pace = PACE_APART;
    }
    return True;
}

static Bool wait_for_all(void)
{
    Bool caught_up = True;
    for (UInt i = 0; i < output.channel->seats_used; i++)
        caught_up &= wait_for(&output.channel->seats[i]);
    return caught_up;
}

/* A thread that has just let go would have the lock again before the one that it woke is up. */
static void let_others_ask(ULong object)
{
    asked[turns_running] = object;
    highest = VG_MAX(highest, turns_running);
    for (ThreadId other = 1; other <= highest && access_is_recorded(); other++)
        if (other != turns_running && asked[other] == object) {
            nap();
            return;
        }
}

void pace_return(const struct call *call)
{
    asked[call->thread] = 0;
    if (call->number == __NR_clock_gettime || call->number == __NR_gettimeofday)
        return;
    Bool in_vain = call->number == __NR_sched_yield || call->result < 0;
    output.seat->polls =
        in_vain && turns_executed - polled_at < LONGEST_POLL ? output.seat->polls + 1 : 0;
    polled_at = turns_executed;
}

void pace_start(void)
{
    VG_(memset)(asked, 0, (highest + 1) * sizeof *asked);
}

void pace_wait(ULong object)
{
    struct channel *channel = output.channel;
    let_others_ask(object);
    if (output.seat->pace == PACE_APART)
        return;
    output.seat->pace = PACE_WAITING;
    if (!wait_for_all()) /* one that polled may have been let go by another since */
        wait_for_all();
    channel->clock = output.seat->clock;
    output.seat->pace = PACE_ASKING;
}
