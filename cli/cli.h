/* What the commands share. The command line uses only the library's public header. */
#ifndef IMIV_CLI_H
#define IMIV_CLI_H

#include "imiv.h"

#include <jansson.h>

/* Each option is declared once, in options.def. */
enum option_id {
#define OPTION(id, ...) OPTION_##id,
#include "options.def"
#undef OPTION
    OPTIONS
};

#define TAKES(id) (1ULL << OPTION_##id)
#define TAKES_SETTINGS                                                                             \
    (TAKES(PRESET) | TAKES(CONFIG) | TAKES(SET) | TAKES(PERSISTENCY) | TAKES(PLACEMENT))
#define TAKES_STYLE (TAKES(JSON) | TAKES(CSV))

struct arguments {
    const char *values[OPTIONS]; /* NULL if not given; "" for a flag that was */
    char **repeated;             /* every value of --set or --pm-path */
    size_t repeated_count;
    char **operands;
    int operand_count;
    imiv_settings *settings;
    int exit_status;  /* a recorded program's, which is passed on */
    imiv_error error; /* what a command that fails has to say */
};

struct command {
    const char *name, *operands, *summary, *example;
    unsigned long long options;
    const char *preset; /* without --preset; NULL is paper */
    int least_operands, most_operands;
    imiv_status (*run)(struct arguments *arguments);
};

#define COMMAND(name) extern const struct command cmd_##name;
#include "commands.def"
#undef COMMAND

/* Parses options and builds the settings. After --help, which it prints, `*helped` is true. */
imiv_status parse_arguments(const struct command *command, int argc, char **argv,
                            struct arguments *arguments, bool *helped);
/* Leaves `*out` alone if the option was not given. */
imiv_status number_option(struct arguments *arguments, enum option_id option, uint64_t *out);
const char *scheme_option(const struct arguments *arguments);
imiv_status complain(struct arguments *arguments, imiv_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Opens a trace as the options say, and prints any warning. */
imiv_status open_trace(struct arguments *arguments, const char *path, imiv_trace **out);
/* Opens the trace that -o names: as text if --text was given or the name ends in .txt or .trace. */
imiv_status open_output(struct arguments *arguments, imiv_writer **out);

/* Prints text with its control characters replaced, so that a name cannot steer a terminal. */
void print_text(FILE *file, const char *text);
/* Prints one CSV field. One that a spreadsheet would take for a formula gets a leading quote. */
void print_csv(const char *text);
/* A JSON string, even of a name that is not UTF-8. */
json_t *json_text(const char *text);
json_t *settings_json(const imiv_settings *settings);
/* Prints and frees. */
void print_json(json_t *json);
/* Prints and frees a list of flat objects, as --csv or else a table. */
void print_rows(const struct arguments *arguments, json_t *rows);
/* Shows progress on standard error if that is a terminal. Clear it before printing. */
void show_progress(double fraction, uint64_t accesses);
void clear_progress(void);

/* Runs a trace under `count` schemes as the options say. `*about` gets what was read, as JSON. */
imiv_status simulate(struct arguments *arguments, const char *path, const char *const *schemes,
                     size_t count, imiv_result **results, json_t **about);
/* One run: with dotted keys as nested objects, or `flat` for a CSV row. */
json_t *run_json(const struct arguments *arguments, json_t *about, const char *scheme,
                 const imiv_result *result, bool flat);
void print_about(json_t *about, const imiv_result *result);
void print_settings(const imiv_settings *settings);

#endif
