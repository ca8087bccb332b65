/* A quick reader for the lines that memory traces are nearly all made of: `0xADDRESS R` or `W`, or
 * DRAMsim3's `0xADDRESS READ CYCLE` or `WRITE`. It leaves any other line to the grammar. */
#include "trace/formats/plain.h"

#include <string.h>

enum { LONGEST_PLAIN_LINE = 64, MOST_CYCLE_DIGITS = 12, MOST_SPACES = 16 };

static const uint64_t ones = UINT64_MAX / UINT8_MAX;

static inline uint64_t word_at(const char *text)
{
    uint64_t word;
    memcpy(&word, text, sizeof word);
    return word;
}

/* The top bit of each ASCII byte tells whether it is from `low` to `high`. */
static inline uint64_t within(uint64_t word, uint64_t low, uint64_t high)
{
    return (word + (0x80 - low) * ones) & ~(word + (0x7f - high) * ones);
}

/* Appends up to eight hex digits to `*value`, all at once, and returns how many. */
static inline unsigned take_hex(const char *text, uint64_t *value)
{
    uint64_t word = word_at(text);
    uint64_t others =
        (~(within(word, '0', '9') | within(word | ' ' * ones, 'a', 'f')) | word) & ones << 7;
    unsigned count = others ? (unsigned)__builtin_ctzll(others) / 8 : 8;
    word = __builtin_bswap64(((word & 0xf * ones) + 9 * (word >> 6 & ones)) & 0xf * ones);
    word = (word | word >> 4) & 0x00ff00ff00ff00ffU;
    word = (word | word >> 8) & 0x0000ffff0000ffffU;
    *value = *value << 4 * count | (uint64_t)(uint32_t)(word | word >> 16) >> (32 - 4 * count);
    return count;
}

struct plain_line {
    uint64_t address, cycle;
    bool write;
};

/* Returns the start of the next line, or NULL if this one is not plain. */
static ALWAYS_INLINE const char *read_line(const char *text, bool timed, struct plain_line *line)
{
    static const char words[2][2][8] = {{" R", " W"}, {" READ ", " WRITE "}};
    *line = (struct plain_line){0};
    unsigned digits = memcmp(text, "0x", 2) == 0 ? take_hex(text + 2, &line->address) : 0;
    if (digits == 0)
        return NULL;
    text += 2 + digits;
    if (*text != ' ')
        text += take_hex(text, &line->address);
    line->write = text[1] == 'W';
    unsigned length = timed ? 6 + line->write : 2;
    if ((word_at(text) ^ word_at(words[timed][line->write])) << (64 - 8 * length))
        return NULL;
    text += length;
    if (timed) {
        for (unsigned i = 0; *text == ' ' && i < MOST_SPACES; i++)
            text++;
        for (digits = 0; *text >= '0' && *text <= '9' && digits < MOST_CYCLE_DIGITS; digits++)
            line->cycle = 10 * line->cycle + (uint64_t)(*text++ - '0');
    }
    if (UNLIKELY(*text != '\n') && (*text++ != '\r' || *text != '\n'))
        return NULL;
    return digits ? text + 1 : NULL;
}

static ALWAYS_INLINE void read_lines(imiv_trace *trace, bool timed)
{
    struct input *input = &trace->input;
    const uint64_t request_ps = trace->settings.request_ps;
    const char *text = input->next;
    const char *end = input->end;
    struct record *record = trace->records + trace->count;
    struct plain_line line;
    uint64_t lines = 0;
    for (const char *next;
         end - text > LONGEST_PLAIN_LINE && record < trace->records + BATCH_RECORDS &&
         (next = read_line(text, timed, &line));
         text = next, lines++) {
        /* Twelve digits of at most 1 us are within the longest wait. */
        if (line.cycle * request_ps > trace->at_ps)
            *record++ = (struct record){0, trace->at_ps = line.cycle * request_ps, 0, NO_DEPENDENCE,
                                        IMIV_AT};
        *record++ = (struct record){line.address, request_ps, 0, NO_DEPENDENCE,
                                    line.write ? IMIV_WRITE : IMIV_READ};
    }
    trace->count = (size_t)(record - trace->records);
    input->next += text - input->next;
    input->line += lines;
}

void read_plain_lines(imiv_trace *trace)
{
    if (trace->grammar->family == FAMILY_DRAMSIM3)
        read_lines(trace, true);
    else if (trace->grammar->family == FAMILY_MEMORY)
        read_lines(trace, false);
}
