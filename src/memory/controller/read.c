/* A read fetches its line beside its metadata, then makes its pad and checks its SMAC side by side.
 */
#include "memory/controller/requests.h"

static NEVER_INLINE FLATTEN moment decrypt(struct ee *ee, struct request *request)
{
    struct machine *machine = ee->machine;
    struct stats *stats = machine->stats;
    uint64_t *cases[] = {&stats->read_case_a, &stats->read_case_b, &stats->read_case_c};
    ++*cases[ee_gather(ee, request)];
    moment padded = ee_make_pad(ee, request->counter.ready, true);
    moment done = ending_after(&machine->events, padded, ee_verify_line(ee, request));
    if (!machine->aborted)
        ee_cache_metadata(ee, request);
    if (UNLIKELY(ee->site.open))
        wpq_push(&ee->wpq, AT_ONCE);
    return done;
}

FLATTEN moment ee_read(struct ee *ee, uint64_t line, uint8_t *bytes)
{
    struct request request;
    request.line.address = line;
    request.urgent = true;
    ee_fetch(ee, &request.line, KIND_DATA, true);
    moment done = ee->encrypts ? decrypt(ee, &request) : request.line.ready;
    if (bytes && !ee->machine->aborted)
        block_copy(ee->machine->crypto, bytes, request.line.bytes);
    return done;
}
