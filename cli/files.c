#include "files.h"

#include "signals.h"

#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

imiv_status draft_open_output(struct arguments *arguments, struct draft *draft, const char *path)
{
    /* Opening a pipe may wait for ever, and leaves nothing to remove. */
    struct stat file;
    bool held = stat(path, &file) != 0 || S_ISREG(file.st_mode);
    if (held)
        hold_signals();
    *draft = (struct draft){0};
    imiv_status status = imiv_output_open(path, &draft->output, &arguments->error);
    if (status == IMIV_OK) {
        draft->file = imiv_output_file(draft->output);
        draft->ticket = remove_on_signal(imiv_output_leftover(draft->output));
    }
    if (held)
        release_signals();
    return status;
}

imiv_status draft_open(struct arguments *arguments, struct draft *draft, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    char *path = format_list(format, list);
    va_end(list);
    imiv_status status = draft_open_output(arguments, draft, strcmp(path, "-") ? path : "./-");
    free(path);
    return status;
}

imiv_status draft_close(struct arguments *arguments, struct draft *draft, imiv_status status)
{
    imiv_status closed = imiv_output_close(draft->output, status == IMIV_OK, &arguments->error);
    keep_on_signal(draft->ticket);
    *draft = (struct draft){0};
    return status == IMIV_OK ? closed : status;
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

char *make_temporary_folder(struct arguments *arguments)
{
    const char *temporary = getenv("TMPDIR");
    char *path = format_text("%s/imiv-XXXXXX", temporary && *temporary ? temporary : "/tmp");
    if (mkdtemp(path))
        return path;
    complain_of(arguments, path);
    free(path);
    return NULL;
}

struct words names_in(const char *folder, const char *glob)
{
    struct words names = {0};
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        if (fnmatch(glob, entries[i]->d_name, FNM_EXTMATCH) == 0)
            add_word(&names, "%s", entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
    return names;
}
