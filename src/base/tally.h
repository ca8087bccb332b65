/* A count for each of very many items, most of them small.
 *
 * Each item has a few bits, so that the counts of a large memory fit the host's caches. An item
 * that fills its bits counts on in a second, wider table.
 */
#ifndef IMIV_TALLY_H
#define IMIV_TALLY_H

#include "base/table.h"

#include <string.h>

enum { CELL_BITS = 8 * CELL_BYTES };

struct tally {
    struct table narrow, wide;
};

/* A constant for each use. Both are powers of two, and the narrow bits are at most 8. */
struct tally_shape {
    unsigned narrow_bits, wide_bytes;
};

static inline bool tally_init(struct tally *tally)
{
    bool made = table_init(&tally->narrow);
    return table_init(&tally->wide) && made;
}

static inline void tally_free(struct tally *tally)
{
    table_free(&tally->narrow);
    table_free(&tally->wide);
}

static inline bool tally_failed(const struct tally *tally)
{
    return tally->narrow.failed || tally->wide.failed;
}

static ALWAYS_INLINE void tally_expect(const struct tally *tally, struct tally_shape shape,
                                       uint64_t item, bool soon)
{
    table_expect(&tally->narrow, item * shape.narrow_bits / CELL_BITS, soon);
}

static ALWAYS_INLINE uint8_t *tally_byte(struct table *table, uint64_t bit)
{
    return table_at(table, bit / CELL_BITS) + bit % CELL_BITS / 8;
}

/* Adds one to an item's count, and returns it. */
static ALWAYS_INLINE uint64_t tally_add(struct tally *tally, struct tally_shape shape,
                                        uint64_t item)
{
    unsigned most = (1U << shape.narrow_bits) - 1;
    unsigned shift = item * shape.narrow_bits % 8;
    uint8_t *bits = tally_byte(&tally->narrow, item * shape.narrow_bits);
    uint64_t count = *bits >> shift & most;
    if (count < most) {
        *bits = (uint8_t)(*bits + (1U << shift));
        return count + 1;
    }
    uint8_t *bytes = tally_byte(&tally->wide, item * 8 * shape.wide_bytes);
    memcpy(&count, bytes, shape.wide_bytes);
    count++;
    memcpy(bytes, &count, shape.wide_bytes);
    return most + count;
}

/* Zeroes the items that share a wide cell with `item`. */
static inline void tally_clear_cell(struct tally *tally, struct tally_shape shape, uint64_t item)
{
    uint64_t items = CELL_BYTES / shape.wide_bytes;
    memset(tally_byte(&tally->narrow, (item - item % items) * shape.narrow_bits), 0,
           items * shape.narrow_bits / 8);
    memset(table_at(&tally->wide, item / items), 0, CELL_BYTES);
}

#endif
