/* Triad-NVM, set up as in the iMIV paper. */
#include "schemes/scheme.h"

const struct scheme scheme_triad = {
    .name = "triad",
    .summary = "Serial tree in the controller; persists the lowest two levels",
    .compared = true,
    .encrypts = true,
    .tree = TREE_IN_CONTROLLER,
    .persisted_levels = 2,
};
