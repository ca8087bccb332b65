/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Orders a thread that spins with `pause` after the one that lets it go.
 *
 * Valgrind cuts a turn short at a `pause`, so too little of such a spin may be recorded for a
 * replay to wait. The word that the thread last loaded is watched instead: any thread that stores
 * there releases it, and the one that spins acquires it. */
#ifndef IMIV_SPINS_H
#define IMIV_SPINS_H

#include <pub_tool_basics.h>

/* The highest thread that spins, or 0. */
extern ThreadId spins_highest;

/* Called after the record of each store or atomic, if any does. */
void spins_store(Addr address, SizeT bytes);
/* Called after each `pause`. */
void spins_pause(void);
/* Around each stretch of the program's code. */
void spins_run(ThreadId thread);
void spins_stop(void);
/* Before a call that may wait. */
void spins_sleep(ThreadId thread);
void spins_forget(ThreadId thread);

#endif
