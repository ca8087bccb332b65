/* The encoder of the native binary form's version 2, which docs/native-trace.md describes, and what
 * version 1 shares with it. It needs no C library, so that a Valgrind tool can use it too. */
#ifndef IMIV_BINARY_FORMAT_H
#define IMIV_BINARY_FORMAT_H

#include "trace/record.h"

#define BINARY_MAGIC "\x89IMT\r\n\x1a"

enum {
    TRACE_VERSION = 2,       /* the newest, of the text form too */
    BINARY_HEADER_BYTES = 8, /* the magic and a version */
    /* With the bytes past its end that coding it may touch. */
    BINARY_MAX_RECORD_BYTES = 48,
    BINARY_STREAMS = 4,
    /* A load's or store's tag: three bits of size, one for a store, two of work, two of stream. */
    TAG_SIZE_SHIFT = 5,
    TAG_SIZE_FOLLOWS = 5, /* any less is the size's logarithm */
    TAG_STORE = 0x10,
    TAG_WORK_SHIFT = 2,
    TAG_DETAIL_FOLLOWS = 3, /* in place of the work */
    TAG_OTHER = 0xc0,       /* plus any other operation. An address and a value follow. */
    TAG_END = 0xff,
    /* The detail: a byte with four bits each of dependence and work. */
    DETAIL_DEPENDENCE_SHIFT = 4,
    DETAIL_DEPENDENCE_FOLLOWS = 15,
    DETAIL_WORK_FOLLOWS = 15,
};

/* Each address is a step from the last of one of a few streams, such as the stack or a pool. */
struct binary_streams {
    uint64_t last[BINARY_STREAMS];
    uint64_t used[BINARY_STREAMS], clock; /* only the encoder's */
};

static inline uint64_t little_endian(uint64_t word)
{
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? word : __builtin_bswap64(word);
}

static inline uint8_t *put_varint(uint8_t *out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        *out++ = (uint8_t)(value | 0x80);
    *out++ = (uint8_t)value;
    return out;
}

static inline uint64_t zigzag(uint64_t step)
{
    return step << 1 ^ (0 - (step >> 63));
}

/* A step is as long as a varint, but its first byte tells how long. */
static inline uint8_t *put_step(uint8_t *out, uint64_t step)
{
    if (step < 0x80) {
        *out = (uint8_t)(2 * step + 1);
        return out + 1;
    }
    unsigned more_bytes = (unsigned)(63 ^ __builtin_clzll(step | 1)) * 37 >> 8; /* over 7 */
    uint64_t word = (2 * step + 1) << more_bytes;
    if (__builtin_expect(more_bytes >= sizeof word, 0)) {
        *out++ = 0;
        word = step;
        more_bytes = sizeof word - 1;
    }
    word = little_endian(word);
    __builtin_memcpy(out, &word, sizeof word);
    return out + 1 + more_bytes;
}

static inline unsigned step_bytes(uint8_t first)
{
    return 1 + (unsigned)__builtin_ctz(first | 0x100U);
}

/* The first stream within one byte's reach; else the nearest within two bytes'; else the least
 * recently used. Each rank has its stream in the lowest bits. */
static inline unsigned best_stream(const struct binary_streams *streams, uint64_t address)
{
#pragma GCC unroll 4
    for (unsigned i = 0; i < BINARY_STREAMS; i++)
        if (address - streams->last[i] + 0x40 < 0x80)
            return i;
    uint64_t best = UINT64_MAX;
#pragma GCC unroll 4
    for (unsigned i = 0; i < BINARY_STREAMS; i++) {
        uint64_t rank = zigzag(address - streams->last[i]) * BINARY_STREAMS + i;
        best = rank < best ? rank : best;
    }
    if (best < BINARY_STREAMS << 14)
        return best % BINARY_STREAMS;
    best = UINT64_MAX;
#pragma GCC unroll 4
    for (unsigned i = 0; i < BINARY_STREAMS; i++) {
        uint64_t rank = streams->used[i] * BINARY_STREAMS + i;
        best = rank < best ? rank : best;
    }
    return best % BINARY_STREAMS;
}

static inline unsigned choose_stream(struct binary_streams *streams, uint64_t address)
{
    unsigned stream = best_stream(streams, address);
    streams->used[stream] = ++streams->clock;
    return stream;
}

static inline uint8_t *put_other(uint8_t *out, unsigned operation, uint64_t address, uint64_t value)
{
    *out++ = (uint8_t)(TAG_OTHER | operation);
    return put_varint(put_varint(out, address), value);
}

static inline uint8_t *put_detail(uint8_t *out, unsigned work, unsigned dependence)
{
    bool long_work = work >= DETAIL_WORK_FOLLOWS;
    bool long_dependence = dependence >= DETAIL_DEPENDENCE_FOLLOWS;
    *out++ = (uint8_t)((long_dependence ? DETAIL_DEPENDENCE_FOLLOWS : dependence)
                           << DETAIL_DEPENDENCE_SHIFT |
                       (long_work ? DETAIL_WORK_FOLLOWS : work));
    if (long_work)
        out = put_varint(out, work);
    return long_dependence ? put_varint(out, dependence == NO_DEPENDENCE ? 0 : dependence) : out;
}

/* `tag` has the size's code and the kind. `size` is NULL unless the code says that it follows. */
static inline __attribute__((always_inline)) uint8_t *
put_tagged(struct binary_streams *streams, uint8_t *out, unsigned tag, unsigned stream,
           uint64_t address, const uint64_t *size, unsigned work, unsigned dependence)
{
    uint64_t step = zigzag(address - streams->last[stream]);
    streams->last[stream] = address;
    bool detailed = work >= TAG_DETAIL_FOLLOWS || dependence;
    *out = (uint8_t)(tag | (detailed ? TAG_DETAIL_FOLLOWS : work) << TAG_WORK_SHIFT | stream);
    out = put_step(out + 1, step);
    if (__builtin_expect(size != NULL, 0))
        out = put_varint(out, *size);
    return detailed ? put_detail(out, work, dependence) : out;
}

static inline __attribute__((always_inline)) uint8_t *
binary_encode_access(struct binary_streams *streams, uint8_t *out, const struct record *record)
{
    /* By size, less 1: how far its code is below TAG_SIZE_FOLLOWS. */
    static const uint8_t below[32] = {[0] = 5, [1] = 4, [3] = 3, [7] = 2, [15] = 1};
    uint64_t index = record->value - 1;
    unsigned size = TAG_SIZE_FOLLOWS - (index < sizeof below ? below[index] : 0);
    unsigned tag = size << TAG_SIZE_SHIFT | (record->operation == IMIV_STORE ? TAG_STORE : 0);
    return put_tagged(streams, out, tag, choose_stream(streams, record->address), record->address,
                      size == TAG_SIZE_FOLLOWS ? &record->value : NULL, record->work,
                      record->operation == IMIV_LOAD ? record->dependence : 0);
}

/* Returns the end of the record. A thread record zeroes the streams, so that runs which each start
 * with one can be joined in any order. */
static inline uint8_t *binary_encode(struct binary_streams *streams, uint8_t *out,
                                     const struct record *record)
{
    if (record->operation <= IMIV_STORE)
        return binary_encode_access(streams, out, record);
    if (record->work)
        out = put_other(out, IMIV_WORK, 0, record->work);
    if (record->operation == IMIV_THREAD)
        for (unsigned i = 0; i < BINARY_STREAMS; i++)
            streams->last[i] = 0;
    return put_other(out, record->operation, record->address, record->value);
}

#endif
