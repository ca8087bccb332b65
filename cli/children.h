/* Running other programs. */
#ifndef IMIV_CLI_CHILDREN_H
#define IMIV_CLI_CHILDREN_H

#include "cli.h"

#include <sys/types.h>

/* This program's file, to be freed. */
char *own_path(void);
/* Starts a program from PATH, with no shell, and in `folder` unless that is NULL. Its standard
 * output goes to `output`. A signal that ends imiv stops it first. */
imiv_status start_program(struct arguments *arguments, char *const *words, const char *folder,
                          int output, pid_t *child);
/* Waits for a child, and returns its exit status, or 128 plus the signal that killed it. */
int wait_for(pid_t child);
int exit_status_of(int wait_status);

#endif
