#include "study/array.h"

#include "children.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

imiv_status array_options(struct arguments *arguments, struct array *array)
{
    const char **values = arguments->values;
    *array = (struct array){.tasks = UINT64_MAX};
    if (!values[OPTION_SLURM] &&
        (values[OPTION_SBATCH] || values[OPTION_ARRAY_SIZE] || values[OPTION_ARRAY_RUNNING]))
        return complain(arguments, IMIV_BAD_INPUT,
                        "each of --sbatch, --array-size and --array-running goes with --slurm");
    if (number_option(arguments, OPTION_ARRAY_SIZE, &array->tasks) ||
        number_option(arguments, OPTION_ARRAY_RUNNING, &array->running))
        return IMIV_BAD_INPUT;
    if (!array->tasks || (values[OPTION_ARRAY_RUNNING] && !array->running))
        return complain(arguments, IMIV_BAD_INPUT,
                        "--array-size and --array-running are at least 1");
    return IMIV_OK;
}

/* What a program prints, to be closed; NULL, with a complaint, if it fails. */
static FILE *ask(struct arguments *arguments, char *const *words)
{
    FILE *answer = tmpfile();
    if (!answer) {
        complain_of(arguments, "a temporary file");
        return NULL;
    }
    pid_t child;
    imiv_status status = start_program(arguments, words, NULL, fileno(answer), &child);
    if (status == IMIV_OK && wait_for(child) != 0)
        status =
            complain(arguments, IMIV_FAILED, "`%s %s %s` failed", words[0], words[1], words[2]);
    if (status == IMIV_OK && fseek(answer, 0, SEEK_SET) == 0)
        return answer;
    (void)fclose(answer);
    return NULL;
}

static void lower_to_setting(uint64_t *limit, const char *line, const char *name)
{
    const char *mark = strstr(line, name);
    const char *equals = mark ? strchr(mark, '=') : NULL;
    char *end = NULL;
    uint64_t value = equals ? strtoull(equals + 1, &end, 10) : 0;
    if (equals && end != equals + 1 && value < *limit)
        *limit = value;
}

/* The jobs that count toward MaxJobCount: everyone's, each task as one, and ended ones too while
 * the controller remembers them. */
static uint64_t jobs_held(struct arguments *arguments)
{
    FILE *answer = ask(arguments, (char *[]){"squeue", "--all", "--array", "--noheader",
                                             "--states=all", "--format=%i", NULL});
    if (!answer) {
        warn("%s, so the queue is taken to be empty", arguments->error.message);
        return 0;
    }
    uint64_t count = 0;
    for (int c; (c = fgetc(answer)) != EOF;)
        count += c == '\n';
    (void)fclose(answer);
    return count;
}

imiv_status array_for(struct arguments *arguments, size_t jobs, struct array *array)
{
    if (array_options(arguments, array) != IMIV_OK)
        return IMIV_BAD_INPUT;
    FILE *answer = ask(arguments, (char *[]){"scontrol", "show", "config", NULL});
    if (!answer)
        return IMIV_FAILED;
    uint64_t most_jobs = UINT64_MAX;
    char *line = NULL;
    for (size_t size = 0; getline(&line, &size, answer) > 0;) {
        lower_to_setting(&array->tasks, line, "MaxArraySize");
        lower_to_setting(&array->tasks, line, "max_array_tasks");
        lower_to_setting(&most_jobs, line, "MaxJobCount");
    }
    free(line);
    (void)fclose(answer);
    if (array->tasks == 0)
        return complain(arguments, IMIV_FAILED, "this cluster allows no job arrays");
    /* A full table refuses every user's jobs, so half of the room is left to them. */
    uint64_t held = jobs_held(arguments);
    uint64_t room = held < most_jobs ? (most_jobs - held) / 2 : 0;
    if (room == 0)
        return complain(arguments, IMIV_FAILED,
                        "the cluster holds %" PRIu64 " jobs, and its MaxJobCount is %" PRIu64
                        "; try again later",
                        held, most_jobs);
    array->tasks = room < array->tasks ? room : array->tasks;
    array->tasks = jobs < array->tasks ? jobs : array->tasks;
    return IMIV_OK;
}

/* As in AssocMaxSubmitJobLimit, AssocGrpSubmitJobsLimit, QOSMaxSubmitJobPerUserLimit and
 * MaxSubmitJobsPerAccount. */
bool names_submit_limit(const char *line)
{
    return strstr(line, "SubmitJob") != NULL;
}
