/* A run's counts, turned into the figures that it reports. */
#ifndef IMIV_RESULT_H
#define IMIV_RESULT_H

#include "settings/settings.h"
#include "stats/stats.h"

/* With room for `more` calls of result_add. Returns NULL when out of memory. */
imiv_result *result_create(const struct stats *stats, const imiv_settings *settings, size_t more);
void result_add(imiv_result *result, const struct statistic *statistic, uint64_t count);
void result_set_program(imiv_result *result, size_t program, uint64_t time_ps);
void result_warn(imiv_result *result, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
