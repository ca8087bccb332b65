/* What several of the other simulators' formats have in common. */
#ifndef IMIV_FORMATS_COMMON_H
#define IMIV_FORMATS_COMMON_H

#include "trace/fields.h"
#include "trace/formats/formats.h"

#include <string.h>

#define AFTER "after the caches, so every request goes to NVM; "
#define BEFORE "before the caches; it names no persistent range, so all memory is NVM; "

static inline uint64_t ticks(uint64_t count, uint64_t tick_ps)
{
    uint64_t ps;
    return __builtin_mul_overflow(count, tick_ps, &ps) ? UINT64_MAX : ps;
}

static inline bool is_decimal(const char *field)
{
    return !field[strspn(field, "0123456789")];
}

/* For the formats whose authors may have meant decimal; see warn_unless_hex. */
static inline bool hex_address(imiv_trace *trace, const char *field, uint64_t *address)
{
    if (trace->detecting && !is_decimal(field))
        trace->plainly_hex = true;
    return number(field, HEX, address);
}

#define UNSURE_HEX "the addresses are read as hex, though none at the start has 0x or a letter"

static inline bool warn_unless_hex(imiv_trace *trace)
{
    if (!trace->plainly_hex)
        trace->warning = UNSURE_HEX;
    return true;
}

/* Whether a colon or comma after a field speaks for another format. */
static inline bool has_foreign(const imiv_trace *trace, unsigned field, const char *marks)
{
    return trace->detecting && !trace->told && strchr(marks, trace->marks[field]);
}

/* A word for a read or a write, or IMIV_OPERATIONS. The long ones are DRAMSim2's, which takes
 * both halves of a locked access as reads, as DRAMsim3 does. */
static inline imiv_operation direction(const char *word)
{
    if (*word <= '9')
        return IMIV_OPERATIONS;
    if (is(word, "read") || is(word, "r"))
        return IMIV_READ;
    if (is(word, "write") || is(word, "w") || is(word, "p_mem_wr") || is(word, "boff"))
        return IMIV_WRITE;
    if (is(word, "ifetch") || is(word, "p_mem_rd") || is(word, "p_fetch") ||
        is(word, "p_lock_rd") || is(word, "p_lock_wr"))
        return IMIV_READ;
    return IMIV_OPERATIONS;
}

/* A record for each line that `size` bytes touch. Returns NULL, or what is wrong. */
static inline const char *emit_lines(imiv_trace *trace, imiv_operation operation, uint64_t address,
                                     uint64_t size)
{
    const char *fault = record_fault(IMIV_LOAD, address, size);
    if (fault)
        return fault;
    for (uint64_t line = address / BLOCK_BYTES; line <= (address + size - 1) / BLOCK_BYTES; line++)
        emit(trace, operation, line * BLOCK_BYTES, 0);
    return NULL;
}

/* For the formats that list each instruction's fetch, and then its accesses. */
static inline void note_fetch(imiv_trace *trace)
{
    if (trace->instruction_pending)
        count_work(trace);
    trace->instruction_pending = trace->lists_fetches = true;
}

/* Gives the `records` of one line to the latest instruction. Where fetches were left out, each
 * line stands for an instruction. */
static inline void note_accesses(imiv_trace *trace, size_t records)
{
    trace->extra += records - (trace->instruction_pending || !trace->lists_fetches);
    trace->instruction_pending = false;
}

#endif
