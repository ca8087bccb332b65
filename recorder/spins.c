/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "spins.h"

#include "access.h"
#include "system.h"
#include "turns.h"

/* A thread that has executed so many instructions since its last `pause` has stopped spinning. */
enum { LONGEST_ROUND = 1000 };

ThreadId spins_highest;

static struct spin {
    struct last_load word; /* zeros if it is not spinning */
    ULong executed;        /* since its last `pause` */
    Bool released;
    Bool asleep; /* one store is then enough, since it may be long before it looks again */
} spins[MAX_THREADS + 1];

static ThreadId running;
static ULong counted;

void spins_pause(void)
{
    spins[running].executed = 0;
    counted = turns_executed;
    if (!last_load.address)
        return;
    spins[running].word = last_load;
    spins_highest = VG_MAX(spins_highest, running);
}

void spins_store(Addr address, SizeT bytes)
{
    Addr released = 0;
    for (ThreadId other = 1; other <= spins_highest; other++) {
        struct spin *spin = &spins[other];
        Addr word = spin->word.address;
        if (other == running || (spin->released && spin->asleep) ||
            address >= word + spin->word.bytes || word >= address + bytes)
            continue;
        if (word != released)
            threads_release(threads_key(released = word));
        spin->released = True;
    }
}

void spins_run(ThreadId thread)
{
    running = thread;
    spins[thread].asleep = False;
    counted = turns_executed;
    if (!spins[thread].released)
        return;
    output_put(OP_ACQUIRE, threads_key(spins[thread].word.address), 0);
    spins_forget(thread);
}

void spins_stop(void)
{
    if ((spins[running].executed += turns_executed - counted) > LONGEST_ROUND)
        spins_forget(running);
}

void spins_sleep(ThreadId thread)
{
    spins[thread].asleep = True;
}

void spins_forget(ThreadId thread)
{
    spins[thread] = (struct spin){0};
    while (spins_highest && !spins[spins_highest].word.address)
        spins_highest--;
}
