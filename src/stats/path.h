/* Finds what a run waits for, by following its critical path. docs/explaining.md has the method.
 *
 * It overhears the work of a stretch of the run, and then walks back through it: whatever began at
 * some instant was let go by what ended at that instant. It only listens, so it changes no time.
 */
#ifndef IMIV_PATH_H
#define IMIV_PATH_H

#include "base/events.h"
#include "stats/stats.h"

struct critical_path;

/* Listens from now on. Returns NULL when out of memory; free() it. */
struct critical_path *path_create(struct events *events, struct stats *stats,
                                  const uint64_t *start_ps);
/* Call this at each request. It listens less often as the run goes on. */
void path_note_request(struct critical_path *path);
/* Fills in the statistics' `spent_ps` and `limit`, once the rest of them are final. */
void path_finish(struct critical_path *path);

#endif
