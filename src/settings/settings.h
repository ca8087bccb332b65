/* Every setting is one row of a .def file, and one uint64_t field here:
 *
 *   SETTING(field, "key", KIND, "default", "optane value" or NULL, "min", "max", "help")
 *
 * KIND gives the field's unit: COUNT, BYTES, TIME (picoseconds), RATE (bytes a second), FLAG (0 or
 * 1) or CHOICE (an index; "min" lists the names as "a|b" and "max" is NULL).
 */
#ifndef IMIV_SETTINGS_H
#define IMIV_SETTINGS_H

#include "base/base.h"

struct imiv_settings {
#define SETTING(field, ...) uint64_t field;
#include "settings/all.def"
#undef SETTING
};

#endif
