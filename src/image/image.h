#ifndef IMIV_IMAGE_H
#define IMIV_IMAGE_H

#include "image/files.h"
#include "memory/power.h"

#include <limits.h>

struct imiv_image {
    struct files files;
    char path[PATH_MAX];
    char *scheme_file;
    imiv_settings *settings;
    struct vault vault;
    struct memory *memory;
    struct stats stats;
    bool boot_alarm;
    bool spoilt; /* a write failed, so the memory is ahead of the files */
};

#endif
