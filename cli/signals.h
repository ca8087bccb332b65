/* What a signal must not leave behind. One that would end imiv first stops the children that are
 * watched, and removes the paths that are listed; imiv then ends by that signal. A command that
 * would rather outlive a signal sets its own handler for it. */
#ifndef IMIV_CLI_SIGNALS_H
#define IMIV_CLI_SIGNALS_H

#include <signal.h>
#include <sys/types.h>

/* As a shell has it, the exit status of what a signal ended is this plus the signal's number. */
enum { SIGNAL_STATUS = 128 };

/* Signals that are ignored already, as under nohup, stay so. */
void catch_signals(void);
/* Signals wait between these two, which nest. Make a thing and list it with them held. */
void hold_signals(void);
void release_signals(void);
/* The mask that a child should start with. */
sigset_t unheld_mask(void);
/* With signals held, sleeps until one comes or the time is up. Returns it, still pending, or 0. */
int await_signal(long milliseconds);

/* Lists a file, or a folder that will be empty; the last listed goes first. Returns a ticket for
 * keep_on_signal, which takes it off the list. A NULL path gets ticket 0, which stands for none. */
int remove_on_signal(const char *path);
void keep_on_signal(int ticket);
/* A child stays watched until it has been waited for. */
void watch_child(pid_t child);
/* The parent of the process that an entry of the open folder /proc stands for, or 0. */
pid_t parent_of(int proc, const char *process);
/* Ends the watched children and theirs, and waits for them. */
void stop_children(void);
/* As fork. The child is watched, starts with empty lists, and gets SIGTERM if its parent dies. */
pid_t fork_worker(void);

#endif
