/* A run and its settings, as the terminal and the reports show them to people. */
#ifndef IMIV_CLI_SHOW_H
#define IMIV_CLI_SHOW_H

#include "cli.h"

/* What limited a run, and how busy that was. */
json_t *limit_of(const json_t *run);
/* Prints a run's trace, and how many accesses and requests it had. */
void print_about(const json_t *run);
/* The settings that differ from a preset's, as keys and values. */
json_t *changed_settings(const imiv_settings *settings, const char *preset);
/* Prints the preset, the persistency model and those settings, or with --all every setting. */
void print_settings(const struct arguments *arguments);
/* NAME, if a figure's key is spent.NAME_ns, and otherwise NULL. */
const char *spent_part(const char *key, char name[CELL_BYTES]);

#endif
