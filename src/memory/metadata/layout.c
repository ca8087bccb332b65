#include "memory/metadata/layout.h"

static uint64_t whole_pages(uint64_t bytes)
{
    return divide_up(bytes, PAGE_BYTES) * PAGE_BYTES;
}

void layout_init(struct layout *layout, const imiv_settings *settings, struct tree_plan plan)
{
    bool in_dimm = plan.in_dimm;
    *layout = (struct layout){.has_tree = plan.exists,
                              .in_dimm = in_dimm,
                              .pipelined = plan.pipelined,
                              .dimms = (unsigned)settings->dimms,
                              .stripe = in_dimm ? 1 : (unsigned)settings->dimms,
                              .arity_bits = (unsigned)settings->arity_choice + 1,
                              .capacity_bytes = settings->capacity_bytes,
                              .smac_offset = settings->capacity_bytes};
    uint64_t leaves = settings->capacity_bytes / PAGE_BYTES * layout->stripe;
    while ((leaves - 1) >> layout->arity_bits * layout->height)
        layout->height++;

    uint64_t offset = layout->smac_offset + whole_pages(settings->capacity_bytes / SMACS_PER_BLOCK);
    for (unsigned level = layout->height + 1; level >= 1; level--) {
        layout->nodes[level] = layout_ancestor(layout, leaves - 1, level) + 1;
        layout->level_offset[level] = offset;
        if (settings->staggered)
            layout->first_dimm[level] = (layout->height + 1 - level) % layout->stripe;
        offset += whole_pages(divide_up(layout->nodes[level], layout->stripe) * BLOCK_BYTES);
    }
    layout->save_offset = offset;
    layout->dimm_bytes = layout->own_offset = offset + (in_dimm ? SAVE_AREA_BYTES : 0);

    layout->top = (unsigned)min_u64(1 + plan.cut_levels, layout->height);
    layout->last_resident =
        (unsigned)min_u64(layout->top + (in_dimm ? settings->upper_levels : 0), layout->height);
    unsigned below_top = layout->height - layout->top;
    layout->first_persisted =
        layout->height + 1 -
        (in_dimm ? below_top : (unsigned)min_u64(plan.persisted_levels, below_top));
}

unsigned layout_level(const struct layout *layout, uint64_t address)
{
    unsigned level = 1;
    while (level <= layout->height + 1 && offset_of(address) < layout->level_offset[level])
        level++;
    bool there = address >> DIMM_SHIFT < layout->dimms && address % BLOCK_BYTES == 0 &&
                 level <= layout->height + 1 &&
                 layout_index(layout, address, level) < layout->nodes[level];
    return there ? level : 0;
}

enum block_kind layout_kind(const struct layout *layout, uint64_t address)
{
    unsigned level = layout_level(layout, address);
    if (level)
        return level > layout->height ? KIND_COUNTER : KIND_BMT;
    if (offset_of(address) >= layout->level_offset[layout->height + 1])
        return KIND_OTHER;
    return offset_of(address) < layout->smac_offset ? KIND_DATA : KIND_SMAC;
}

struct pht_shape layout_pht(uint64_t entries)
{
    struct pht_shape shape = {1, entries};
    for (; entries > 1; shape.height++)
        shape.nodes += entries = divide_up(entries, SMACS_PER_BLOCK);
    return shape;
}

unsigned layout_locate(const struct layout *layout, uint64_t address, uint64_t *blocks)
{
    uint64_t data = blocks[KIND_DATA] = layout_data(layout, address);
    unsigned count = KIND_BMT;
    blocks[KIND_COUNTER] = layout_counter(layout, data);
    blocks[KIND_SMAC] = layout_smac(layout, data);
    for (unsigned level = layout->height; level > 1; level--)
        blocks[count++] = layout_node(layout, layout_tree(layout, data), level,
                                      layout_ancestor(layout, layout_leaf(layout, data), level));
    return count;
}
