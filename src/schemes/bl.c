/* The paper's baseline. */
#include "schemes/scheme.h"

const struct scheme scheme_bl = {
    .name = "bl",
    .summary = "Serial tree in the controller; persists every node",
    .compared = true,
    .encrypts = true,
    .tree = TREE_IN_CONTROLLER,
    .persisted_levels = ALL_LEVELS,
};
