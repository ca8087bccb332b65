/* Counts the writes to each media line. Most counts are small, so each has one byte; a line that
 * fills its byte goes on in a second table. */
#ifndef IMIV_WEAR_H
#define IMIV_WEAR_H

#include "base/table.h"

#include <string.h>

enum { WEAR_CELL_LINES = 64 };

struct wear {
    struct table bytes, beyond;
    uint64_t most;
};

static inline bool wear_init(struct wear *wear)
{
    wear->most = 0;
    bool made = table_init(&wear->bytes, WEAR_CELL_LINES);
    return table_init(&wear->beyond, sizeof(uint64_t)) && made;
}

static inline void wear_free(struct wear *wear)
{
    table_free(&wear->bytes);
    table_free(&wear->beyond);
}

static inline bool wear_failed(const struct wear *wear)
{
    return wear->bytes.failed || wear->beyond.failed;
}

static inline void wear_expect(const struct wear *wear, uint64_t line, bool soon)
{
    table_expect(&wear->bytes, line / WEAR_CELL_LINES, 0, soon);
}

/* Counts a write, and returns the line's total. */
static inline uint64_t wear_count(struct wear *wear, uint64_t line)
{
    uint8_t *byte = table_at(&wear->bytes, line / WEAR_CELL_LINES) + line % WEAR_CELL_LINES;
    uint64_t writes;
    if (*byte < UINT8_MAX) {
        writes = ++*byte;
    } else {
        uint8_t *more = table_at(&wear->beyond, line);
        memcpy(&writes, more, sizeof writes);
        writes++;
        memcpy(more, &writes, sizeof writes);
        writes += UINT8_MAX;
    }
    wear->most = max_u64(wear->most, writes);
    return writes;
}

#endif
