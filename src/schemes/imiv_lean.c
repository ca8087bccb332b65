/* imiv-auth with a merge buffer between each IVE's PWRQ and its device.
 *
 * Committed SMAC blocks, counter blocks and nodes stop there, and later versions overwrite them.
 * One reaches the media when it is evicted, or at a power cut, when stored energy writes each dirty
 * block to its own place. The media is then just what imiv-auth would have left, so nothing needs a
 * seal or a rebuild: the tree and the SMACs check each block when it is next read.
 */
#include "schemes/scheme.h"

enum { SETS, WAYS, HOLDS };
enum { HOLDS_ALL, HOLDS_NODES };

static const struct setting settings[] = {
    [SETS] = {"imiv-lean.sets", SETTING_COUNT, "64", NULL, "1", "16384",
              "Sets of each IVE's merge buffer"},
    [WAYS] = {"imiv-lean.ways", SETTING_COUNT, "8", NULL, "1", "64", "64 B blocks in each set"},
    [HOLDS] = {"imiv-lean.holds", SETTING_CHOICE, "all", NULL, "all|nodes", NULL,
               "The buffer takes SMAC blocks, counter blocks and nodes, or only nodes"},
    {0}};

enum { DIRTIED, MERGED, EVICTED, NEIGHBOURS, HITS };

static const struct statistic statistics[] = {
    [DIRTIED] = {"imiv-lean.dirtied", "blocks", "Writes that made a block of the buffer dirty"},
    [MERGED] = {"imiv-lean.merged", "blocks", "Writes to a block that was dirty already"},
    [EVICTED] = {"imiv-lean.evicted", "blocks", "Dirty blocks written back to make way"},
    [NEIGHBOURS] = {"imiv-lean.neighbours", "blocks",
                    "Dirty blocks written back with those, since they share a media line"},
    [HITS] = {"imiv-lean.hits", "blocks", "Reads that the buffer served"},
    {0}};

static const char *const small_settings[] = {"imiv-lean.sets", "4", "imiv-lean.ways", "2", NULL};

struct lean {
    struct meta_cache buffer;
    bool only_nodes;
};

static uint64_t buffer_blocks(const imiv_settings *values)
{
    return setting_value(values, &settings[SETS]) * setting_value(values, &settings[WAYS]);
}

static bool start(struct site *site)
{
    struct lean *lean = site->state;
    const imiv_settings *values = &site->machine->settings;
    lean->only_nodes = setting_value(values, &settings[HOLDS]) == HOLDS_NODES;
    /* The controller has no tree, and no buffer. */
    return !site->tree ||
           meta_cache_init(&lean->buffer, KIND_OTHER, buffer_blocks(values) * BLOCK_BYTES,
                           setting_value(values, &settings[WAYS]), site->machine->vault != NULL);
}

static void stop(struct site *site)
{
    meta_cache_free(&((struct lean *)site->state)->buffer);
}

static bool is_held(const struct lean *lean, enum block_kind kind)
{
    return lean->only_nodes ? kind == KIND_BMT : kind != KIND_DATA;
}

/* Writes a block back if it is there and dirty. Returns false if the device is full. */
static bool clean(struct site *site, uint64_t address, unsigned statistic)
{
    struct meta_way *way = meta_cache_find(&((struct lean *)site->state)->buffer, address);
    if (!way || !way->dirty)
        return true;
    if (!dimm_write_back(site, address, layout_kind(&site->machine->layout, address), way->bytes))
        return false;
    way->dirty = false;
    site->machine->stats->own[statistic]++;
    return true;
}

/* The media writes a whole line for the victim, so its neighbours there go for nothing. It goes
 * last itself, so that a wait for the device ends in the same call. */
static bool clean_line(struct site *site, uint64_t victim)
{
    uint64_t first = victim - victim % MEDIA_LINE_BYTES;
    for (uint64_t address = first; address < first + MEDIA_LINE_BYTES; address += BLOCK_BYTES)
        if (address != victim && !clean(site, address, NEIGHBOURS))
            return false;
    return clean(site, victim, EVICTED);
}

static enum offer_result offer(struct site *site, const struct block *block)
{
    struct lean *lean = site->state;
    struct meta_cache *buffer = &lean->buffer;
    struct piece piece;
    if (!is_held(lean, block->kind))
        return OFFER_DECLINED;
    bool there = meta_cache_peek(buffer, block->address, &piece);
    block_copy(site->machine->crypto, piece.bytes, block->bytes);
    /* What is written for free must cost no eviction, but may leave no stale copy either. */
    if (block->route == ROUTE_FREE) {
        if (there)
            meta_cache_write(buffer, &piece);
        return OFFER_DECLINED;
    }
    if (there) {
        meta_set_make_newest(piece.set, piece.way);
    } else {
        struct meta_way *victim = piece_victim(&piece);
        if (victim->dirty && !clean_line(site, meta_way_address(victim)))
            return OFFER_WAITS;
        piece.ready = AT_ONCE;
        piece_replace(&piece, victim);
    }
    meta_cache_write(buffer, &piece);
    site->machine->stats->own[piece.way->dirty ? MERGED : DIRTIED]++;
    piece.way->dirty = true;
    return OFFER_KEPT;
}

/* Only writes count as a use, since the buffer is there to save writes. */
static bool find(struct site *site, struct fetch *fetch)
{
    const struct lean *lean = site->state;
    const struct meta_way *way =
        is_held(lean, fetch->kind) ? meta_cache_find(&lean->buffer, fetch->piece->address) : NULL;
    if (!way)
        return false;
    block_copy(site->machine->crypto, fetch->piece->bytes, way->bytes);
    site->machine->stats->own[HITS] += fetch->charged;
    return true;
}

static void power_cut(const struct site *site, struct vault *survivor)
{
    const struct meta_cache *buffer = &((const struct lean *)site->state)->buffer;
    for (uint64_t slot = 0; slot < buffer->sets * buffer->set_ways; slot++) {
        const struct meta_way *way = meta_cache_way(buffer, slot);
        if (way->dirty)
            store_write(survivor->media, meta_way_address(way), way->bytes);
    }
}

static unsigned bits_to_number(uint64_t things)
{
    unsigned bits = 0;
    while ((things - 1) >> bits)
        bits++;
    return bits;
}

/* A block has its bytes, its number among all metadata, its age, and a valid and a dirty bit. */
static imiv_cost_part cost(const imiv_settings *values, const struct layout *layout)
{
    uint64_t bits = 8 * BLOCK_BYTES +
                    bits_to_number((layout->save_offset - layout->smac_offset) / BLOCK_BYTES) +
                    bits_to_number(setting_value(values, &settings[WAYS])) + 2;
    return (imiv_cost_part){"merge_buffer", "Merge buffer", buffer_blocks(values) * bits,
                            buffer_blocks(values)};
}

static const struct dimm_hooks hooks = {
    .offer = offer, .find = find, .power_cut = power_cut, .cost = cost};

const struct scheme scheme_imiv_lean = {
    .name = "imiv-lean",
    .summary = "imiv-auth that merges metadata writes in a buffer, saved at power-down",
    .encrypts = true,
    .tree = TREE_IN_DIMM,
    .pipelined = true,
    .persisted_levels = ALL_LEVELS,
    .authenticated_link = true,
    .promises = IMIV_ALL_PROMISES,
    .settings = settings,
    .statistics = statistics,
    .small_settings = small_settings,
    .state_bytes = sizeof(struct lean),
    .start = start,
    .stop = stop,
    .dimm = &hooks,
};
