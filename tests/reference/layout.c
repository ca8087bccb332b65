/* Where blocks lie: data, SMACs, counters, then the tree from the bottom up, each in whole pages.
 */
#include "model.h"

static uint64_t parts(uint64_t whole, uint64_t part)
{
    return (whole + part - 1) / part;
}

void ref_lay_out(struct model *model, uint64_t upper_levels)
{
    bool in_dimm = model->scheme->protection == DIMM_TREE;
    model->stripe = in_dimm ? 1 : model->dimm_count;
    uint64_t blocks = model->capacity / PAGE * model->stripe;
    for (uint64_t covered = 1; covered < blocks; covered *= model->arity)
        model->height++;
    uint64_t offset = model->capacity + parts(model->capacity / 8, PAGE) * PAGE;
    for (unsigned level = model->height + 1; level > 0; level--) {
        model->level_offset[level] = offset;
        offset += parts(parts(blocks, model->stripe) * BLOCK, PAGE) * PAGE;
        blocks = parts(blocks, model->arity);
    }
    model->top = 1 + model->scheme->cut_levels;
    model->resident = (unsigned)smaller(model->top + (in_dimm ? upper_levels : 0), model->height);
}

uint64_t ref_line(const struct model *model, uint64_t program_address)
{
    uint64_t page = program_address / PAGE;
    return page % model->dimm_count * DIMM_SPAN + page / model->dimm_count * PAGE +
           program_address % PAGE / BLOCK * BLOCK;
}

uint64_t ref_smacs(const struct model *model, uint64_t line)
{
    return line - line % DIMM_SPAN + model->capacity + line % DIMM_SPAN / BLOCK / 8 * BLOCK;
}

uint64_t ref_counters(const struct model *model, uint64_t line)
{
    return ref_node(model, line, model->height + 1);
}

uint64_t ref_node(const struct model *model, uint64_t line, unsigned level)
{
    uint64_t dimm = line / DIMM_SPAN;
    uint64_t index = line % DIMM_SPAN / PAGE;
    if (model->stripe > 1)
        index = index * model->stripe + dimm;
    for (unsigned above = model->height + 1; above > level; above--)
        index /= model->arity;
    if (model->stripe > 1)
        dimm = (index + (model->staggered ? model->height + 1 - level : 0)) % model->stripe;
    return dimm * DIMM_SPAN + model->level_offset[level] + index / model->stripe * BLOCK;
}
