#include "cpu/front.h"

#include "base/table.h"
#include "cpu/cache.h"

#include "trace/ranges.h"
#include "trace/trace.h"

#include <inttypes.h>
#include <string.h>

enum { LEVELS = 3, MOST_READS = 2048 };
enum { PAGES_PER_BLOCK = BLOCK_BYTES / sizeof(uint64_t) };

struct front {
    imiv_trace *trace;
    const imiv_settings *settings;
    struct batch *batch;
    uint64_t own_ps; /* the core's time since the last step */
    uint64_t total_ps;
    uint64_t accesses, warmup_accesses, last_access;
    uint64_t next_mark; /* whichever of those two comes next */
    struct cpu_cache caches[LEVELS];
    uint64_t combining; /* the tag of the line that non-temporal stores are filling, or 0 */
    bool physical, unfenced, out_of_memory;
    uint64_t thread;
    struct table frames; /* for each virtual page, one more than its frame */
    uint64_t frames_used;
    struct ranges ranges;
    struct stats stats;
};

struct front *front_create(imiv_trace *trace, const imiv_settings *settings,
                           const imiv_run_options *options)
{
    struct front *front = calloc(1, sizeof *front);
    if (!front)
        return NULL;
    front->trace = trace;
    front->settings = settings;
    front->warmup_accesses = options->warmup_accesses;
    if (!options->limit_accesses ||
        __builtin_add_overflow(options->warmup_accesses, options->limit_accesses,
                               &front->last_access))
        front->last_access = NEVER;
    front->next_mark = front->warmup_accesses ? front->warmup_accesses : front->last_access;
    if (table_init(&front->frames) &&
        cpu_cache_init(&front->caches[0], settings->l1_bytes, settings->l1_ways) &&
        cpu_cache_init(&front->caches[1], settings->l2_bytes, settings->l2_ways) &&
        cpu_cache_init(&front->caches[2], settings->l3_bytes, settings->l3_ways))
        return front;
    front_destroy(front);
    return NULL;
}

void front_destroy(struct front *front)
{
    if (!front)
        return;
    for (unsigned level = 0; level < LEVELS; level++)
        free(front->caches[level].tags);
    table_free(&front->frames);
    free(front);
}

static __attribute__((cold)) bool refuse(struct front *front, const char *cause, uint64_t value)
{
    front->trace->input.line = 0;
    return input_fail(&front->trace->input, "access %" PRIu64 ": %s (0x%" PRIx64 ")",
                      front->accesses + 1, cause, value);
}

/* Keeps the sum of all waits, and so the clock, far from overflow. */
static inline void count_time(struct front *front, uint64_t ps)
{
    front->total_ps += ps;
    front->stats.core_ps += ps;
    if (front->total_ps > 2 * MAX_WAIT_PS)
        refuse(front, "the trace's waits add up to more than 2^61 ps", front->total_ps);
}

static __attribute__((cold)) bool grow_batch(struct front *front)
{
    struct batch *batch = front->batch;
    size_t capacity = 2 * batch->capacity + BATCH_RECORDS;
    struct step *steps = realloc(batch->steps, capacity * sizeof *steps);
    front->out_of_memory |= !steps;
    if (steps) {
        batch->steps = steps;
        batch->capacity = capacity;
    }
    return steps != NULL;
}

static ALWAYS_INLINE void add_step(struct front *front, enum step_kind kind, uint64_t address,
                                   uint64_t after_ps)
{
    struct batch *batch = front->batch;
    if (batch->count == batch->capacity && !grow_batch(front))
        return;
    batch->steps[batch->count++] = (struct step){address, front->own_ps, after_ps, kind};
    count_time(front, front->own_ps + after_ps);
    front->own_ps = 0;
}

static uint64_t first_touch(struct front *front, uint64_t address)
{
    uint64_t page = address / PAGE_BYTES;
    uint8_t *place = table_at(&front->frames, page / PAGES_PER_BLOCK) +
                     page % PAGES_PER_BLOCK * sizeof(uint64_t);
    uint64_t frame;
    memcpy(&frame, place, sizeof frame);
    if (!frame) {
        frame = ++front->frames_used;
        memcpy(place, &frame, sizeof frame);
    }
    return (frame - 1) * PAGE_BYTES + address % PAGE_BYTES;
}

static ALWAYS_INLINE void request(struct front *front, enum step_kind kind, uint64_t address,
                                  uint64_t after_ps)
{
    uint64_t line = front->physical ? address : first_touch(front, address);
    if (line >= front->settings->dimms * front->settings->capacity_bytes)
        refuse(front,
               front->physical ? "the address is beyond nvm.dimms x nvm.capacity"
                               : "the pages touched no longer fit in nvm.dimms x nvm.capacity",
               address);
    front->unfenced |= kind == STEP_WRITE;
    add_step(front, kind, line - line % BLOCK_BYTES, after_ps);
}

static bool in_nvm(const struct front *front, uint64_t address)
{
    return front->settings->agnostic || ranges_hold(&front->ranges, address);
}

static void flush_combining(struct front *front)
{
    if (front->combining)
        request(front, STEP_WRITE, front->combining - TAG_VALID, 0);
    front->combining = 0;
}

/* Passes a dirty victim down from `level`. Only lines of NVM are ever marked dirty. */
static void write_back(struct front *front, unsigned level, uint64_t victim)
{
    while (victim & TAG_DIRTY) {
        uint64_t line = victim - victim % BLOCK_BYTES;
        if (++level == LEVELS) {
            request(front, STEP_EVICT, line, 0);
            return;
        }
        cpu_cache_use(&front->caches[level], line, TAG_DIRTY, &victim);
    }
}

/* Brings in a line that L1 lacked. Only a load waits for it. */
static void miss(struct front *front, uint64_t line, bool load, bool nvm, uint64_t l1_victim)
{
    struct stats *stats = &front->stats;
    const imiv_settings *settings = front->settings;
    uint64_t victims[LEVELS] = {l1_victim};
    uint64_t stall_ps = settings->l2_ps;
    stats->l1_misses++;
    if (tag_is(front->combining, line))
        flush_combining(front);
    if (cpu_cache_use(&front->caches[1], line, 0, &victims[1])) {
        stats->l2_hits++;
    } else if (stats->l2_misses++, cpu_cache_use(&front->caches[2], line, 0, &victims[2])) {
        stats->l3_hits++;
        stall_ps = settings->l3_ps;
    } else {
        stats->l3_misses++;
        stats->dram_reads += !nvm;
        stall_ps = nvm ? 0 : settings->dram_ps;
        if (nvm)
            request(front, load ? STEP_READ_WAIT : STEP_READ, line, 0);
    }
    front->own_ps += load ? stall_ps : 0;
    for (unsigned level = LEVELS; level-- > 0;)
        write_back(front, level, victims[level]);
}

static bool clean(struct front *front, uint64_t line, bool remove)
{
    bool dirty = false;
    for (unsigned level = 0; level < LEVELS; level++)
        dirty |= cpu_cache_clean(&front->caches[level], line, remove);
    return dirty;
}

static void store_past_caches(struct front *front, uint64_t address, uint64_t line)
{
    clean(front, line, true);
    if (!in_nvm(front, address))
        return;
    if (!tag_is(front->combining, line))
        flush_combining(front);
    front->combining = line | TAG_VALID;
    if (!front->settings->x86)
        flush_combining(front);
}

static inline void access_line(struct front *front, imiv_operation operation, uint64_t address)
{
    uint64_t line = address - address % BLOCK_BYTES;
    if (operation == IMIV_NTSTORE) {
        store_past_caches(front, address, line);
        return;
    }
    bool persistent_store = operation == IMIV_STORE && in_nvm(front, address);
    bool x86 = front->settings->x86;
    uint64_t victim;
    if (cpu_cache_use(&front->caches[0], line, persistent_store && x86 ? TAG_DIRTY : 0, &victim))
        front->stats.l1_hits++;
    else
        miss(front, line, operation == IMIV_LOAD, in_nvm(front, address), victim);
    if (persistent_store && !x86)
        request(front, STEP_WRITE, line, 0);
}

static inline void count_access(struct front *front)
{
    front->stats.accesses++;
    if (++front->accesses != front->warmup_accesses)
        return;
    front->next_mark = front->last_access;
    add_step(front, STEP_WARMED_UP, 0, 0);
    memset(&front->stats, 0, sizeof front->stats);
}

/* Under strict persistency a store is already on its way, so flushes and fences only take their
 * issue time. */
static void order(struct front *front, const imiv_record *record)
{
    uint64_t line = record->address - record->address % BLOCK_BYTES;
    front->own_ps += front->settings->access_ps;
    if (!front->settings->x86)
        return;
    if (record->operation != IMIV_FENCE) {
        if (clean(front, line, record->operation != IMIV_CLWB))
            request(front, STEP_WRITE, line, 0);
        return;
    }
    flush_combining(front);
    if (front->unfenced)
        add_step(front, STEP_FENCE, 0, 0);
    front->unfenced = false;
}

static void play_other(struct front *front, const imiv_record *record)
{
    switch (record->operation) {
    case IMIV_READ:
    case IMIV_READ_WAIT:
    case IMIV_WRITE:
        request(front, (enum step_kind)(STEP_READ + record->operation - IMIV_READ), record->address,
                record->value);
        count_access(front);
        break;
    case IMIV_AT:
        add_step(front, STEP_AT, record->value, 0);
        break;
    case IMIV_WORK:
        front->own_ps = min_u64(front->own_ps + record->value * front->settings->instruction_ps,
                                4 * MAX_WAIT_PS);
        break;
    case IMIV_THREAD:
        front->stats.thread_switches += record->value != front->thread;
        front->thread = record->value;
        break;
    case IMIV_PM:
    case IMIV_UNPM:
        if (!ranges_apply(&front->ranges, record))
            refuse(front, "more than 1024 persistent ranges", record->address);
        break;
    case IMIV_PHYSICAL:
        front->physical = true;
        break;
    default:
        order(front, record);
    }
}

static inline void play(struct front *front, const imiv_record *record)
{
    front->own_ps += record->work * front->settings->instruction_ps;
    if (record->operation > IMIV_NTSTORE) {
        play_other(front, record);
        return;
    }
    front->own_ps += front->settings->access_ps;
    uint64_t last = (record->address + record->value - 1) | (BLOCK_BYTES - 1);
    for (uint64_t address = record->address;; address = (address | (BLOCK_BYTES - 1)) + 1) {
        access_line(front, record->operation, address);
        if (last - address < BLOCK_BYTES)
            break;
    }
    count_access(front);
}

/* Plays records for as long as each only hits the newest line of an L1 set, as most do. */
static const imiv_record *play_quiet(struct front *front, const imiv_record *first,
                                     const imiv_record *end)
{
    const struct cpu_cache l1 = front->caches[0];
    const struct range nvm =
        front->settings->agnostic ? (struct range){0, UINT64_MAX} : ranges_hull(&front->ranges);
    if (l1.sets & (l1.sets - 1))
        return first;
    end = first + min_u64((uint64_t)(end - first), front->next_mark - front->accesses - 1);
    uint64_t work = 0;
    const imiv_record *record = first;
    for (; record < end && record->operation <= IMIV_STORE; work += record++->work) {
        uint64_t line = record->address - record->address % BLOCK_BYTES;
        if (record->address - line + record->value > BLOCK_BYTES ||
            !tag_is(*cpu_cache_set(&l1, line), line) ||
            (record->address - nvm.begin <= nvm.end - nvm.begin && record->operation == IMIV_STORE))
            break;
    }
    uint64_t count = (uint64_t)(record - first);
    front->own_ps += work * front->settings->instruction_ps + count * front->settings->access_ps;
    front->stats.l1_hits += count;
    front->stats.accesses += count;
    front->accesses += count;
    return record;
}

static void finish(struct front *front)
{
    flush_combining(front);
    add_step(front, STEP_END, 0, 0);
    if (front->accesses <= front->warmup_accesses)
        input_fail(&front->trace->input,
                   "a warm-up of %" PRIu64 " accesses leaves none of the trace's %" PRIu64,
                   front->warmup_accesses, front->accesses);
}

imiv_status front_fill(struct front *front, struct batch *batch, size_t wanted, imiv_error *error)
{
    front->batch = batch;
    size_t full = batch->count + wanted;
    for (unsigned reads = 0; reads < MOST_READS && batch->count < full; reads++) {
        const imiv_record *records;
        size_t count = 0;
        if (front->accesses < front->last_access &&
            imiv_trace_read(front->trace, &records, &count, NULL) != IMIV_OK)
            break;
        if (count == 0) {
            finish(front);
            break;
        }
        for (const imiv_record *end = records + count;
             records < end && front->accesses < front->last_access; records++)
            if (records->operation > IMIV_STORE ||
                (records = play_quiet(front, records, end)) < end)
                play(front, records);
    }
    if (front->out_of_memory || front->frames.failed)
        return fail_with(error, IMIV_FAILED, "out of memory");
    return input_status(&front->trace->input, error);
}

uint64_t front_accesses(const struct front *front)
{
    return front->accesses;
}

void front_report(const struct front *front, struct stats *stats)
{
#define STAT(field, ...) stats->field = front->stats.field;
#include "stats/cpu.def"
#undef STAT
}
