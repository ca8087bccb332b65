/* Runs a program under the recorder, a Valgrind tool in the `libexec` folder beside this binary. */
#include "cli.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { OWN_WORDS = 24, SIGNAL_STATUS = 128 };

struct recording {
    struct arguments *arguments;
    char **words; /* the command line, each word allocated */
    size_t count;
    bool out_of_memory;
    char folder[PATH_MAX], draft[PATH_MAX], pool_folder[PATH_MAX], pool[PATH_MAX + 8];
    int descriptor;
};

static __attribute__((format(printf, 2, 3))) void add_word(struct recording *recording,
                                                           const char *format, ...)
{
    va_list list;
    va_start(list, format);
    if (vasprintf(&recording->words[recording->count], format, list) >= 0)
        recording->count++;
    else
        recording->out_of_memory = true;
    va_end(list);
}

static bool file_has_mark(const char *path)
{
    static const char mark[] = "\x0f\x1f\x80iMV";
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    off_t size = descriptor < 0 ? 0 : lseek(descriptor, 0, SEEK_END);
    char *bytes = mmap(NULL, (size_t)size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (descriptor >= 0)
        close(descriptor);
    if (bytes == MAP_FAILED)
        return false;
    const char *found = memmem(bytes, (size_t)size, mark, sizeof mark - 1);
    bool marked = found && found + sizeof mark <= bytes + size && found[sizeof mark - 1];
    munmap(bytes, (size_t)size);
    return marked;
}

/* Whether a program's own file holds a mark of imiv_roi.h. Recording then waits for it. */
static bool marks_region(const char *program)
{
    const char *search = strchr(program, '/') ? NULL : getenv("PATH");
    while (search) {
        char path[PATH_MAX];
        int length = (int)strcspn(search, ":");
        (void)snprintf(path, sizeof path, "%.*s/%s", length, search, program);
        if (access(path, X_OK) == 0)
            return file_has_mark(path);
        search = search[length] ? search + length + 1 : NULL;
    }
    return file_has_mark(program);
}

/* Passes on a numeric option, if it was given, as `prefix` and its value. */
static imiv_status pass_number(struct recording *recording, enum option_id option,
                               const char *prefix)
{
    uint64_t value = 0;
    imiv_status status = number_option(recording->arguments, option, &value);
    if (status == IMIV_OK && value > INT64_MAX / 2)
        status = complain(recording->arguments, IMIV_BAD_INPUT, "%s%" PRIu64 " is too large",
                          prefix, value);
    if (recording->arguments->values[option])
        add_word(recording, "%s%" PRIu64, prefix, value);
    return status;
}

static imiv_status add_workload(struct recording *recording)
{
    struct arguments *arguments = recording->arguments;
    const char *temporary = getenv("TMPDIR");
    (void)snprintf(recording->pool_folder, PATH_MAX, "%s/imiv-XXXXXX",
                   temporary ? temporary : "/tmp");
    if (!mkdtemp(recording->pool_folder))
        return complain(arguments, IMIV_FAILED, "%s: %s", recording->pool_folder, strerror(errno));
    (void)snprintf(recording->pool, sizeof recording->pool, "%s/pool", recording->pool_folder);
    add_word(recording, "%s/imiv-workload", recording->folder);
    add_word(recording, "%s", arguments->values[OPTION_WORKLOAD]);
    add_word(recording, "%s", recording->pool);
    if (pass_number(recording, OPTION_SIZE, "size=") ||
        pass_number(recording, OPTION_OPS, "ops=") ||
        pass_number(recording, OPTION_SEED, "seed=") ||
        pass_number(recording, OPTION_WORK, "work="))
        return IMIV_BAD_INPUT;
    return IMIV_OK;
}

static imiv_status build_command(struct recording *recording)
{
    static const char *const fixed[] = {"valgrind", "--command-line-only=yes", "-q", "--vgdb=no",
                                        "--tool=imiv"};
    struct arguments *arguments = recording->arguments;
    const char *workload = arguments->values[OPTION_WORKLOAD];
    for (size_t i = 0; i < sizeof fixed / sizeof *fixed; i++)
        add_word(recording, "%s", fixed[i]);
    add_word(recording, "--trace-fd=%d", recording->descriptor);
    add_word(recording, "--roi=%d",
             workload || arguments->values[OPTION_ROI] || marks_region(arguments->operands[0]));
    for (size_t i = 0; i < arguments->repeated_count; i++)
        add_word(recording, "--pm-path=%s", arguments->repeated[i]);
    if (pass_number(recording, OPTION_SKIP, "--skip=") ||
        pass_number(recording, OPTION_LIMIT, "--limit="))
        return IMIV_BAD_INPUT;
    add_word(recording, "--");
    for (int i = 0; i < arguments->operand_count; i++)
        add_word(recording, "%s", arguments->operands[i]);
    return workload ? add_workload(recording) : IMIV_OK;
}

static imiv_status prepare(struct recording *recording)
{
    struct arguments *arguments = recording->arguments;
    const char *path = arguments->values[OPTION_OUTPUT];
    const char *workload = arguments->values[OPTION_WORKLOAD];
    if (!path || !workload == !arguments->operand_count)
        return complain(arguments, IMIV_BAD_INPUT,
                        "give -o OUT, and either --workload NAME or -- PROGRAM");
    if (!workload && (arguments->values[OPTION_SIZE] || arguments->values[OPTION_OPS] ||
                      arguments->values[OPTION_SEED] || arguments->values[OPTION_WORK]))
        return complain(arguments, IMIV_BAD_INPUT,
                        "--size, --ops, --seed and --work go with --workload");
    char tool[PATH_MAX + 32];
    char *slash = readlink("/proc/self/exe", recording->folder, PATH_MAX - 16) > 0
                      ? strrchr(recording->folder, '/')
                      : NULL;
    if (slash)
        memcpy(slash, "/libexec", sizeof "/libexec");
    (void)snprintf(tool, sizeof tool, "%s/%s", recording->folder,
                   workload ? "imiv-workload" : "imiv-amd64-linux");
    if (access(tool, X_OK) != 0)
        return complain(
            arguments, IMIV_FAILED,
            "%s was not built: recording needs x86-64 and Valgrind, and the workloads PMDK", tool);

    struct stat file;
    if (strcmp(path, "-") == 0) {
        if (isatty(STDOUT_FILENO))
            return complain(arguments, IMIV_BAD_INPUT,
                            "-o - writes a binary trace; pipe it to `imiv compare -`");
        recording->descriptor = dup(STDOUT_FILENO);
    } else if (lstat(path, &file) == 0 && !S_ISREG(file.st_mode)) {
        recording->descriptor = open(path, O_WRONLY | O_TRUNC);
    } else {
        (void)snprintf(recording->draft, PATH_MAX, "%s.%ld.part", path, (long)getpid());
        recording->descriptor = open(recording->draft, O_WRONLY | O_CREAT | O_EXCL, 0666);
    }
    if (recording->descriptor < 0)
        return complain(arguments, IMIV_FAILED, "%s: %s", path, strerror(errno));
    return build_command(recording);
}

static void leave_to_child(int signal_number)
{
    (void)signal_number;
}

static imiv_status launch(struct recording *recording)
{
    struct arguments *arguments = recording->arguments;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    if (strcmp(arguments->values[OPTION_OUTPUT], "-") == 0)
        posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    setenv("VALGRIND_LIB", recording->folder, true);
    setenv("PMEM_IS_PMEM_FORCE", "1", false);
    (void)signal(SIGINT, leave_to_child);
    pid_t child = 0;
    int failure = recording->out_of_memory ? ENOMEM
                                           : posix_spawnp(&child, recording->words[0], &actions,
                                                          NULL, recording->words, environ);
    posix_spawn_file_actions_destroy(&actions);
    int status = 0;
    if (failure || waitpid(child, &status, 0) < 0)
        return complain(arguments, IMIV_FAILED, "valgrind: %s",
                        strerror(failure ? failure : errno));
    arguments->exit_status =
        WIFEXITED(status) ? WEXITSTATUS(status) : SIGNAL_STATUS + WTERMSIG(status);
    return IMIV_OK;
}

/* Gives a whole trace its name. One that was cut short, or a failed workload's, replaces nothing.
 */
static imiv_status keep(struct recording *recording, imiv_status status)
{
    struct arguments *arguments = recording->arguments;
    const char *path = arguments->values[OPTION_OUTPUT];
    imiv_trace *trace = NULL;
    imiv_trace_counts counts;
    if (status == IMIV_OK && !(arguments->values[OPTION_WORKLOAD] && arguments->exit_status)) {
        imiv_error error;
        if (imiv_trace_open(recording->draft, "imiv", arguments->settings, &trace, &error) ||
            imiv_trace_count(trace, &counts, &error))
            status = complain(arguments, IMIV_FAILED, "%s was not written: %s", path,
                              error.message + strlen(recording->draft) + 2);
        else if (rename(recording->draft, path) != 0)
            status = complain(arguments, IMIV_FAILED, "%s: %s", path, strerror(errno));
    }
    imiv_trace_close(trace);
    unlink(recording->draft);
    return status;
}

static imiv_status record(struct arguments *arguments)
{
    struct recording recording = {.arguments = arguments, .descriptor = -1};
    recording.words =
        calloc(OWN_WORDS + (size_t)arguments->operand_count + arguments->repeated_count,
               sizeof *recording.words);
    if (!recording.words)
        return complain(arguments, IMIV_FAILED, "out of memory");
    imiv_status status = prepare(&recording);
    if (status == IMIV_OK)
        status = launch(&recording);
    if (recording.descriptor >= 0) {
        close(recording.descriptor);
        if (*recording.draft)
            status = keep(&recording, status);
    }
    if (*recording.pool) {
        unlink(recording.pool);
        rmdir(recording.pool_folder);
    }
    while (recording.count)
        free(recording.words[--recording.count]);
    free(recording.words);
    return status;
}

const struct command cmd_record = {
    .name = "record",
    .operands = "-o OUT (-- PROGRAM [ARGUMENT...] | --workload NAME)",
    .summary = "Record an unmodified program, or one of the ten workloads",
    .example = "imiv record -o - --workload btree | imiv compare -",
    .options = TAKES(OUTPUT) | TAKES(PM_PATH) | TAKES(ROI) | TAKES(SKIP) | TAKES(LIMIT) |
               TAKES(WORKLOAD) | TAKES(SIZE) | TAKES(OPS) | TAKES(WORK) | TAKES(SEED),
    .most_operands = INT_MAX,
    .run = record,
};
