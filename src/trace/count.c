/* What `imiv info` tells of a trace. */
#include "trace/ranges.h"
#include "trace/trace.h"

imiv_status imiv_trace_count(imiv_trace *trace, imiv_trace_counts *out, imiv_error *error)
{
    struct ranges ranges = {0};
    const imiv_record *records;
    size_t count;
    uint64_t thread = 0;
    *out = (imiv_trace_counts){0};
    while (imiv_trace_read(trace, &records, &count, NULL) == IMIV_OK && count) {
        for (const imiv_record *record = records; record < records + count; record++) {
            imiv_operation operation = record->operation;
            bool load =
                operation == IMIV_LOAD || operation == IMIV_READ || operation == IMIV_READ_WAIT;
            bool store =
                operation == IMIV_STORE || operation == IMIV_NTSTORE || operation == IMIV_WRITE;
            bool nvm = operation >= IMIV_READ || trace->settings.agnostic ||
                       ranges_hold(&ranges, record->address);
            out->loads += load;
            out->stores += store;
            out->nvm_loads += load && nvm;
            out->nvm_stores += store && nvm;
            out->flushes += operation >= IMIV_CLWB && operation <= IMIV_CLFLUSHOPT;
            out->fences += operation == IMIV_FENCE;
            out->instructions += record->work + (operation == IMIV_WORK ? record->value : 0);
            if (operation == IMIV_THREAD) {
                out->thread_switches += record->value != thread;
                thread = record->value;
            }
            if ((operation == IMIV_PM || operation == IMIV_UNPM) && !ranges_apply(&ranges, record))
                input_fail(&trace->input, "more than %d persistent ranges", MAX_RANGES);
        }
    }
    return input_status(&trace->input, error);
}
