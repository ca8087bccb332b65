/* Doing jobs, and the files that they leave. */
#include "study/jobs.h"

#include "simulate.h"
#include "study/digest.h"
#include "study/tasks.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

static char *from_hex(const json_t *hex)
{
    size_t size = json_string_length(hex) / 2;
    char *text = must(calloc(size + 1, 1));
    for (size_t i = 0; i < size; i++) {
        char digits[3] = {0};
        text[i] = (char)strtoul(memcpy(digits, json_string_value(hex) + 2 * i, 2), NULL, 16);
    }
    return text;
}

static json_t *load(const char *runs, const char *key, const char *ending)
{
    char *path = format_text("%s/%s%s", runs, key, ending);
    json_t *json = json_load_file(path, 0, NULL);
    free(path);
    return json;
}

json_t *load_run_file(const char *runs, const char *key)
{
    json_t *file = load(runs, key, ".json");
    json_t *run = json_object_get(file, "run");
    bool sound = figure_of(file, "imiv_run") == RUN_FILE_VERSION &&
                 strcmp(key, text_of(file, "key") ? text_of(file, "key") : "") == 0 &&
                 json_is_number(json_object_get(run, "time_ns"));
    if (sound)
        return file;
    json_decref(file);
    return NULL;
}

json_t *load_run(const char *runs, const char *key)
{
    json_t *file = load_run_file(runs, key);
    json_t *run = json_incref(json_object_get(file, "run"));
    json_decref(file);
    return run;
}

json_t *load_failure(const char *runs, const char *key)
{
    json_t *file = load(runs, key, ".failed.json");
    const char *cause = text_of(file, "error");
    json_t *failure =
        json_pack("{ss}", "error", cause ? cause : "it was stopped, or could not be stored");
    json_decref(file);
    return failure;
}

void forget_failure(const char *runs, const char *key)
{
    char *path = format_text("%s/%s.failed.json", runs, key);
    unlink(path);
    free(path);
}

static bool store_failure(struct arguments *arguments, const char *runs, const json_t *job)
{
    json_t *failure = json_pack("{so}", "error", json_text(arguments->error.message));
    bool stored = true;
    const char *scheme;
    json_t *key;
    json_object_foreach (json_object_get(job, "runs"), scheme, key) {
        char *name = format_text("%s.failed", json_string_value(key));
        stored = stored && save_json(arguments, runs, name, failure) == IMIV_OK;
        free(name);
    }
    json_decref(failure);
    return stored;
}

static imiv_status play_job(struct arguments *arguments, const json_t *job, unsigned threads,
                            json_t **results)
{
    imiv_run_options options = {
        .warmup_accesses = (uint64_t)json_integer_value(json_object_get(job, "warmup")),
        .limit_accesses = (uint64_t)json_integer_value(json_object_get(job, "limit")),
        .functional = json_is_true(json_object_get(job, "functional")),
        .threads = threads};
    struct scheme_list schemes = {0};
    imiv_status status = IMIV_OK;
    const char *key;
    json_t *value;
    json_object_foreach (json_object_get(job, "config"), key, value)
        if (status == IMIV_OK)
            status = imiv_settings_set(arguments->settings, key,
                                       json_is_string(value) ? json_string_value(value) : "",
                                       &arguments->error);
    json_object_foreach (json_object_get(job, "runs"), key, value)
        if (status == IMIV_OK)
            status = add_schemes(arguments, key, &schemes, &(uint64_t){0});
    arguments->values[OPTION_FORMAT] = text_of(job, "format");
    char *path = from_hex(json_object_get(job, "path"));
    if (status == IMIV_OK)
        status = simulate(arguments, path, &schemes, &options, results, NULL);
    json_t *stamp = stamp_of(path);
    if (status == IMIV_OK && !json_equal(stamp, json_object_get(job, "stamp")))
        status = complain(arguments, IMIV_FAILED, "%s changed while the study ran", path);
    json_decref(stamp);
    free(path);
    return status;
}

bool do_job(struct arguments *arguments, const char *runs, const json_t *job, unsigned threads)
{
    json_t *results = NULL;
    imiv_status status = play_job(arguments, job, threads, &results);
    for (size_t i = 0; i < json_array_size(results) && status == IMIV_OK; i++) {
        json_t *run = json_array_get(results, i);
        const char *key = text_of(json_object_get(job, "runs"), text_of(run, "scheme"));
        json_t *file = json_pack("{si ss sO sO}", "imiv_run", RUN_FILE_VERSION, "key", key, "build",
                                 json_object_get(job, "build"), "run", run);
        status = save_json(arguments, runs, key, file);
        json_decref(file);
    }
    json_decref(results);
    if (status == IMIV_OK || store_failure(arguments, runs, job))
        return true;
    warn("%s", arguments->error.message);
    return false;
}

size_t runs_in(const json_t *jobs)
{
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(jobs); i++)
        count += json_object_size(json_object_get(json_array_get(jobs, i), "runs"));
    return count;
}

struct local {
    struct arguments *arguments;
    const char *runs;
    const json_t *jobs;
    unsigned threads;
    size_t done, total;
};

static int work(void *context, size_t number)
{
    struct local *local = context;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    return do_job(local->arguments, local->runs, json_array_get(local->jobs, number),
                  local->threads)
               ? IMIV_OK
               : IMIV_FAILED;
}

static void ended(void *context, size_t number, int exit_status)
{
    struct local *local = context;
    const json_t *job = json_array_get(local->jobs, number);
    if (exit_status > IMIV_FAILED) {
        struct arguments own = {0};
        complain(&own, IMIV_FAILED, "its process ended with status %d", exit_status);
        store_failure(&own, local->runs, job);
    }
    size_t before = local->done;
    local->done += json_object_size(json_object_get(job, "runs"));
    show_count("runs", before, local->done, local->total);
}

imiv_status do_jobs_here(struct arguments *arguments, const char *runs, const json_t *jobs)
{
    struct local local = {
        .arguments = arguments, .runs = runs, .jobs = jobs, .total = runs_in(jobs)};
    struct tasks tasks = {json_array_size(jobs), 0, work, ended, &local};
    if (threads_option(arguments, &tasks.workers) != IMIV_OK)
        return IMIV_BAD_INPUT;
    local.threads = (unsigned)(tasks.workers / tasks.count);

    return run_tasks(arguments, &tasks);
}
