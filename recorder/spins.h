/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Orders a thread that spins with `pause` after the one that lets it go.
 *
 * Valgrind ends a turn at each `pause`, so few rounds of such a spin are recorded, and a replay
 * would not wait. The word that the thread last loaded is watched instead: the thread in whose turn
 * it changes releases it, and the one that spins acquires it. */
#ifndef IMIV_SPINS_H
#define IMIV_SPINS_H

#include <pub_tool_basics.h>

/* Called after each `pause`. */
void spins_pause(void);
/* Around each stretch of the program's code. */
void spins_run(ThreadId thread);
void spins_stop(void);
void spins_forget(ThreadId thread);

#endif
