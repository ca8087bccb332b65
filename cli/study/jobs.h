/* A job plays one trace at one point, under the schemes whose runs are missing.
 *
 * It is JSON, so that another machine can do it: "path" (in hex, since a name need not be UTF-8)
 * and "stamp" of the trace, "format", "config", "warmup", "limit", "functional", and "runs", which
 * gives each scheme's key. A finished run is the file KEY.json in the folder of runs. A failure
 * leaves its cause in KEY.failed.json, and is tried again next time.
 */
#ifndef IMIV_JOBS_H
#define IMIV_JOBS_H

#include "study/study.h"

enum { RUN_FILE_VERSION = 1 };

/* What changes when a file does; NULL, with errno, if it is not there. */
json_t *stamp_of(const char *path);
json_t *hex_of(const void *bytes, size_t size);
/* The SHA-256 of this program, so that a changed model never passes for the old one. */
json_t *digest_of_build(void);
/* A finished run, or NULL. */
json_t *load_run(const char *runs, const char *key);
/* Why a run is not there: an object with an "error". */
json_t *load_failure(const char *runs, const char *key);
void forget_failure(const char *runs, const char *key);

size_t runs_in(const json_t *jobs);
/* Does a job in this process. Returns whether its runs, or why they failed, were stored. */
bool do_job(struct arguments *arguments, const char *runs, const json_t *job, unsigned threads);
imiv_status do_jobs_here(struct arguments *arguments, const char *runs, const json_t *jobs);
imiv_status do_jobs_on_slurm(struct arguments *arguments, const char *folder, const json_t *jobs);
/* One task of that job array. */
imiv_status do_slurm_task(struct arguments *arguments, const char *plan_path);

/* Calls `work` for each number below `count`, each in a process of its own and `workers` at a time,
 * and `ended` in this process with the exit status that it returned. */
struct tasks {
    size_t count;
    unsigned workers;
    int (*work)(void *context, size_t number);
    void (*ended)(void *context, size_t number, int exit_status);
    void *context;
};

imiv_status run_tasks(struct arguments *arguments, const struct tasks *tasks);

#endif
