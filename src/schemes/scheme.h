/* A scheme is one constant table: where the tree engine sits, and what it persists. */
#ifndef IMIV_SCHEME_H
#define IMIV_SCHEME_H

#include "base/base.h"

enum placement { TREE_NONE, TREE_IN_CONTROLLER, TREE_IN_DIMM };

enum { ALL_LEVELS = 64 };

struct scheme {
    const char *name, *summary;
    bool compared; /* `compare` and `sweep` run it by default */
    bool encrypts; /* counter-mode encryption and SMACs */
    enum placement tree;
    bool pipelined; /* one hash unit for each level */
    /* Levels that are cut off the top. The highest that is left is non-volatile on the chip. */
    unsigned cut_levels;
    /* The lowest levels that every write persists. Recovery rebuilds the others from these. An IVE
     * persists all levels. */
    unsigned persisted_levels;
    /* Optional: how many of `height` levels update number `update` is charged for. */
    unsigned (*charged_levels)(unsigned height, uint64_t update);
    bool write_back;         /* counters and SMACs reach the media only when they are evicted */
    bool authenticated_link; /* an IVE tags its counter replies and acknowledges each write */
};

/* The error for an unknown name lists the known ones. */
imiv_status scheme_find(const char *name, const struct scheme **out, imiv_error *error);

#endif
