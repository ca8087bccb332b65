/* No security: what every slowdown is measured against. */
#include "schemes/scheme.h"

const struct scheme scheme_ns = {
    .name = "ns",
    .summary = "No security",
    .compared = true,
};
