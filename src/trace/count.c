/* What `imiv info` tells of a trace. */
#include "trace/spaces.h"
#include "trace/trace.h"

#include <string.h>

static bool is_nvm(const imiv_trace *trace, struct spaces *spaces, uint64_t address)
{
    return trace->settings.agnostic || spaces_at(spaces, address)->persistent;
}

/* Nearly every record is a plain load or store, so these have a loop of their own. It returns the
 * first record that is not. */
static const struct record *count_accesses(const imiv_trace *trace, struct spaces *spaces,
                                           const struct record *first, const struct record *end,
                                           imiv_trace_counts *out)
{
    const struct record *record = first;
    uint64_t stores = 0;
    uint64_t work = 0;
    for (; record < end && record->operation <= IMIV_STORE; record++) {
        bool store = record->operation == IMIV_STORE;
        stores += store;
        work += record->work;
        if (is_nvm(trace, spaces, record->address)) {
            out->nvm_loads += !store;
            out->nvm_stores += store;
        }
    }
    uint64_t accesses = (uint64_t)(record - first);
    out->loads += accesses - stores;
    out->stores += stores;
    out->instructions += accesses + work;
    return record;
}

static void count_other(imiv_trace *trace, struct spaces *spaces, const struct record *record,
                        imiv_trace_counts *out)
{
    unsigned operation = record->operation;
    bool request = operation >= IMIV_READ && operation <= IMIV_WRITE;
    bool store = operation == IMIV_NTSTORE || operation == IMIV_WRITE;
    bool load = request && !store;
    bool nvm = request || is_nvm(trace, spaces, record->address);
    out->loads += load;
    out->stores += store;
    out->nvm_loads += load;
    out->nvm_stores += store && nvm;
    out->flushes += operation >= IMIV_CLWB && operation <= IMIV_CLFLUSHOPT;
    out->fences += operation == IMIV_FENCE;
    out->instructions += record->work + (operation == IMIV_WORK ? record->value : 0) +
                         (operation <= IMIV_FENCE || operation == OP_ATOMIC || request);
    if (operation == OP_EXTRA)
        out->instructions -= min_u64(record->value, out->instructions);
    out->thread_switches += operation == IMIV_THREAD && record->value != spaces->thread;
    trace->counted.atomics += operation == OP_ATOMIC;
    trace->counted.nvm_atomics += operation == OP_ATOMIC && nvm;
    trace->counted.syncs += operation == OP_SYNC || operation == OP_FSYNC;
    const char *fault = operation > IMIV_FENCE ? spaces_apply(spaces, record) : NULL;
    if (fault)
        trace_fail(trace, "%s", fault);
}

imiv_status imiv_trace_count(imiv_trace *trace, imiv_trace_counts *out, imiv_error *error)
{
    struct spaces spaces;
    const struct record *record;
    *out = (imiv_trace_counts){0};
    bool made = spaces_init(&spaces);
    for (size_t count; made && (count = trace_read(trace, &record));) {
        const struct record *end = record + count;
        while ((record = count_accesses(trace, &spaces, record, end, out)) < end)
            count_other(trace, &spaces, record++, out);
    }
    trace->counted.threads = spaces.of_thread.used;
    trace->counted.processes = spaces.of_process.used;
    spaces_free(&spaces);
    return made ? input_status(&trace->input, error)
                : fail_with(error, IMIV_FAILED, "out of memory");
}

uint64_t imiv_trace_counted(const imiv_trace *trace, const char *name)
{
    const struct {
        const char *name;
        uint64_t count;
    } counts[] = {{"atomics", trace->counted.atomics},
                  {"nvm_atomics", trace->counted.nvm_atomics},
                  {"syncs", trace->counted.syncs},
                  {"threads", trace->counted.threads},
                  {"processes", trace->counted.processes}};
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        if (strcmp(counts[i].name, name) == 0)
            return counts[i].count;
    return 0;
}
