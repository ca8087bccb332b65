#include "children.h"

#include "signals.h"

#include <errno.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

char *own_path(void)
{
    char *path = realpath("/proc/self/exe", NULL);
    return path ? path : must(strdup(program_invocation_name));
}

imiv_status start_program(struct arguments *arguments, char *const *words, const char *folder,
                          int output, pid_t *child)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    if (output != STDOUT_FILENO)
        posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    if (folder)
        posix_spawn_file_actions_addchdir_np(&actions, folder);
    posix_spawnattr_t attributes;
    sigset_t mask = unheld_mask();
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &mask);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    hold_signals();
    int failure = posix_spawnp(child, words[0], &actions, &attributes, words, environ);
    if (!failure)
        watch_child(*child);
    release_signals();
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return failure
               ? complain(arguments, IMIV_FAILED, "cannot run %s: %s", words[0], strerror(failure))
               : IMIV_OK;
}

int exit_status_of(int wait_status)
{
    return WIFEXITED(wait_status) ? WEXITSTATUS(wait_status)
                                  : SIGNAL_STATUS + WTERMSIG(wait_status);
}

int wait_for(pid_t child)
{
    int status = 0;
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR)
            return IMIV_FAILED;
    return exit_status_of(status);
}
