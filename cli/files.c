#include "files.h"

#include <errno.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SIGNAL_STATUS = 128 };

imiv_status draft_open(struct arguments *arguments, struct draft *draft, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    *draft = (struct draft){.path = format_list(format, list)};
    va_end(list);
    /* The process number would not do, since other machines may write in the same folder. */
    unsigned long unique = (unsigned long)getpid();
    struct stat file;
    (void)!getentropy(&unique, sizeof unique);
    if (lstat(draft->path, &file) != 0 || S_ISREG(file.st_mode))
        draft->temporary = format_text("%s.%lx.part", draft->path, unique);
    draft->file = draft->temporary ? fopen(draft->temporary, "wxe") : fopen(draft->path, "we");
    if (draft->file)
        return IMIV_OK;
    complain_of(arguments, draft->path);
    free(draft->path);
    free(draft->temporary);
    return IMIV_FAILED;
}

imiv_status draft_close(struct arguments *arguments, struct draft *draft, imiv_status status)
{
    bool written = fflush(draft->file) == 0 && !ferror(draft->file) &&
                   (!draft->temporary || fsync(fileno(draft->file)) == 0);
    written = fclose(draft->file) == 0 && written;
    if (status == IMIV_OK &&
        (!written || (draft->temporary && rename(draft->temporary, draft->path) != 0)))
        status = complain_of(arguments, draft->path);
    if (status != IMIV_OK && draft->temporary)
        unlink(draft->temporary);
    free(draft->path);
    free(draft->temporary);
    return status;
}

imiv_status save_csv(struct arguments *arguments, const char *folder, const char *name,
                     json_t *rows)
{
    struct draft draft;
    if (draft_open(arguments, &draft, "%s/%s.csv", folder, name) != IMIV_OK)
        return IMIV_FAILED;
    write_csv(draft.file, rows);
    return draft_close(arguments, &draft, IMIV_OK);
}

imiv_status save_json(struct arguments *arguments, const char *folder, const char *name,
                      json_t *json)
{
    struct draft draft;
    if (draft_open(arguments, &draft, "%s/%s.json", folder, name) != IMIV_OK)
        return IMIV_FAILED;
    json_dumpf(json, draft.file, JSON_INDENT(1));
    (void)fputc('\n', draft.file);
    return draft_close(arguments, &draft, IMIV_OK);
}

imiv_status make_folder(struct arguments *arguments, const char *path)
{
    char *start = must(strdup(path));
    for (char *slash = start; *slash && (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(start, 0777);
    }
    free(start);
    struct stat file;
    if (mkdir(path, 0777) == 0 ||
        (errno == EEXIST && stat(path, &file) == 0 && S_ISDIR(file.st_mode)))
        return IMIV_OK;
    return complain_of(arguments, path);
}

char *own_path(void)
{
    char *path = realpath("/proc/self/exe", NULL);
    return path ? path : must(strdup(program_invocation_name));
}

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

imiv_status start_program(struct arguments *arguments, char *const *words, const char *folder,
                          int output, pid_t *child)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    if (output != STDOUT_FILENO)
        posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    if (folder)
        posix_spawn_file_actions_addchdir_np(&actions, folder);
    int failure = posix_spawnp(child, words[0], &actions, NULL, words, environ);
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
