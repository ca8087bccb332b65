/* ChampSim's records, from inc/trace_instruction.h at 2ff2501. There is one for each instruction:
 * 64 bytes, or 96 in the CloudSuite traces. */
#include "trace/formats/common.h"

enum { STANDARD_BYTES = 64, CLOUDSUITE_BYTES = 96, BRANCH_FLAGS = 8, REGISTERS = 10, SOURCES = 4 };
enum { STACK_POINTER = 6, FLAGS = 25, INSTRUCTION_POINTER = 26, FARTHEST_DEPENDENCE = 255 };

struct champsim {
    unsigned record_bytes;
    unsigned destinations; /* slots for registers, and as many for stores */
    uint64_t loads;
    uint64_t origins[UINT8_MAX + 1]; /* the latest load, from 1, that each register comes from */
};
_Static_assert(sizeof(struct champsim) <= FORMAT_STATE_BYTES, "the state must fit");

static bool is_instruction(const char *record)
{
    return word_at(record) &&
           ((uint8_t)record[BRANCH_FLAGS] | (uint8_t)record[BRANCH_FLAGS + 1]) <= 1;
}

static bool carries_dependence(uint8_t name)
{
    return name && name != STACK_POINTER && name != FLAGS && name != INSTRUCTION_POINTER;
}

/* The latest load that the sources come from. A record does not say which of them make the
 * address. But one that arithmetic overwrites, beside another, is taken as the operand, so that
 * `add rax, [rbx]` does not chain its loads as `mov rax, [rax]` does. */
static uint64_t origin(const struct champsim *state, const uint8_t *written, bool of_address)
{
    const uint8_t *read = written + state->destinations;
    uint64_t all = 0;
    uint64_t kept = 0;
    bool any_kept = false;
    for (unsigned i = 0; i < SOURCES; i++) {
        all = max_u64(all, state->origins[read[i]]);
        if (of_address && read[i] && read[i] != FLAGS &&
            !memchr(written, read[i], state->destinations)) {
            kept = max_u64(kept, state->origins[read[i]]);
            any_kept = true;
        }
    }
    return any_kept && memchr(written, FLAGS, state->destinations) ? kept : all;
}

static void emit_instruction(imiv_trace *trace, struct champsim *state, const char *record)
{
    const uint8_t *written = (const uint8_t *)record + REGISTERS;
    size_t first_store = state->record_bytes == STANDARD_BYTES ? 2 : 3;
    size_t first_load = first_store + state->destinations;
    size_t before = trace->count;
    for (size_t slot = first_load; slot < first_load + SOURCES; slot++) {
        if (!word_at(record + slot * sizeof(uint64_t)))
            continue;
        uint64_t from = origin(state, written, true);
        uint64_t back = ++state->loads - from;
        emit(trace, IMIV_LOAD, word_at(record + slot * sizeof(uint64_t)), 1);
        trace->records[trace->count - 1].dependence =
            from && back <= FARTHEST_DEPENDENCE ? (uint16_t)back : 0;
    }
    uint64_t result = trace->count > before ? state->loads : origin(state, written, false);
    for (unsigned i = 0; i < state->destinations; i++)
        if (carries_dependence(written[i]))
            state->origins[written[i]] = result;
    for (size_t slot = first_store; slot < first_load; slot++)
        if (word_at(record + slot * sizeof(uint64_t)))
            emit(trace, IMIV_STORE, word_at(record + slot * sizeof(uint64_t)), 1);
    if (trace->count == before)
        count_work(trace);
    else
        trace->extra += trace->count - before - 1;
}

static void decode_champsim(imiv_trace *trace)
{
    struct champsim *state = format_state(trace);
    struct input *input = &trace->input;
    for (; trace->count < BATCH_RECORDS; input->next += state->record_bytes) {
        if (input->end - input->next < state->record_bytes)
            input_fill(input);
        if (input->next == input->end)
            return;
        if (input->end - input->next < state->record_bytes || !is_instruction(input->next)) {
            input_fail(input, "a partial or corrupt %u-byte ChampSim record", state->record_bytes);
            return;
        }
        emit_instruction(trace, state, input->next);
    }
}

static bool fits(const struct input *input, unsigned record_bytes)
{
    for (const char *record = input->next; record + record_bytes <= input->end;
         record += record_bytes)
        if (!is_instruction(record))
            return false;
    return input->next + record_bytes <= input->end;
}

static void start_champsim(imiv_trace *trace)
{
    struct champsim *state = format_state(trace);
    struct input *input = &trace->input;
    bool standard = fits(input, STANDARD_BYTES);
    bool cloudsuite = fits(input, CLOUDSUITE_BYTES);
    if (standard && cloudsuite && input->ended) {
        standard = (input->end - input->next) % CLOUDSUITE_BYTES != 0;
        cloudsuite = (input->end - input->next) % STANDARD_BYTES != 0;
        standard = standard && !cloudsuite;
    }
    if (standard == cloudsuite)
        input_fail(input,
                   "binary data that is not a native or gem5 trace, and not plainly ChampSim "
                   "records of 64 or of 96 bytes");
    state->record_bytes = standard ? STANDARD_BYTES : CLOUDSUITE_BYTES;
    state->destinations = standard ? 2 : 4;
    trace->decode = decode_champsim;
}

static bool has_zero_byte(const struct input *input)
{
    return memchr(input->next, 0, min_u64((uint64_t)(input->end - input->next), CLOUDSUITE_BYTES));
}

const struct grammar champsim_grammar = {
    .format = "champsim",
    .reading = BEFORE "virtual addresses",
    .is_marked = has_zero_byte,
    .start = start_champsim,
    .all_persistent = true,
    .version_2 = true,
};
