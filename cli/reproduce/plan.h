/* The runs of the paper's evaluation, as a study: a point for each setup under each assumption. */
#ifndef IMIV_PLAN_H
#define IMIV_PLAN_H

#include "report/summary.h"

enum workload { ARRSWP, QUEUE, BST, BTREE, CTREE, HMAP, KVSTORE, RBTREE, RANDRW, SEQRW, WORKLOADS };

enum setup {
    AWARE,
    AGNOSTIC,
    X86,
    TWO_DIMMS,
    OPTANE,
    OVERFLOW,
    HASH_20,
    HASH_40,
    HASH_60,
    HASH_80,
    HASH_100,
    MEDIA_100,
    MEDIA_200,
    MEDIA_300,
    WPQ_16,
    WPQ_32,
    WPQ_64,
    WPQ_128,
    CACHE_128,
    CACHE_64,
    CACHE_32,
    CACHE_16,
    CACHE_8,
    SETUPS
};

extern const struct setup_plan {
    const char *name, *preset, *settings, *schemes;
    const char *tic; /* its label in a sensitivity chart */
} setups[SETUPS];

/* Our model, and then the experiments that look for why we differ from the paper. */
enum assumption {
    OURS,
    NODES_WAIT,
    READS_WAIT,
    SLOW_LINK,
    STEADY_WRITES,
    SERIAL_MEDIA,
    WRITES_ONLY,
    REGISTERS,
    ASSUMPTIONS
};

extern const struct assumption_plan {
    const char *name, *settings, *story;
    unsigned setups; /* a bit for each that it is tried on */
} assumptions[ASSUMPTIONS];

static inline size_t point_of(enum assumption assumption, enum setup setup)
{
    return (size_t)assumption * SETUPS + setup;
}

struct evaluation {
    struct study study;
    char *paths[WORKLOADS];
    bool quick;
    json_t *recovery, *power_down; /* as `imiv recovery` gives them */
};

/* Records the traces that `folder` lacks, and does its missing runs. Free the evaluation even if
 * this fails. */
imiv_status evaluate(struct arguments *arguments, struct evaluation *evaluation,
                     const char *folder);
void evaluation_free(struct evaluation *evaluation);

#endif
