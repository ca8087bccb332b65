/* Hints to the host's caches, for speed alone. They change no result. */
#ifndef IMIV_HINTS_H
#define IMIV_HINTS_H

#include "memory/memory.h"

/* A request will come: call this first well ahead, and again with `soon`. An address that is
 * none does no harm. */
void memory_expect(const struct memory *memory, uint64_t address, bool write, bool soon);
/* Has a functional memory pass those hints on. */
typedef void hint_function(const void *context, uint64_t address, bool soon);
void memory_watch_hints(struct memory *memory, hint_function *on_hint, const void *context);

#endif
