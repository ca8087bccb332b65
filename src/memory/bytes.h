/* A functional memory as an array of bytes. Each call starts at the memory's present time, and ends
 * when its last line is read or persistent, or at the first that raises a violation. */
#ifndef IMIV_BYTES_H
#define IMIV_BYTES_H

#include "memory/memory.h"

imiv_status memory_check_range(const struct memory *memory, uint64_t address, uint64_t size,
                               imiv_error *error);
imiv_status memory_read_bytes(struct memory *memory, uint64_t address, void *bytes, size_t size,
                              imiv_error *error);
/* A line that is written in part is read first. */
imiv_status memory_write_bytes(struct memory *memory, uint64_t address, const void *bytes,
                               size_t size, imiv_error *error);

#endif
