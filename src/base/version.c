#include "imiv.h"

const char *imiv_version(void)
{
    return IMIV_VERSION;
}
