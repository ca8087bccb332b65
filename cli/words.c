#include "words.h"

#include <stdlib.h>

void add_word(struct words *words, const char *format, ...)
{
    words->all = must(reallocarray(words->all, words->count + 2, sizeof *words->all));
    va_list list;
    va_start(list, format);
    words->all[words->count++] = format_list(format, list);
    va_end(list);
    words->all[words->count] = NULL;
}

void words_free(struct words *words)
{
    while (words->count)
        free(words->all[--words->count]);
    free(words->all);
}
