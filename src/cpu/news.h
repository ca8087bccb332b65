/* What a core tells a scheme that listens: see `enum news`. Call these for the op in hand, and only
 * if the core has `hears`. */
#ifndef IMIV_NEWS_H
#define IMIV_NEWS_H

#include "cpu/core.h"

/* Each does nothing for a line of DRAM. */
void news_of_store(struct core *core, uint64_t line);
void news_of_flush(struct core *core, uint64_t line);
/* A fence that holds the core adds to its `unfenced`. */
void news_of_fence(struct core *core);

#endif
