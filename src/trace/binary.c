/* The decoder of the native binary form's header, and of version 2. */
#include "trace/binary.h"

#include <string.h>

const struct grammar binary_grammar = {.format = "imiv", .reading = "native binary"};

/* The step at the start of a word, if it is so many bytes long, and at most all of the word. */
static inline uint64_t step_in(uint64_t word, unsigned bytes)
{
#define BITS(bytes) ((UINT64_C(1) << 7 * (bytes)) - 1)
    static const uint64_t masks[] = {0,       BITS(1), BITS(2), BITS(3), BITS(4),
                                     BITS(5), BITS(6), BITS(7), BITS(8)};
#undef BITS
    return unzigzag(word >> bytes & masks[bytes]);
}

static inline bool any_access(uint64_t *last, unsigned tag, const uint8_t **next,
                              struct record *record)
{
    bool bad = false;
    unsigned bytes = step_bytes(**next);
    last += tag % BINARY_STREAMS;
    *last += **next ? step_in(word_at(*next), bytes) : unzigzag(word_at(*next + 1));
    *next += bytes;
    unsigned code = tag >> TAG_SIZE_SHIFT;
    uint64_t size = code == TAG_SIZE_FOLLOWS ? get_varint(next, &bad) : 1U << code;
    uint64_t work = tag >> TAG_WORK_SHIFT & TAG_DETAIL_FOLLOWS;
    uint64_t dependence = 0;
    if (work == TAG_DETAIL_FOLLOWS) {
        unsigned detail = *(*next)++;
        work = detail & DETAIL_WORK_FOLLOWS;
        dependence = detail >> DETAIL_DEPENDENCE_SHIFT;
    }
    if (work == DETAIL_WORK_FOLLOWS)
        work = get_varint(next, &bad);
    if (dependence == DETAIL_DEPENDENCE_FOLLOWS) {
        dependence = get_varint(next, &bad);
        bad |= dependence >= NO_DEPENDENCE;
        dependence = dependence ? dependence : NO_DEPENDENCE;
    }
    *record = (struct record){*last, size, (uint32_t)work, (uint16_t)dependence,
                              tag & TAG_STORE ? IMIV_STORE : IMIV_LOAD};
    return !bad && work <= UINT32_MAX && (record->operation == IMIV_LOAD || !dependence);
}

static inline bool any_record(imiv_trace *trace, const uint8_t **next, struct record *record)
{
    unsigned tag = *(*next)++;
    if (tag < TAG_OTHER)
        return any_access(trace->streams.last, tag, next, record);
    bool bad = false;
    uint64_t address = get_varint(next, &bad);
    *record = (struct record){address, get_varint(next, &bad), 0, NO_DEPENDENCE,
                              (uint16_t)(tag - TAG_OTHER)};
    if (bad || record->operation >= OPERATIONS)
        return false;
    if (record->operation == IMIV_THREAD)
        trace->streams = (struct binary_streams){0};
    if (record->operation >= OP_FAILED)
        note_ending(trace, record);
    return true;
}

#define FOUR(row, i) row(i), row((i) + 1), row((i) + 2), row((i) + 3)
#define SIXTEEN(row, i) FOUR(row, i), FOUR(row, (i) + 4), FOUR(row, (i) + 8), FOUR(row, (i) + 12)
#define EACH_BYTE(row)                                                                             \
    SIXTEEN(row, 0x00), SIXTEEN(row, 0x10), SIXTEEN(row, 0x20), SIXTEEN(row, 0x30),                \
        SIXTEEN(row, 0x40), SIXTEEN(row, 0x50), SIXTEEN(row, 0x60), SIXTEEN(row, 0x70),            \
        SIXTEEN(row, 0x80), SIXTEEN(row, 0x90), SIXTEEN(row, 0xa0), SIXTEEN(row, 0xb0),            \
        SIXTEEN(row, 0xc0), SIXTEEN(row, 0xd0), SIXTEEN(row, 0xe0), SIXTEEN(row, 0xf0)
#define OF_TAG(tag)                                                                                \
    {                                                                                              \
        0, 1U << ((tag) >> TAG_SIZE_SHIFT), (tag) >> TAG_WORK_SHIFT & TAG_DETAIL_FOLLOWS, 0,       \
            (tag)&TAG_STORE ? IMIV_STORE : IMIV_LOAD                                               \
    }
#define OF_STEP(byte) ((byte)&2 ? ~((byte) >> 2) : (byte) >> 2)

/* What a tag says of its record, and a step of one byte. */
static const struct record of_tag[] = {EACH_BYTE(OF_TAG)};
static const int64_t of_step[] = {EACH_BYTE(OF_STEP)};

/* An access whose size is in its tag, and whose numbers are small. It measures quicker with these
 * branches than without: once they are predicted, the next record need not wait for this one. */
static inline bool usual_record(uint64_t *last, const uint8_t **next, struct record *record)
{
    const uint8_t *byte = *next;
    size_t tag = *byte++;
    if (UNLIKELY(tag >= TAG_SIZE_FOLLOWS << TAG_SIZE_SHIFT))
        return false;
    last += tag % BINARY_STREAMS;
    uint64_t address = *last;
    if (LIKELY(*byte & 1)) {
        address += (uint64_t)of_step[*byte++];
    } else {
        if (!*byte)
            return false;
        address += step_in(word_at(byte), step_bytes(*byte));
        byte += step_bytes(*byte);
    }
    *record = of_tag[tag];
    if (of_tag[tag].work == TAG_DETAIL_FOLLOWS) {
        unsigned work = *byte & DETAIL_WORK_FOLLOWS;
        unsigned dependence = *byte++ >> DETAIL_DEPENDENCE_SHIFT;
        if (UNLIKELY(work == DETAIL_WORK_FOLLOWS || (tag & TAG_STORE && dependence)))
            return false;
        if (UNLIKELY(dependence == DETAIL_DEPENDENCE_FOLLOWS)) {
            dependence = *byte++;
            if (dependence == 0 || dependence >= 0x80)
                return false;
        }
        record->work = work;
        record->dependence = (uint16_t)dependence;
    }
    if (UNLIKELY(address >> 63))
        return false;
    *next = byte;
    *last = record->address = address;
    return true;
}

static void decode(imiv_trace *trace)
{
    decode_batch(trace, any_record, usual_record);
}

void start_binary(imiv_trace *trace)
{
    struct input *input = &trace->input;
    uint8_t version = (uint8_t)input->next[BINARY_HEADER_BYTES - 1];
    if (version < 1 || version > TRACE_VERSION)
        input_fail(input, "the trace is of version %u; this imiv reads up to version %d", version,
                   TRACE_VERSION);
    trace->version = version;
    input->next += BINARY_HEADER_BYTES;
    trace->grammar = &binary_grammar;
    trace->decode = version == 1 ? binary1_decode : decode;
}
