/* Runs a program under the recorder, a Valgrind tool. */
#include "record/record.h"

#include "children.h"
#include "inputs.h"
#include "record/recording.h"
#include "signals.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

/* Valgrind keeps its own descriptors at the limit, so a higher one slows every fork. */
enum { OPEN_FILES = 66000 };

struct recording {
    struct arguments *arguments;
    struct words words;
    char *tools, *pool_folder, *pool;
    struct collector collector;
    struct ending ending;
};

/* The file that a program's name stands for, to be freed. */
static char *find_program(const char *name)
{
    for (const char *search = strchr(name, '/') ? NULL : getenv("PATH"); search;) {
        int length = (int)strcspn(search, ":");
        char *path = format_text("%.*s%s/%s", length, search, length ? "" : ".", name);
        struct stat file;
        if (access(path, X_OK) == 0 && stat(path, &file) == 0 && S_ISREG(file.st_mode))
            return path;
        free(path);
        search = search[length] ? search + length + 1 : NULL;
    }
    return must(strdup(name));
}

/* An argument may name a file by itself, after an option's `=`, or after its letter. */
static imiv_status refuse_argument(struct arguments *arguments, const char *word)
{
    const char *equals = strchr(word, '=');
    const char *names[] = {word, equals ? equals + 1 : NULL,
                           word[0] == '-' && word[1] ? word + 2 : NULL};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (names[i] && strcmp(names[i], "-") != 0 && access(names[i], F_OK) == 0 &&
            refuse_same_file(arguments, arguments->values[OPTION_OUTPUT], names[i]))
            return IMIV_BAD_INPUT;
    return IMIV_OK;
}

static imiv_status check_program(struct arguments *arguments)
{
    const char *output = arguments->values[OPTION_OUTPUT];
    char *program = find_program(arguments->operands[0]);
    imiv_status status = refuse_same_file(arguments, output, program);
    for (int i = 1; i < arguments->operand_count && status == IMIV_OK; i++)
        status = refuse_argument(arguments, arguments->operands[i]);
    if (status == IMIV_OK)
        status = refuse_same_file(arguments, output, "-");
    struct stat file;
    if (status == IMIV_OK && stat(program, &file) == 0 && S_ISREG(file.st_mode) &&
        (file.st_mode & (S_ISUID | S_ISGID)))
        warn("%s is setuid or setgid, which Valgrind cannot run; record a plain copy of it",
             program);
    free(program);
    return status;
}

static imiv_status bounded_number(struct arguments *arguments, enum option_id option,
                                  const char *prefix, uint64_t *value)
{
    imiv_status status = number_option(arguments, option, value);
    if (status == IMIV_OK && *value > INT64_MAX / 2)
        status = complain(arguments, IMIV_BAD_INPUT, "%s%" PRIu64 " is too large", prefix, *value);
    return status;
}

/* Passes on a numeric option, if it was given, as `prefix` and its value. */
static imiv_status pass_number(struct recording *recording, enum option_id option,
                               const char *prefix)
{
    uint64_t value = 0;
    imiv_status status = bounded_number(recording->arguments, option, prefix, &value);
    if (recording->arguments->values[option])
        add_word(&recording->words, "%s%" PRIu64, prefix, value);
    return status;
}

static imiv_status add_workload(struct recording *recording)
{
    struct arguments *arguments = recording->arguments;
    recording->pool_folder = make_temporary_folder(arguments);
    if (!recording->pool_folder)
        return IMIV_FAILED;
    recording->pool = format_text("%s/pool", recording->pool_folder);
    add_word(&recording->words, "%s/imiv-workload", recording->tools);
    add_word(&recording->words, "%s", arguments->values[OPTION_WORKLOAD]);
    add_word(&recording->words, "%s", recording->pool);
    if (pass_number(recording, OPTION_SIZE, "size=") ||
        pass_number(recording, OPTION_OPS, "ops=") ||
        pass_number(recording, OPTION_SEED, "seed=") ||
        pass_number(recording, OPTION_WORK, "work=") ||
        pass_number(recording, OPTION_THREADS, "threads="))
        return IMIV_BAD_INPUT;
    return IMIV_OK;
}

static imiv_status build_command(struct recording *recording)
{
    static const char *const fixed[] = {"valgrind",
                                        "--command-line-only=yes",
                                        "-q",
                                        "--vgdb=no",
                                        "--tool=imiv",
                                        "--trace-children=yes",
                                        "--fair-sched=yes"};
    struct arguments *arguments = recording->arguments;
    struct words *words = &recording->words;
    for (size_t i = 0; i < COUNT_OF(fixed); i++)
        add_word(words, "%s", fixed[i]);
    add_word(words, "--max-threads=%d", MAX_THREADS + 1); /* its ids start at 1 */
    add_word(words, "--channel=%d,%d", recording->collector.their_socket,
             recording->collector.memory);
    char *folder = get_current_dir_name();
    add_word(words, "--folder=%s", folder ? folder : ".");
    free(folder);
    for (size_t i = 0; i < arguments->given_count; i++) {
        if (arguments->given[i].option != OPTION_PM_PATH)
            continue;
        if (!arguments->given[i].value[0])
            return complain(arguments, IMIV_BAD_INPUT, "--pm-path is empty");
        add_word(words, "--pm-path=%s", arguments->given[i].value);
    }
    add_word(words, "--");
    for (int i = 0; i < arguments->operand_count; i++)
        add_word(words, "%s", arguments->operands[i]);
    return arguments->values[OPTION_WORKLOAD] ? add_workload(recording) : IMIV_OK;
}

static imiv_status set_region(struct arguments *arguments, struct channel *channel)
{
    uint64_t skip = 0;
    uint64_t limit = 0;
    if (bounded_number(arguments, OPTION_SKIP, "--skip=", &skip) ||
        bounded_number(arguments, OPTION_LIMIT, "--limit=", &limit))
        return IMIV_BAD_INPUT;
    channel->skip_left = channel->skip = (int64_t)skip;
    channel->limit_left = channel->limit = arguments->values[OPTION_LIMIT] ? (int64_t)limit : -1;
    channel->marked = arguments->values[OPTION_WORKLOAD] || arguments->values[OPTION_ROI];
    return IMIV_OK;
}

/* Under Valgrind a program cannot raise its limit on open files past what it started with. So it
 * starts with more, and the recorder shows it the user's limit until it asks. */
static void raise_file_limit(struct channel *channel)
{
    struct rlimit files = {OPEN_FILES, OPEN_FILES};
    getrlimit(RLIMIT_NOFILE, &files);
    channel->open_file_limit = files.rlim_cur < INT32_MAX ? (int32_t)files.rlim_cur : INT32_MAX;
    if (files.rlim_cur < OPEN_FILES)
        files.rlim_cur = files.rlim_max < OPEN_FILES ? files.rlim_max : OPEN_FILES;
    setrlimit(RLIMIT_NOFILE, &files);
}

char *find_tools(const char *name)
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

static imiv_status check(struct recording *recording)
{
    struct arguments *arguments = recording->arguments;
    const char *path = arguments->values[OPTION_OUTPUT];
    const char *workload = arguments->values[OPTION_WORKLOAD];
    if (!path || !workload == !arguments->operand_count)
        return complain(arguments, IMIV_BAD_INPUT,
                        "give -o OUT, and either --workload NAME or -- PROGRAM");
    if (!workload && (arguments->values[OPTION_SIZE] || arguments->values[OPTION_OPS] ||
                      arguments->values[OPTION_SEED] || arguments->values[OPTION_WORK] ||
                      arguments->values[OPTION_THREADS]))
        return complain(arguments, IMIV_BAD_INPUT,
                        "--size, --ops, --seed, --work and --threads go with --workload");
    recording->tools = find_tools(workload ? "imiv-workload" : "imiv-amd64-linux");
    if (!recording->tools)
        return complain(arguments, IMIV_FAILED,
                        "this imiv was built without %s: recording needs x86-64 and Valgrind, and "
                        "the workloads PMDK",
                        workload ? "the workloads" : "the recorder");
    if (strcmp(path, "-") == 0 && isatty(STDOUT_FILENO))
        return complain(arguments, IMIV_BAD_INPUT,
                        "-o - writes a binary trace; pipe it to `imiv compare -`");
    return workload ? IMIV_OK : check_program(arguments);
}

/* Runs the program, and writes the trace but for its end. */
static imiv_status run(struct recording *recording)
{
    struct arguments *arguments = recording->arguments;
    struct collector *collector = &recording->collector;
    setenv("VALGRIND_LIB", recording->tools, true);
    setenv("PMEM_IS_PMEM_FORCE", "1", false);
    setenv("PMEM2_FORCE_GRANULARITY", "CACHE_LINE", false);
    raise_file_limit(collector->channel);
    if (!collector_start(collector))
        return complain_of(arguments, "a thread");
    imiv_status status = run_family(arguments, recording->words.all, collector, &recording->ending);
    collector_finish(collector);
    return status;
}

/* Whether the trace is whole and may take its name. */
static imiv_status judge(struct recording *recording)
{
    struct arguments *arguments = recording->arguments;
    const char *path = arguments->values[OPTION_OUTPUT];
    const struct ending *ending = &recording->ending;
    const struct sink *sink = &recording->collector.sink;
    if (sink->failure)
        return complain(arguments, IMIV_FAILED, "the trace could not be written to %s: %s",
                        strcmp(path, "-") ? path : "standard output",
                        sink->failure == ETIMEDOUT ? "its reader has stalled"
                                                   : strerror(sink->failure));
    if (recording->collector.output_use)
        return complain(arguments, IMIV_BAD_INPUT,
                        "the output (%s) is a file that the program %s; write somewhere else", path,
                        recording->collector.output_use);
    arguments->exit_status =
        ending->died_of ? SIGNAL_STATUS + ending->died_of : ending->exit_status;
    if (!sink->begun)
        return complain(arguments, IMIV_FAILED, "%s was not written: the program did not start",
                        path);
    if (arguments->values[OPTION_WORKLOAD] && arguments->exit_status && !ending->interrupted_by)
        return complain(arguments, IMIV_FAILED, "%s was not written: the workload failed", path);
    const struct channel *channel = recording->collector.channel;
    if (channel->marked && !channel->mark_reached)
        return complain(arguments, IMIV_FAILED,
                        "%s was not written: IMIV_ROI_BEGIN was never reached%s", path,
                        ending->interrupted_by ? " before the recording was interrupted" : "");
    if (channel->skip_left)
        return complain(arguments, IMIV_FAILED,
                        "%s was not written: --skip is more than the %" PRId64 " accesses made",
                        path, channel->skip - channel->skip_left);
    /* The message starts with the name of a pipe. */
    if (sink->tally.status != IMIV_OK)
        return complain(arguments, IMIV_FAILED, "%s was not written%s", path,
                        strchrnul(sink->tally.error.message, ':'));
    return IMIV_OK;
}

static imiv_status write_trace(struct recording *recording, int descriptor)
{
    struct arguments *arguments = recording->arguments;
    struct collector *collector = &recording->collector;
    struct sink *sink = &collector->sink;
    if (collector_open(arguments, collector) != IMIV_OK)
        return IMIV_FAILED;
    imiv_status status = set_region(arguments, collector->channel);
    if (status == IMIV_OK)
        status = build_command(recording);
    if (status != IMIV_OK)
        return status;
    if (!tally_start(&sink->tally, arguments->settings))
        return complain_of(arguments, "a thread");
    sink_open(sink, descriptor);
    status = run(recording);
    /* To end by the signal that was passed on is no further news. */
    struct ending told = recording->ending;
    if (collector->died_of || told.died_of == told.interrupted_by)
        told.died_of = collector->died_of;
    if (sink->begun)
        sink_finish(sink, &told);
    sink_close(sink);
    tally_finish(&sink->tally);
    return status == IMIV_OK ? judge(recording) : status;
}

imiv_status record_program(struct arguments *arguments)
{
    struct recording recording = {.arguments = arguments,
                                  .collector = {.memory = -1, .socket = -1, .their_socket = -1}};
    struct draft draft;
    /* The program shares standard error, so each line goes out whole. */
    (void)setvbuf(stderr, NULL, _IOLBF, 0);
    imiv_status status = check(&recording);
    if (status == IMIV_OK)
        status = draft_open_output(arguments, &draft, arguments->values[OPTION_OUTPUT]);
    /* The signals stay held to the end, so that a late one cannot undo a finished recording. */
    if (status == IMIV_OK) {
        hold_family_signals();
        status = write_trace(&recording, imiv_output_descriptor(draft.output));
        status = draft_close(arguments, &draft, status);
    }
    if (recording.pool) {
        unlink(recording.pool);
        rmdir(recording.pool_folder);
    }
    if (status == IMIV_OK)
        collector_report(&recording.collector);
    collector_free(&recording.collector);
    words_free(&recording.words);
    free(recording.tools);
    free(recording.pool_folder);
    free(recording.pool);
    return status;
}
