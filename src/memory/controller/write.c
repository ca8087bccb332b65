/* A write makes its pad, then its SMAC, and beside them updates the controller's tree. If nothing
 * else vouches for a fetched counter, it first checks that against the old line.
 *
 * All checks come before any change, so a write that raises a violation has no effect. */
#include "memory/controller/overflow.h"
#include "memory/controller/requests.h"

/* Caches the new counters and SMACs, and adds those that persist now to the tuple. */
static void keep_metadata(struct ee *ee, struct request *request, const struct change *change,
                          struct old_page *page, moment signed_at)
{
    struct site *site = &ee->site;
    bool counter_now = site_persists_now(site, change, KIND_COUNTER, 0);
    bool smacs_now = ee->signs && site_persists_now(site, change, KIND_SMAC, 0);
    site_cache(site, &ee->counters, &request->counter, counter_now ? KEEP_CLEAN : KEEP_DIRTY);
    if (LIKELY(ee->signs))
        site_cache(site, &ee->smacs, &request->smacs, smacs_now ? KEEP_CLEAN : KEEP_DIRTY);
    if (page && ee->signs)
        overflow_keep_smacs(ee, page, request, smacs_now);
    if (smacs_now)
        site_add(site, request->smacs.address, KIND_SMAC, ROUTE_CHARGED, request->smacs.bytes,
                 signed_at);
    if (counter_now)
        site_add(site, request->counter.address, KIND_COUNTER,
                 ee->machine->layout.in_dimm ? ROUTE_WITHHELD : ROUTE_CHARGED,
                 request->counter.bytes, request->counter.ready);
}

static NEVER_INLINE struct line_work tell_of_write(struct ee *ee, const struct request *request,
                                                   struct line_work work)
{
    const struct events *events = &ee->machine->events;
    work.missed =
        !has_passed(events, request->counter.ready) || !has_passed(events, request->smacs.ready);
    ee->hooks.on_write(&ee->site, &work);
    return work;
}

/* Turns a line of plaintext into all that the scheme persists. Gives the moment at which that is
 * whole. */
static NEVER_INLINE FLATTEN moment encrypt(struct ee *ee, uint64_t line, const uint8_t *bytes)
{
    struct machine *machine = ee->machine;
    struct events *events = &machine->events;
    struct stats *stats = machine->stats;
    struct tree *tree = ee->site.tree;
    struct request request;
    request.line.address = line;
    request.urgent = false;
    uint64_t *cases[] = {&stats->write_case_a, &stats->write_case_b, &stats->write_case_c};
    ++*cases[ee_gather(ee, &request)];
    ee_vouch_for_counter(ee, &request);
    if (machine->aborted)
        return AT_ONCE;

    uint8_t fresh[BLOCK_BYTES] = {0};
    struct old_page page;
    block_copy(machine->crypto, fresh, request.counter.bytes);
    struct counter counter = minors_advance(&ee->minors, line, fresh);
    bool overflow = counter.minor == 0;
    struct line_work work = {.line = line, .overflow = overflow};
    if (UNLIKELY(ee->hooks.on_write))
        work = tell_of_write(ee, &request, work);
    moment padded = work.has_pad ? AT_ONCE : ee_make_pad(ee, request.counter.ready, false);
    moment signed_at =
        work.has_smac
            ? padded
            : ending_after(events, ee_make_smac(ee, padded, AT_ONCE, false), request.smacs.ready);
    moment whole =
        overflow ? later_of(events, signed_at, overflow_open(ee, &page, &request)) : signed_at;
    if (tree && !machine->aborted)
        tree_prepare(tree, line);
    if (machine->aborted)
        return AT_ONCE;

    struct change change = {.line = line, .minor = counter.minor};
    block_copy(machine->crypto, request.counter.bytes, fresh);
    block_copy(machine->crypto, request.line.bytes, bytes);
    ee_seal_line(ee, &request.line, fresh, request.smacs.bytes);
    site_add(&ee->site, line, KIND_DATA, ROUTE_CHARGED, request.line.bytes, padded);
    if (overflow)
        overflow_seal(ee, &page, &request, fresh);
    if (tree) {
        moment updated = tree_update(tree, &change, &request.counter, request.counter.ready);
        if (UNLIKELY(ee->hooks.time_update))
            updated = ee->hooks.time_update(&ee->site, line, updated, whole);
        whole = later_of(events, whole, updated);
    }
    keep_metadata(ee, &request, &change, overflow ? &page : NULL, signed_at);
    return whole;
}

FLATTEN moment ee_write(struct ee *ee, uint64_t line, const uint8_t *bytes, uint64_t offered_ps)
{
    moment whole = AT_ONCE;
    if (ee->encrypts)
        whole = encrypt(ee, line, bytes);
    else
        site_add(&ee->site, line, KIND_DATA, ROUTE_CHARGED, bytes, AT_ONCE);
    if (ee->site.open && !ee->machine->aborted)
        ee->site.open->offered_ps = offered_ps;
    return wpq_push(&ee->wpq, whole);
}
