/* One DIMM behind its link and IVE: write combining, RMW and AIT buffers, wear levelling, media.
 *
 * It keeps time only, never bytes. Addresses are bytes within the DIMM, 64 B aligned; metadata
 * lies above nvm.capacity.
 */
#ifndef IMIV_DEVICE_H
#define IMIV_DEVICE_H

#include "memory/seam/machine.h"

struct device;

/* Returns NULL when out of memory. `on_room` is called when a refused write can be taken. */
struct device *device_create(struct machine *machine, unsigned dimm, void (*on_room)(void *context),
                             void *context);
void device_destroy(struct device *device);

/* Returns when a block that is asked for now is ready to leave the device. */
uint64_t device_read_now(struct device *device, uint64_t address);
/* The same for one that is asked for later. */
moment device_read_later(struct device *device, moment asked, uint64_t address);
/* Takes a block now, which is then persistent; or returns false, if it is full. */
bool device_write(struct device *device, uint64_t address);
/* Hints that a block will be read: first well ahead, and again with `soon`. */
void device_expect(const struct device *device, uint64_t address, bool soon);
/* Writes out what is still buffered, from `idle_ps` on, and returns when the media is done. */
uint64_t device_drain(struct device *device, uint64_t idle_ps);

/* Brings its meter and wear figure up to the present. False if it ever ran out of memory. */
bool device_report(struct device *device);
/* Ends a warm-up: the wear figure starts again, and wear levelling goes on. */
void device_reset_counts(struct device *device);

#endif
