#include "base/base.h"

#include <stdarg.h>
#include <stdio.h>

imiv_status fail_with(imiv_error *error, imiv_status status, const char *format, ...)
{
    if (error) {
        va_list arguments;
        va_start(arguments, format);
        (void)vsnprintf(error->message, sizeof error->message, format, arguments);
        va_end(arguments);
    }
    return status;
}
