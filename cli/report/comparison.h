/* The report of `compare --html` and `sweep`. */
#ifndef IMIV_COMPARISON_H
#define IMIV_COMPARISON_H

#include "report/page.h"
#include "report/summary.h"

/* The charts go in the folder `charts_name`, beside the page. The findings also go to `echo`,
 * unless that is NULL. */
imiv_status report_comparison(struct arguments *arguments, const struct study *study,
                              const char *path, const char *charts_name, FILE *echo);

#endif
