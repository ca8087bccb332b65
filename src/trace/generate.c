/* Seeded synthetic patterns. */
#include "trace/shuffle.h"

#include <string.h>

enum shape { SEQUENTIAL, RANDOM, CHASE, HOT, SHAPES };
enum { HOT_PERCENT = 90, HOT_FRACTION = 100, WORK_BETWEEN = 20, WORD_BYTES = 8 };

static uint64_t choose_line(const imiv_pattern *pattern, enum shape shape, uint64_t index,
                            uint64_t *random)
{
    uint64_t lines = pattern->region_bytes / BLOCK_BYTES;
    if (shape == SEQUENTIAL)
        return index % lines;
    if (shape == CHASE)
        return shuffled(index % lines, lines, pattern->seed);
    if (shape == HOT && random_next(random) % 100 < HOT_PERCENT)
        lines = max_u64(lines / HOT_FRACTION, 1);
    return random_next(random) % lines;
}

static bool put(imiv_writer *writer, imiv_operation operation, uint64_t address, uint64_t value)
{
    return imiv_writer_put(
        writer,
        &(imiv_record){address, value, operation <= IMIV_STORE ? WORK_BETWEEN : 0, operation});
}

imiv_status imiv_generate(const imiv_pattern *pattern, imiv_writer *writer, imiv_error *error)
{
    static const char *const names[SHAPES] = {"sequential", "random", "chase", "hot"};
    enum shape shape = SEQUENTIAL;
    while (strcmp(names[shape], pattern->name) != 0)
        if (++shape == SHAPES)
            return fail_with(error, IMIV_BAD_INPUT,
                             "unknown pattern '%s'; use sequential, random, chase or hot",
                             pattern->name);
    if (pattern->region_bytes < BLOCK_BYTES || pattern->write_percent > 100 || !pattern->requests)
        return fail_with(
            error, IMIV_BAD_INPUT,
            "a pattern needs a request, a region of 64 B or more, and at most 100%% writes");
    uint64_t random = pattern->seed;
    bool sound = put(writer, pattern->cached ? IMIV_PM : IMIV_PHYSICAL, 0,
                     pattern->cached ? pattern->region_bytes : 0);
    for (uint64_t i = 0; i < pattern->requests && sound; i++) {
        uint64_t address = choose_line(pattern, shape, i, &random) * BLOCK_BYTES;
        bool write = random_next(&random) % 100 < pattern->write_percent;
        if (pattern->cached)
            sound = put(writer, write ? IMIV_STORE : IMIV_LOAD, address, WORD_BYTES);
        else if (write)
            sound = put(writer, IMIV_WRITE, address, 0);
        else
            sound = put(writer, shape == CHASE ? IMIV_READ_WAIT : IMIV_READ, address, 0);
        if (pattern->cached && write) {
            put(writer, IMIV_CLWB, address, 0);
            put(writer, IMIV_FENCE, 0, 0);
        }
    }
    return IMIV_OK;
}
