/* A run's counts, turned into the figures that it reports. */
#ifndef IMIV_RESULT_H
#define IMIV_RESULT_H

#include "settings/settings.h"
#include "stats/stats.h"

/* Returns NULL when out of memory. */
imiv_result *result_create(const struct stats *stats, const imiv_settings *settings);

#endif
