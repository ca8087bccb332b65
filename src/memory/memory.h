/* The secured memory as the core sees it: controller, links, IVEs and devices.
 *
 * A timing run and a functional run are the same code; the second has `vault` attached.
 */
#ifndef IMIV_MEMORY_H
#define IMIV_MEMORY_H

#include "settings/settings.h"
#include "stats/stats.h"

struct machine;
struct memory;
struct vault; /* all that survives a power cut; see secure/vault.h */

struct outcome {
    uint64_t accepted_ps; /* when a queue took the request */
    uint64_t done_ps;     /* when a read's bytes arrive, or a write is persistent */
};

/* `vault` is NULL for a timing run. `settings` is copied; `stats` and `vault` are borrowed. */
imiv_status memory_create(const imiv_settings *settings, const char *scheme, struct vault *vault,
                          struct stats *stats, struct memory **out, imiv_error *error);
void memory_destroy(struct memory *memory);

const struct machine *memory_machine(const struct memory *memory);

/* Requests are for one aligned 64 B line below dimms x capacity. `now_ps` is when it was first
 * offered. `bytes` is NULL in a timing run. Both count the request and its latency. */
struct outcome memory_read(struct memory *memory, uint64_t now_ps, uint64_t address,
                           uint8_t *bytes);
struct outcome memory_write(struct memory *memory, uint64_t now_ps, uint64_t address,
                            const uint8_t *bytes);
/* Hints that a request will come: first well ahead, and again with `soon`. It changes no result. */
void memory_expect(const struct memory *memory, uint64_t address, bool write, bool soon);
/* Runs all events up to `now_ps`. */
void memory_advance(struct memory *memory, uint64_t now_ps);
/* Advances, and tells whether a request would be accepted at `now_ps` without waiting. */
bool memory_has_room(struct memory *memory, uint64_t now_ps, uint64_t address, bool write);
/* The next time at which that may change, or NEVER. */
uint64_t memory_next_change_ps(const struct memory *memory);
/* Brings the statistics up to date, but for time_ps. */
void memory_report(struct memory *memory);
/* Empties every queue, completes the statistics but for time_ps, and returns when that was. */
uint64_t memory_drain(struct memory *memory, uint64_t now_ps);
/* Ends a warm-up at `now_ps`: zeroes the statistics, the core's too. */
void memory_reset_counts(struct memory *memory, uint64_t now_ps);

/* The first thing that went wrong since the last call: IMIV_VIOLATION, or IMIV_FAILED with a dump
 * of the queues if nothing could advance. A request that raises a violation has no effect. */
imiv_status memory_take_status(struct memory *memory, imiv_error *error);

#endif
