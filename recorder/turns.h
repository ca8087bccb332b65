/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides when a thread's turn ends, so that threads reach the atomics that they share in the order
 * in which they would side by side, each at one instruction a tick.
 *
 * A replay keeps the recorded order of the atomics on one address. With Valgrind's own long turns,
 * one shared counter would put each whole turn behind the one before. */
#ifndef IMIV_TURNS_H
#define IMIV_TURNS_H

#include <pub_tool_basics.h>

/* Instructions executed, which each block adds to. */
extern ULong turns_executed;
/* The thread that executes them, or last did. */
extern ThreadId turns_running;

/* If the thread is too far ahead, ends its turn with this block, and returns true. */
Bool turns_offer(void);
/* These do so before an atomic that is shared, and a store to a gate. If they return 1, go back to
 * the instruction's start. */
ULong turns_before_atomic(Addr address);
ULong turns_before_store(Addr address);
/* Ends the turn of a thread that is at a pause, and has spun in vain. No thread gives way to it
 * until its next turn, or until a store to a word that one spins on wakes them all. */
void turns_spin(void);
void turns_wake_spinners(void);

/* This thread is now the process's only one. */
void turns_start(ThreadId thread);
void turns_spawn(ThreadId parent, ThreadId child);
void turns_end(ThreadId thread);
/* Around each stretch of the program's code. */
void turns_run(ThreadId thread);
void turns_pause(void);
/* Whether the thread's turn was cut so short that it need not look for signals yet. */
Bool turns_skips_poll(ThreadId thread);
/* Before any system call, after which it must. */
void turns_call(ThreadId thread);
/* Around a call that may wait: on a futex, or else `word` is 0. */
void turns_sleep(ThreadId thread, Addr word);
void turns_return(ThreadId thread);
/* A thread is about to wake so many of a futex's sleepers. */
void turns_wake(ThreadId thread, Addr word, UInt count);

#endif
