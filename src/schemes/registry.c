#include "schemes/scheme.h"

#include <stdio.h>
#include <string.h>

/* The build makes this list from src/schemes/CMakeLists.txt. */
#define SCHEME(id) extern const struct scheme scheme_##id;
#include "schemes.def"
#undef SCHEME

static const struct scheme *const schemes[] = {
#define SCHEME(id) &scheme_##id,
#include "schemes.def"
#undef SCHEME
};

_Static_assert(COUNT_OF(schemes) <= IMIV_MAX_SCHEMES, "too many schemes");

size_t imiv_scheme_count(void)
{
    return COUNT_OF(schemes);
}

const char *imiv_scheme_name(size_t index)
{
    return index < imiv_scheme_count() ? schemes[index]->name : NULL;
}

const char *imiv_scheme_summary(size_t index)
{
    return index < imiv_scheme_count() ? schemes[index]->summary : NULL;
}

bool imiv_scheme_is_default(size_t index)
{
    return index < imiv_scheme_count() && schemes[index]->compared;
}

imiv_status scheme_find(const char *name, const struct scheme **out, imiv_error *error)
{
    char known[512] = "";
    for (size_t i = 0; i < imiv_scheme_count(); i++) {
        if (strcmp(schemes[i]->name, name) == 0) {
            *out = schemes[i];
            return IMIV_OK;
        }
        size_t used = strlen(known);
        (void)snprintf(known + used, sizeof known - used, "%s%s", i ? ", " : "", schemes[i]->name);
    }
    return fail_with(error, IMIV_BAD_INPUT, "unknown scheme '%s'; the schemes are %s", name, known);
}
