/* The paper's iMIV[-PLP]. */
#include "schemes/scheme.h"

const struct scheme scheme_imiv_noplp = {
    .name = "imiv-noplp",
    .summary = "Serial tree in each DIMM; persists every node",
    .compared = true,
    .encrypts = true,
    .tree = TREE_IN_DIMM,
    .persisted_levels = ALL_LEVELS,
};
