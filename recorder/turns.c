/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "turns.h"

#include "access.h"
#include "gates.h"
#include "system.h"

#include <libvex_guest_amd64.h>
#include <pub_tool_machine.h>

enum {
    TURN_BLOCKS = 4000,
    /* In instructions. How far a thread may be ahead of the last one that is awake: */
    LEAD_AT_ATOMIC = 128,
    LEAD_AT_TURN = 1 << 15,
    /* A thread that is back from the kernel is not seen until a turn ends. */
    LONGEST_SHARING_TURN = 2048,
    SHARED_FOR = 1 << 22,
    /* The bound on the cost: each turn that ends early is paid for by so many instructions. */
    SWITCH_PRICE = 128,
    MOST_CREDIT = 1 << 22,
};

enum { WORDS = 1 << 14, MOST_NAPS = 100, CUTS_TO_A_POLL = 16 };

ULong turns_executed;
ThreadId turns_running;

static struct runner {
    enum { GONE, AWAKE, ASLEEP, SPINNING } state;
    ULong clock;
    Addr futex;
    ULong slept_at;
    UInt cuts; /* turns that have ended early */
    Bool cut;  /* this one does, with the block in hand */
} runners[MAX_THREADS + 1];

static struct {
    Addr address;
    ULong shared_until;
    ThreadId user;
} words[WORDS];

static ThreadId highest;
static ThreadId last; /* of the others that are awake, the one whose clock is earliest; or 0 */
static UInt alive, naps;
static ULong counted, turn_began, huddle_until, credit = MOST_CREDIT;

static void advance(void)
{
    ULong ticks = turns_executed - counted;
    counted = turns_executed;
    if (access_is_recorded())
        runners[turns_running].clock += ticks;
    credit = VG_MIN(credit + ticks, MOST_CREDIT);
}

static ThreadId last_but(ThreadId thread)
{
    ThreadId found = 0;
    for (ThreadId other = 1; other <= highest; other++)
        if (other != thread && runners[other].state == AWAKE &&
            (!found || runners[other].clock < runners[found].clock))
            found = other;
    return found;
}

/* It keeps its place among the futex's sleepers until it returns, in case the kernel woke another.
 */
static void rouse(ThreadId thread, ThreadId by)
{
    runners[thread].state = AWAKE;
    runners[thread].clock = VG_MAX(runners[thread].clock, runners[by].clock);
}

/* For a thread that goes on with no waker. */
static void resume(ThreadId thread)
{
    ThreadId other = last_but(thread);
    rouse(thread, other ? other : turns_running);
}

static Bool pay_for_switch(void)
{
    if (credit < SWITCH_PRICE)
        return False;
    credit -= SWITCH_PRICE;
    turn_began = turns_executed;
    return True;
}

/* If the last thread let a turn go by, it is still in the kernel, and is given a while to return.
 */
static Bool gives_way(ULong lead)
{
    if (!last || runners[turns_running].clock <= runners[last].clock + lead || !pay_for_switch())
        return False;
    if (naps++)
        nap();
    if (naps > MOST_NAPS) {
        runners[last].state = ASLEEP;
        naps = 0;
    }
    return True;
}

static Bool is_shared(Addr address)
{
    __typeof__(*words) *entry = &words[(address * 0x9e3779b97f4a7c15ULL >> 32) % WORDS];
    if (entry->address != address)
        entry->shared_until = 0;
    else if (entry->user != turns_running)
        entry->shared_until = turns_executed + SHARED_FOR;
    entry->address = address;
    entry->user = turns_running;
    return turns_executed < entry->shared_until;
}

/* Valgrind ends a turn when its count of blocks runs out. */
static void limit_turn(Int most)
{
    const PtrdiffT counter = offsetof(VexGuestAMD64State, host_EvC_COUNTER);
    Int blocks;
    VG_(get_shadow_regs_area)(turns_running, (UChar *)&blocks, 0, counter, sizeof blocks);
    if (blocks > most)
        VG_(set_shadow_regs_area)(turns_running, 0, counter, sizeof most, (const UChar *)&most);
}

static void end_turn(Int blocks)
{
    huddle_join(turns_running);
    huddle_until = turns_executed + SHARED_FOR;
    limit_turn(blocks);
    runners[turns_running].cut = True;
}

Bool turns_offer(void)
{
    if (alive < 2 || !access_is_recorded())
        return False;
    if (runners[turns_running].cut)
        return True;
    advance();
    if (!gives_way(LEAD_AT_ATOMIC) &&
        (turns_executed - turn_began < LONGEST_SHARING_TURN || !pay_for_switch()))
        return False;
    end_turn(0);
    return True;
}

/* A pause leaves for Valgrind's scheduler by itself, with no further block to count. */
void turns_spin(void)
{
    advance();
    if (!last || !access_is_recorded() || !pay_for_switch())
        return;
    runners[turns_running].state = SPINNING;
    end_turn(-1);
}

ULong turns_before_atomic(Addr address)
{
    return alive > 1 && (is_shared(address) || gates_has(address)) && turns_offer();
}

ULong turns_before_store(Addr address)
{
    return gates_has(address) && turns_offer();
}

void turns_run(ThreadId thread)
{
    if (thread != turns_running) {
        turn_began = turns_executed;
        naps = 0;
    }
    turns_running = thread;
    runners[thread].cut = False;
    if (runners[thread].state == SPINNING)
        resume(thread);
    if (turns_executed > huddle_until || !access_is_recorded())
        huddle_disband();
    if (alive < 2 || !access_is_recorded())
        return;
    last = last_but(thread);
    limit_turn(gives_way(LEAD_AT_TURN) ? 0 : TURN_BLOCKS);
}

void turns_pause(void)
{
    advance();
}

void turns_start(ThreadId thread)
{
    VG_(memset)(runners, 0, (highest + 1) * sizeof *runners);
    runners[thread].state = AWAKE;
    turns_running = highest = thread;
    alive = 1;
}

void turns_spawn(ThreadId parent, ThreadId child)
{
    runners[child] = (struct runner){.state = AWAKE, .clock = runners[parent].clock};
    highest = VG_MAX(highest, child);
    alive++;
}

void turns_end(ThreadId thread)
{
    runners[thread].state = GONE;
    alive--;
}

Bool turns_skips_poll(ThreadId thread)
{
    return runners[thread].cut && ++runners[thread].cuts % CUTS_TO_A_POLL;
}

void turns_call(ThreadId thread)
{
    runners[thread].cut = False;
}

void turns_sleep(ThreadId thread, Addr word)
{
    runners[thread] =
        (struct runner){ASLEEP, runners[thread].clock, word, turns_executed, 0, False};
    /* Only a futex's wake is seen here. From any other wait, it must come back at once by itself.
     */
    if (!word)
        huddle_leave(thread);
}

void turns_return(ThreadId thread)
{
    runners[thread].futex = 0;
    if (runners[thread].state == ASLEEP)
        resume(thread);
}

void turns_wake_spinners(void)
{
    advance();
    for (ThreadId other = 1; other <= highest; other++)
        if (runners[other].state == SPINNING)
            rouse(other, turns_running);
    last = last_but(turns_running);
}

/* The kernel wakes those that have slept longest. */
void turns_wake(ThreadId thread, Addr word, UInt count)
{
    while (count--) {
        ThreadId first = 0;
        for (ThreadId other = 1; other <= highest; other++)
            if (runners[other].state == ASLEEP && runners[other].futex == word &&
                (!first || runners[other].slept_at < runners[first].slept_at))
                first = other;
        if (!first)
            return;
        rouse(first, thread);
    }
}
