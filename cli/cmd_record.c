/* Runs a program under the recorder, a Valgrind tool. */
#include "files.h"

#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

struct recording {
    struct arguments *arguments;
    struct words words;
    char *tools, *draft, *pool_folder, *pool;
    int descriptor;
};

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
        add_word(&recording->words, "%s%" PRIu64, prefix, value);
    return status;
}

static imiv_status add_workload(struct recording *recording)
{
    struct arguments *arguments = recording->arguments;
    const char *temporary = getenv("TMPDIR");
    recording->pool_folder =
        format_text("%s/imiv-XXXXXX", temporary && *temporary ? temporary : "/tmp");
    if (!mkdtemp(recording->pool_folder))
        return complain_of(arguments, recording->pool_folder);
    recording->pool = format_text("%s/pool", recording->pool_folder);
    add_word(&recording->words, "%s/imiv-workload", recording->tools);
    add_word(&recording->words, "%s", arguments->values[OPTION_WORKLOAD]);
    add_word(&recording->words, "%s", recording->pool);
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
    for (size_t i = 0; i < COUNT_OF(fixed); i++)
        add_word(&recording->words, "%s", fixed[i]);
    add_word(&recording->words, "--trace-fd=%d", recording->descriptor);
    add_word(&recording->words, "--roi=%d",
             workload || arguments->values[OPTION_ROI] || marks_region(arguments->operands[0]));
    for (size_t i = 0; i < arguments->given_count; i++)
        if (arguments->given[i].option == OPTION_PM_PATH)
            add_word(&recording->words, "--pm-path=%s", arguments->given[i].value);
    if (pass_number(recording, OPTION_SKIP, "--skip=") ||
        pass_number(recording, OPTION_LIMIT, "--limit="))
        return IMIV_BAD_INPUT;
    add_word(&recording->words, "--");
    for (int i = 0; i < arguments->operand_count; i++)
        add_word(&recording->words, "%s", arguments->operands[i]);
    return workload ? add_workload(recording) : IMIV_OK;
}

/* The folder that has a program of ours: in the build's tree, or where it is installed. */
static char *find_tools(const char *name)
{
    static const char *const places[] = {"libexec", IMIV_TOOLS_FROM_BIN};
    char *own = own_path();
    char *folder = NULL;
    for (size_t i = 0; i < COUNT_OF(places) && !folder; i++) {
        char *path = format_text("%.*s%s/%s", (int)(basename(own) - own), own, places[i], name);
        if (access(path, X_OK) == 0)
            folder = must(strndup(path, strlen(path) - strlen(name) - 1));
        free(path);
    }
    free(own);
    return folder;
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
    recording->tools = find_tools(workload ? "imiv-workload" : "imiv-amd64-linux");
    if (!recording->tools)
        return complain(arguments, IMIV_FAILED,
                        "this imiv was built without %s: recording needs x86-64 and Valgrind, and "
                        "the workloads PMDK",
                        workload ? "the workloads" : "the recorder");

    setenv("VALGRIND_LIB", recording->tools, true);

    struct stat file;
    if (strcmp(path, "-") == 0) {
        if (isatty(STDOUT_FILENO))
            return complain(arguments, IMIV_BAD_INPUT,
                            "-o - writes a binary trace; pipe it to `imiv compare -`");
        recording->descriptor = dup(STDOUT_FILENO);
    } else if (lstat(path, &file) == 0 && !S_ISREG(file.st_mode)) {
        recording->descriptor = open(path, O_WRONLY | O_TRUNC);
    } else {
        recording->draft = format_text("%s.%ld.part", path, (long)getpid());
        recording->descriptor = open(recording->draft, O_WRONLY | O_CREAT | O_EXCL, 0666);
    }
    if (recording->descriptor < 0)
        return complain_of(arguments, path);
    return build_command(recording);
}

static void leave_to_child(int signal_number)
{
    (void)signal_number;
}

static imiv_status launch(struct recording *recording)
{
    struct arguments *arguments = recording->arguments;
    bool piped = strcmp(arguments->values[OPTION_OUTPUT], "-") == 0;
    setenv("PMEM_IS_PMEM_FORCE", "1", false);
    (void)signal(SIGINT, leave_to_child);
    pid_t child;
    if (start_program(arguments, recording->words.all, NULL, piped ? STDERR_FILENO : STDOUT_FILENO,
                      &child) != IMIV_OK)
        return IMIV_FAILED;
    arguments->exit_status = wait_for(child);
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
            status = complain_of(arguments, path);
    }
    imiv_trace_close(trace);
    unlink(recording->draft);
    return status;
}

static imiv_status record(struct arguments *arguments)
{
    struct recording recording = {.arguments = arguments, .descriptor = -1};
    imiv_status status = prepare(&recording);
    if (status == IMIV_OK)
        status = launch(&recording);
    if (recording.descriptor >= 0) {
        close(recording.descriptor);
        if (recording.draft)
            status = keep(&recording, status);
    }
    if (recording.pool) {
        unlink(recording.pool);
        rmdir(recording.pool_folder);
    }
    words_free(&recording.words);
    free(recording.tools);
    free(recording.draft);
    free(recording.pool_folder);
    free(recording.pool);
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
