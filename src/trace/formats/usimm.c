/* USIMM 1.3, from src/main.c and its report, usimm.pdf. Its traces have passed a last-level cache,
 * and hold physical addresses. It counts each line as an instruction, a write-back too. */
#include "trace/formats/common.h"

enum { TELLING_RISES = 16 };

/* Of the first fields, which in a home-made trace of this shape may be times. */
struct trend {
    uint64_t last, rises, falls;
};

static const char *parse_usimm(imiv_trace *trace, char **fields, unsigned count)
{
    uint64_t work;
    uint64_t address;
    uint64_t instruction;
    if (count < 3 || count > 4 || has_foreign(trace, 0, ":") || has_foreign(trace, 1, ":"))
        return "expected INSTRUCTIONS R|W ADDRESS [PC]";
    bool write = is(fields[1], "w");
    if (!write && !is(fields[1], "r"))
        return bad_operation;
    if (!number(fields[0], DECIMAL, &work) || !hex_address(trace, fields[2], &address) ||
        (count == 4 && !number(fields[3], HEX, &instruction)))
        return bad_number;
    struct trend *trend = format_state(trace);
    *trend = (struct trend){work, trend->rises + (work > trend->last),
                            trend->falls + (work < trend->last)};
    const char *fault = checked(trace, IMIV_WORK, 0, work);
    emit(trace, write ? IMIV_WRITE : IMIV_READ_WAIT, address, 0);
    return fault;
}

#define RISING                                                                                     \
    "the first field only rises, like a time, but is read as USIMM's count of instructions since " \
    "the line before"

static bool review_usimm(imiv_trace *trace)
{
    const struct trend *trend = format_state(trace);
    if (trend->rises < TELLING_RISES || trend->falls)
        return warn_unless_hex(trace);
    trace->warning = trace->plainly_hex ? RISING : RISING ", and " UNSURE_HEX;
    return true;
}

const struct grammar usimm_grammar = {
    .format = "usimm",
    .reading = AFTER "physical hex addresses; reads block",
    .example = "12 R 0x1040 0x401000",
    .parse = parse_usimm,
    .review = review_usimm,
    .family = FAMILY_USIMM,
    .physical = true,
};
