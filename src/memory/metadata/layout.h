/* Where everything lies in the media, and the arithmetic of the tree.
 *
 * A program's addresses interleave over the DIMMs by page. A media address is a DIMM's number
 * above a byte offset within it. Each DIMM holds, in this order: data, SMACs, counters, tree nodes,
 * the area that an IVE saves its queue to, and any region of the scheme's own. Level 1 of a tree is
 * its root, level `height` hashes counter blocks, and level `height + 1` stands for those. A
 * controller has one tree over all pages, with each level striped over the DIMMs; an IVE's tree
 * covers its own DIMM.
 */
#ifndef IMIV_LAYOUT_H
#define IMIV_LAYOUT_H

#include "settings/settings.h"
#include "stats/stats.h"

enum {
    DIMM_SHIFT = 44,
    MAX_LEVELS = 35, /* a binary tree over 12 DIMMs of 8 TiB */
    SMACS_PER_BLOCK = 8,
    PAGE_SMAC_BLOCKS = LINES_PER_PAGE / SMACS_PER_BLOCK,
    SAVE_AREA_BYTES = 1 << 30,
};

struct tree_plan {
    bool exists, in_dimm, pipelined;
    unsigned cut_levels, persisted_levels;
};

struct layout {
    bool has_tree, in_dimm, pipelined;
    unsigned dimms;
    unsigned stripe; /* DIMMs under one tree */
    unsigned arity_bits, height;
    unsigned top;             /* the level that is non-volatile on the chip */
    unsigned last_resident;   /* levels from `top` to this one are always in the engine */
    unsigned first_persisted; /* levels from this one down are in the media after a crash */
    unsigned first_dimm[MAX_LEVELS + 2]; /* of each level's stripe */
    uint64_t nodes[MAX_LEVELS + 2];      /* in each level of one tree */
    uint64_t capacity_bytes, smac_offset, level_offset[MAX_LEVELS + 2], save_offset, own_offset;
    uint64_t dimm_bytes; /* a DIMM's whole media */
};

void layout_init(struct layout *layout, const imiv_settings *settings, struct tree_plan plan);

static inline uint64_t media_address(uint64_t dimm, uint64_t offset)
{
    return dimm << DIMM_SHIFT | offset;
}

static inline unsigned dimm_of(uint64_t address)
{
    return (unsigned)(address >> DIMM_SHIFT);
}

static inline uint64_t offset_of(uint64_t address)
{
    return address & (((uint64_t)1 << DIMM_SHIFT) - 1);
}

/* The media address of a program's address. The functions below take this as `data`. */
static inline uint64_t layout_data(const struct layout *layout, uint64_t address)
{
    if (layout->dimms == 1)
        return address;
    uint64_t page = address / PAGE_BYTES;
    return media_address(page % layout->dimms,
                         page / layout->dimms * PAGE_BYTES + address % PAGE_BYTES);
}

static inline uint64_t layout_program_address(const struct layout *layout, uint64_t data)
{
    return (offset_of(data) / PAGE_BYTES * layout->dimms + dimm_of(data)) * PAGE_BYTES +
           data % PAGE_BYTES;
}

static inline uint64_t layout_smac(const struct layout *layout, uint64_t data)
{
    return media_address(dimm_of(data), layout->smac_offset + offset_of(data) / BLOCK_BYTES /
                                                                  SMACS_PER_BLOCK * BLOCK_BYTES);
}

static inline uint64_t layout_counter(const struct layout *layout, uint64_t data)
{
    return media_address(dimm_of(data), layout->level_offset[layout->height + 1] +
                                            offset_of(data) / PAGE_BYTES * BLOCK_BYTES);
}

/* The number of the tree over a line, and the index of its counter block in that tree. */
static inline unsigned layout_tree(const struct layout *layout, uint64_t data)
{
    return layout->stripe == 1 ? dimm_of(data) : 0;
}

static inline uint64_t layout_leaf(const struct layout *layout, uint64_t data)
{
    return offset_of(data) / PAGE_BYTES * layout->stripe + dimm_of(data) -
           layout_tree(layout, data);
}

/* The index, within `level`, of the node above counter block `leaf`. */
static inline uint64_t layout_ancestor(const struct layout *layout, uint64_t leaf, unsigned level)
{
    return leaf >> layout->arity_bits * (layout->height + 1 - level);
}

/* Which of its parent's hashes is that of node `index`. */
static inline uint64_t layout_slot(const struct layout *layout, uint64_t index)
{
    return index & ((1U << layout->arity_bits) - 1);
}

static inline uint64_t layout_node(const struct layout *layout, unsigned tree, unsigned level,
                                   uint64_t index)
{
    if (layout->stripe == 1)
        return media_address(tree, layout->level_offset[level] + index * BLOCK_BYTES);
    return media_address((index + layout->first_dimm[level]) % layout->stripe,
                         layout->level_offset[level] + index / layout->stripe * BLOCK_BYTES);
}

/* The reverse: the level of the counter block or node at a media address, or 0 if there is none,
 * and its index there. */
unsigned layout_level(const struct layout *layout, uint64_t address);

enum block_kind layout_kind(const struct layout *layout, uint64_t address);

static inline uint64_t layout_index(const struct layout *layout, uint64_t address, unsigned level)
{
    uint64_t row = (offset_of(address) - layout->level_offset[level]) / BLOCK_BYTES;
    if (layout->stripe == 1)
        return row;
    return row * layout->stripe +
           (dimm_of(address) + layout->stripe - layout->first_dimm[level]) % layout->stripe;
}

/* The program's address of the page under a tree's leaf. */
static inline uint64_t layout_page_address(const struct layout *layout, unsigned tree,
                                           uint64_t leaf)
{
    return (layout->stripe > 1 ? leaf : leaf * layout->dimms + tree) * PAGE_BYTES;
}

/* Block number `index` of the scheme's own regions, taken as one that is striped over the DIMMs. */
static inline uint64_t layout_own_block(const struct layout *layout, uint64_t index)
{
    return media_address(index % layout->dimms,
                         layout->own_offset + index / layout->dimms * BLOCK_BYTES);
}

/* Gives the media addresses of a program's line, its counter and SMAC blocks (indexed by their
 * kind), and then its nodes from the bottom up to level 2. Returns how many. */
unsigned layout_locate(const struct layout *layout, uint64_t address, uint64_t *blocks);

/* An 8-ary PHT over so many entries. Both counts include the entries' own level, and the root. */
struct pht_shape {
    unsigned height;
    uint64_t nodes;
};

struct pht_shape layout_pht(uint64_t entries);

#endif
