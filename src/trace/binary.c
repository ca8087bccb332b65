/* The decoder of the native binary form. */
#include "trace/trace.h"

const struct grammar binary_grammar = {.format = "imiv", .reading = "native binary"};

/* By a tag's top four bits; 0 where the size follows, or the record is no load or store. */
static const uint8_t sizes[16] = {1, 4, 8, 0, 1, 4, 8};

static inline uint64_t unzigzag(uint64_t step)
{
    return step >> 1 ^ (0 - (step & 1));
}

/* Reads at most ten bytes. Sets `*bad` if the number does not fit. */
static inline uint64_t get_varint(const uint8_t **next, bool *bad)
{
    uint64_t value = *(*next)++;
    if (value < 0x80)
        return value;
    value &= 0x7f;
    for (unsigned shift = 7; shift < 64; shift += 7) {
        uint64_t byte = *(*next)++;
        value |= (byte & 0x7f) << shift;
        if (byte < 0x80) {
            *bad |= shift == 63 && byte > 1;
            return value;
        }
    }
    *bad = true;
    return 0;
}

static inline const char *decode_record(imiv_trace *trace, const uint8_t **next,
                                        imiv_record *record)
{
    unsigned tag = *(*next)++;
    bool bad = false;
    if (tag & TAG_OTHER) {
        record->operation = (imiv_operation)(tag - TAG_OTHER);
        record->address = get_varint(next, &bad);
        record->value = get_varint(next, &bad);
        record->work = 0;
        bad |= record->operation >= IMIV_OPERATIONS;
    } else {
        uint64_t step = get_varint(next, &bad);
        unsigned size = tag >> TAG_SIZE_SHIFT & TAG_FOLLOWS;
        record->operation = tag & TAG_STORE ? IMIV_STORE : IMIV_LOAD;
        record->address = trace->streams.last[(tag >> TAG_STREAM_SHIFT) % BINARY_STREAMS] +=
            unzigzag(step);
        record->value = size == TAG_FOLLOWS ? get_varint(next, &bad) : sizes[size];
        uint64_t work =
            (tag & TAG_FOLLOWS) == TAG_FOLLOWS ? get_varint(next, &bad) : tag & TAG_FOLLOWS;
        record->work = (uint32_t)work;
        bad |= work > UINT32_MAX;
    }
    return bad ? "a corrupt record"
               : record_fault(record->operation, record->address, record->value);
}

/* Most records are a small access a short step away. Returns false, with nothing changed, for any
 * other. */
static inline bool decode_short(imiv_trace *trace, const uint8_t **next, imiv_record *record)
{
    const uint8_t *byte = *next;
    unsigned tag = *byte++;
    uint64_t step = *byte++;
    uint32_t work = tag & TAG_FOLLOWS;
    record->value = sizes[tag >> TAG_SIZE_SHIFT];
    if (step >= 0x80)
        step += ((uint64_t)*byte++ << 7) - 0x80;
    if (work == TAG_FOLLOWS)
        work = *byte++;
    uint64_t *last = &trace->streams.last[(tag >> TAG_STREAM_SHIFT) % BINARY_STREAMS];
    uint64_t address = *last + unzigzag(step);
    if (!record->value || (step >> 14 | work >> 7 | address >> 63))
        return false;
    record->address = *last = address;
    record->work = work;
    record->operation = tag & TAG_STORE ? IMIV_STORE : IMIV_LOAD;
    *next = byte;
    return true;
}

static void decode_binary(imiv_trace *trace)
{
    struct input *input = &trace->input;
    if (input->end - input->next < (long)BATCH_RECORDS * BINARY_MAX_RECORD_BYTES && !input->ended)
        input_fill(input);
    const uint8_t *next = (const uint8_t *)input->next;
    const uint8_t *end = (const uint8_t *)input->end;
    const char *fault = NULL;
    imiv_record *record = trace->records + trace->count;
    const imiv_record *full = trace->records + BATCH_RECORDS;
    bool plenty = end - next >= (long)BATCH_RECORDS * BINARY_MAX_RECORD_BYTES;
    while (record < full && next < end && *next != TAG_END &&
           !(fault = decode_record(trace, &next, record++)))
        while (plenty && record < full && decode_short(trace, &next, record))
            record++;
    size_t count = trace->count = (size_t)(record - trace->records);
    input->next += (const char *)next - input->next;
    if (next >= end && input->ended)
        input_fail(input, "the trace was cut short: %s",
                   next > end ? "its last record is partial" : "it has no end mark");
    else if (fault)
        input_fail(input, "%s", fault);
    else if (count == 0 && next + 1 < end)
        input_fail(input, "there is data after the end mark");
}

void start_binary(imiv_trace *trace)
{
    struct input *input = &trace->input;
    uint8_t version = (uint8_t)input->next[BINARY_HEADER_BYTES - 1];
    if (version != BINARY_VERSION)
        input_fail(input, "the trace is of version %u; this imiv reads version %d", version,
                   BINARY_VERSION);
    input->next += BINARY_HEADER_BYTES;
    trace->grammar = &binary_grammar;
    trace->decode = decode_binary;
}
