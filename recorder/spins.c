/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "spins.h"

#include "access.h"
#include "system.h"
#include "turns.h"

/* A thread that has executed so many instructions since its last `pause` has stopped spinning. */
enum { LONGEST_ROUND = 1000 };

static struct spin {
    Addr word; /* or 0 */
    SizeT bytes;
    ULong value;
    ULong executed; /* since its last `pause` */
    Bool released;
} spins[MAX_THREADS + 1];

static ThreadId running, highest;
static ULong counted;

static ULong value_of(const struct spin *spin)
{
    ULong value = 0;
    const void *word = program_memory(spin->word, spin->bytes);
    if (word)
        VG_(memcpy)(&value, word, spin->bytes);
    return value;
}

void spins_pause(void)
{
    struct spin *spin = &spins[running];
    spin->executed = 0;
    counted = turns_executed;
    if (!last_load.address)
        return;
    spin->word = last_load.address;
    spin->bytes = VG_MIN(last_load.bytes, sizeof spin->value);
    spin->value = value_of(spin);
    highest = VG_MAX(highest, running);
}

void spins_run(ThreadId thread)
{
    running = thread;
    counted = turns_executed;
    if (!spins[thread].released)
        return;
    output_put(OP_ACQUIRE, threads_key(spins[thread].word), 0);
    spins[thread] = (struct spin){0};
}

void spins_stop(void)
{
    if ((spins[running].executed += turns_executed - counted) > LONGEST_ROUND)
        spins[running].word = 0;
    while (highest && !spins[highest].word)
        highest--;
    for (ThreadId other = 1; other <= highest; other++) {
        struct spin *spin = &spins[other];
        if (other == running || !spin->word || spin->released || value_of(spin) == spin->value)
            continue;
        threads_release(threads_key(spin->word));
        spin->released = True;
    }
}

void spins_forget(ThreadId thread)
{
    spins[thread] = (struct spin){0};
}
