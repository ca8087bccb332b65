/* Checks all that a functional memory's media holds. */
#ifndef IMIV_SURVEY_H
#define IMIV_SURVEY_H

#include "memory/memory.h"

/* Reports each damaged range, and returns IMIV_VIOLATION if there is any. `report` may be NULL. The
 * media must have the whole tree, as it does after a boot with no saved writes. */
imiv_status memory_survey(struct memory *memory, imiv_damage_function *report, void *context,
                          imiv_error *error);

#endif
