/* Says where a finished run is likely to mislead. */
#ifndef IMIV_WARNINGS_H
#define IMIV_WARNINGS_H

#include "run/system.h"

/* A feed may be NULL. */
void warn_of_run(imiv_result *result, const struct system *system, struct feed *const *feeds,
                 size_t programs, const imiv_run_options *options);

#endif
