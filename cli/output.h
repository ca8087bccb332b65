/* Text, tables, CSV, JSON and progress. A table is a list of flat objects with the same keys. */
#ifndef IMIV_OUTPUT_H
#define IMIV_OUTPUT_H

#include "imiv.h"

#include <jansson.h>

#define FORMAT(text, first) __attribute__((format(printf, text, first)))

enum { CELL_BYTES = 64 };

/* Returns `memory`, or exits if it is NULL. */
void *must(void *memory);
/* A new string, to be freed. */
char *format_text(const char *format, ...) FORMAT(1, 2);
char *format_list(const char *format, va_list list) FORMAT(1, 0);

static inline bool is_control(char c)
{
    return (unsigned char)c < ' ' || c == '\x7f';
}

/* Prints text with its control characters replaced, so that a name cannot steer a terminal. */
void print_text(FILE *file, const char *text);
void warn(const char *format, ...) FORMAT(1, 2);

/* A name as one line of printable UTF-8, with \n or \xNN for what is not; to be freed. */
char *visible_text(const char *text);
size_t letters_in(const char *text);
/* A list's texts or numbers, joined; to be freed. */
char *joined_text(const json_t *list, const char *between);

/* A JSON string, with \xNN for each byte that is not UTF-8. */
json_t *json_text(const char *text);
/* A JSON real, or null for one that is not finite. */
json_t *json_figure(double value);
/* An object's number or text; NaN or NULL if it has none, or is NULL itself. */
double figure_of(const json_t *object, const char *key);
const char *text_of(const json_t *object, const char *key);
json_t *settings_json(const imiv_settings *settings);
/* Prints and frees. */
void print_json(json_t *json);

/* A value as a table shows it to people. `buffer` may be used for it. */
const char *cell_text(const json_t *value, char buffer[CELL_BYTES]);
void write_table(FILE *file, json_t *rows);
/* Text that a spreadsheet would take for a formula gets a leading quote. */
void write_csv(FILE *file, json_t *rows);

/* Shows progress on standard error if that is a terminal. Clear it before printing. */
void show_progress(double fraction, uint64_t accesses);
/* Likewise for long work, and if that is no terminal, as a line for each tenth. */
void show_count(const char *what, size_t before, size_t done, size_t total);
void clear_progress(void);

#endif
