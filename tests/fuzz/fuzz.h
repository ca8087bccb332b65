/* What the fuzz targets share. */
#ifndef IMIV_FUZZ_H
#define IMIV_FUZZ_H

#include "imiv.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static inline void require(bool holds, const char *what)
{
    if (!holds) {
        (void)fprintf(stderr, "required: %s\n", what);
        abort();
    }
}

struct memory_file {
    int descriptor;
    char path[32];
};

static inline struct memory_file memory_file(const void *bytes, size_t size)
{
    struct memory_file file = {.descriptor = memfd_create("input", 0)};
    require(write(file.descriptor, bytes, size) == (ssize_t)size, "a file in memory");
    (void)snprintf(file.path, sizeof file.path, "/proc/self/fd/%d", file.descriptor);
    return file;
}

#endif
