/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Remembers, over all processes, the releases of what the kernel hands from one thread to another.
 * Each has a key of its own, so whoever comes next acquires just those that it had to wait for. A
 * release is in the trace before it is in a ledger. An `object` is any hash of what is handed on.
 */
#ifndef IMIV_LEDGER_H
#define IMIV_LEDGER_H

#include "recorder.h"

/* ---- Locks, on a range of an object ---- */

/* Call it while the lock is still held. */
void ledger_unlock(struct claim claim);
/* Acquires what conflicts with a lock that has been granted. */
void ledger_lock(struct claim claim);
/* Acquires every release of the range, and leaves them for others to acquire too. */
void ledger_follow(struct claim claim);

/* ---- Tokens, which are each taken once ---- */

struct token {
    ULong object, label; /* those of one object and label are alike */
};

/* Call it before they can be taken. */
void ledger_give(struct token token, ULong count);
/* Acquires the oldest, after the thread's own if `own_first`. Says whether there were enough. */
Bool ledger_take(struct token token, ULong count, Bool own_first);
/* Acquires the oldest, and leaves them to be taken. */
void ledger_peek(struct token token, ULong count);
/* Forgets the last that this thread gave, since its call fell short. */
void ledger_retract(struct token token, ULong count);
void ledger_clear(ULong object);

#endif
