/* What a power failure costs each scheme, as the rows that `imiv recovery` prints. */
#ifndef IMIV_CLI_RECOVERY_H
#define IMIV_CLI_RECOVERY_H

#include "cli.h"

/* At five capacities and the settings' own. */
imiv_status recovery_rows(struct arguments *arguments, const imiv_settings *settings, json_t *rows);
/* With a tenth of the L3 cache dirty. */
imiv_status power_down_rows(struct arguments *arguments, const imiv_settings *settings,
                            json_t *rows);

#endif
