/* The figures that the paper states, beside ours. */
#ifndef IMIV_CLAIMS_H
#define IMIV_CLAIMS_H

#include "reproduce/plan.h"

/* For each figure: its "id", "meaning", "paper", "ours", "difference" and "tolerance" (as shares),
 * "agrees", and "experiments", which gives its value under each assumption that was tried on it.
 * One that does not agree also has "nearest", the first assumption under which it does or else the
 * closest, and "explained". */
json_t *claims_of(const struct evaluation *evaluation);
/* For each setup and assumption, the schemes from slowest to fastest, beside the paper's order. */
json_t *orders_of(const json_t *claims);
double claim_value(const json_t *claims, const char *id);

/* The geometric mean, over the workloads in a mask, of one scheme's time in one setup over
 * another's. */
double time_ratio(const struct study *study, enum assumption assumption, unsigned workloads,
                  enum setup setup, const char *scheme, enum setup other_setup,
                  const char *other_scheme);

enum { ALL_WORKLOADS = (1 << WORKLOADS) - 1, RANDOM_WORKLOADS = 1 << ARRSWP | 1 << RANDRW };

#endif
