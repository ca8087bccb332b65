/* Files that appear whole or not at all, and folders. */
#ifndef IMIV_CLI_FILES_H
#define IMIV_CLI_FILES_H

#include "cli.h"
#include "words.h"

/* A glob for the files of any chart. */
#define CHART_FILES "*.@(csv|gp|svg|pdf)"

/* An output that no signal leaves half-written. */
struct draft {
    imiv_output *output;
    FILE *file;
    int ticket; /* of remove_on_signal */
};

/* Starts the output that -o names, where "-" is standard output. After a success, close it. */
imiv_status draft_open_output(struct arguments *arguments, struct draft *draft, const char *path);
/* The same for a file, whose path `format` makes. */
imiv_status draft_open(struct arguments *arguments, struct draft *draft, const char *format, ...)
    FORMAT(3, 4);
/* Gives the file its name if `status` is IMIV_OK and all was written. Returns the first failure. */
imiv_status draft_close(struct arguments *arguments, struct draft *draft, imiv_status status);
/* Writes a table as CSV, or anything as JSON, to FOLDER/NAME.csv or FOLDER/NAME.json. */
imiv_status save_csv(struct arguments *arguments, const char *folder, const char *name,
                     json_t *rows);
imiv_status save_json(struct arguments *arguments, const char *folder, const char *name,
                      json_t *json);
/* Makes a folder and those above it, if need be. */
imiv_status make_folder(struct arguments *arguments, const char *path);
/* Makes a new folder in TMPDIR, and gives its path, to be freed; or NULL, with a complaint. */
char *make_temporary_folder(struct arguments *arguments);
/* The names in a folder that match an extended glob, in order. None if it cannot be read. */
struct words names_in(const char *folder, const char *glob);

#endif
