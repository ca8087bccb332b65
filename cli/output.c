/* Text, tables, CSV, JSON and progress. */
#include "cli.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { CELL_BYTES = 64, BAR_WIDTH = 30 };

void print_text(FILE *file, const char *text)
{
    for (; *text; text++)
        (void)fputc(((unsigned char)*text < ' ' && *text != '\n') || *text == '\x7f' ? '?' : *text,
                    file);
}

void print_csv(const char *text)
{
    bool formula = *text && strchr("=+-@\t\r", *text);
    bool quoted = formula || strpbrk(text, ",\"\r\n");
    printf("%s%s", quoted ? "\"" : "", formula ? "'" : "");
    for (; *text; text++)
        printf(*text == '"' ? "\"%c" : "%c", *text);
    printf("%s", quoted ? "\"" : "");
}

json_t *json_text(const char *text)
{
    json_t *json = json_string(text);
    char *ascii = json ? NULL : strdup(text);
    for (char *c = ascii; c && *c; c++)
        if ((unsigned char)*c > '~')
            *c = '?';
    if (ascii)
        json = json_string(ascii);
    free(ascii);
    return json;
}

json_t *settings_json(const imiv_settings *settings)
{
    json_t *json = json_object();
    imiv_setting setting;
    for (size_t i = 0; imiv_settings_at(settings, i, &setting); i++)
        json_object_set_new(json, setting.key, json_string(setting.value));
    return json;
}

void print_json(json_t *json)
{
    json_dumpf(json, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
    putchar('\n');
    json_decref(json);
}

static const char *cell(const json_t *value, bool exact, char text[CELL_BYTES])
{
    *text = '\0';
    if (json_is_integer(value))
        (void)snprintf(text, CELL_BYTES, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    else if (json_is_real(value))
        (void)snprintf(text, CELL_BYTES, exact ? "%.15g" : "%.2f", json_real_value(value));
    else if (json_is_boolean(value))
        return json_is_true(value) ? "yes" : "no";
    else if (json_is_string(value))
        return json_string_value(value);
    return *text || exact ? text : "-";
}

static int column_width(json_t *rows, const char *key)
{
    size_t width = strlen(key);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        char text[CELL_BYTES];
        size_t length = strlen(cell(json_object_get(json_array_get(rows, i), key), false, text));
        width = length > width ? length : width;
    }
    return (int)width;
}

/* Prints one row, or the heading if `row` is NULL. Text goes to the left, numbers to the right. */
static void print_row(json_t *rows, json_t *row, bool csv)
{
    json_t *first = json_array_get(rows, 0);
    for (void *column = json_object_iter(first); column;) {
        const char *key = json_object_iter_key(column);
        bool left = json_is_string(json_object_iter_value(column));
        char buffer[CELL_BYTES];
        json_t *value = json_object_get(row, key);
        const char *text = row ? cell(value, csv, buffer) : key;
        int padding = csv ? 0 : column_width(rows, key) - (int)strlen(text);
        column = json_object_iter_next(first, column);
        printf("%*s", left ? 0 : padding, "");
        if (csv && !json_is_number(value))
            print_csv(text);
        else
            print_text(stdout, text);
        if (column)
            printf("%*s%s", left ? padding : 0, "", csv ? "," : "  ");
    }
    putchar('\n');
}

void print_rows(const struct arguments *arguments, json_t *rows)
{
    bool csv = arguments->values[OPTION_CSV] != NULL;
    print_row(rows, NULL, csv);
    for (size_t i = 0; i < json_array_size(rows); i++)
        print_row(rows, json_array_get(rows, i), csv);
    json_decref(rows);
}

void show_progress(double fraction, uint64_t accesses)
{
    static const char bar[BAR_WIDTH + 1] = "##############################";
    if (!isatty(STDERR_FILENO))
        return;
    (void)fputc('\r', stderr);
    if (fraction >= 0)
        (void)fprintf(stderr, "[%-*.*s] %3.0f%%  ", BAR_WIDTH, (int)(fraction * BAR_WIDTH), bar,
                      100 * fraction);
    (void)fprintf(stderr, "%" PRIu64 " accesses", accesses);
}

void clear_progress(void)
{
    if (isatty(STDERR_FILENO))
        (void)fputs("\r\033[K", stderr);
}
