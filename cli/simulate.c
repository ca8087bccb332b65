/* What `run` and `compare` share: running a trace, and describing a run. */
#include "cli.h"

#include <math.h>
#include <sched.h>
#include <string.h>

enum { LINE_COLUMNS = 100, MOST_THREADS = 1024 };

imiv_status simulate(struct arguments *arguments, const char *path, const char *const *schemes,
                     size_t count, imiv_result **results, json_t **about)
{
    imiv_run_options options = {.functional = arguments->values[OPTION_FUNCTIONAL] != NULL,
                                .progress = show_progress};
    cpu_set_t cores;
    uint64_t threads = 1;
    if (count > 1 && sched_getaffinity(0, sizeof cores, &cores) == 0)
        threads = (uint64_t)CPU_COUNT(&cores);
    imiv_trace *trace = NULL;
    if (number_option(arguments, OPTION_WARMUP, &options.warmup_accesses) ||
        number_option(arguments, OPTION_THREADS, &threads))
        return IMIV_BAD_INPUT;
    options.threads = threads < MOST_THREADS ? (unsigned)threads : MOST_THREADS;
    imiv_status status = open_trace(arguments, path, &trace);
    if (status == IMIV_OK)
        status = imiv_run(trace, arguments->settings, schemes, count, &options, results,
                          &arguments->error);
    clear_progress();
    if (status == IMIV_OK) {
        *about = json_pack("{so ss ss sI sb ss}", "trace", json_text(path), "format",
                           imiv_trace_format(trace), "reading", imiv_trace_reading(trace),
                           "warmup_accesses", (json_int_t)options.warmup_accesses, "functional",
                           options.functional, "version", IMIV_VERSION);
        if (imiv_result_value(*results, "requests.reads") +
                imiv_result_value(*results, "requests.writes") ==
            0)
            (void)fputs("imiv: warning: no request reached NVM; if the trace has no persistent "
                        "range, try --placement agnostic\n",
                        stderr);
    }
    imiv_trace_close(trace);
    return status;
}

static void set_nested(json_t *object, const char *key, json_t *value)
{
    for (const char *dot; (dot = strchr(key, '.')); key = dot + 1) {
        size_t length = (size_t)(dot - key);
        if (!json_object_getn(object, key, length))
            json_object_setn_new(object, key, length, json_object());
        object = json_object_getn(object, key, length);
    }
    json_object_set_new(object, key, value);
}

json_t *run_json(const struct arguments *arguments, json_t *about, const char *scheme,
                 const imiv_result *result, bool flat)
{
    json_t *run = json_pack("{ss ss}", "scheme", scheme, "limited_by", imiv_result_limit(result));
    json_object_update(run, about);
    const imiv_figure *figure;
    for (size_t i = 0; (figure = imiv_result_at(result, i)); i++) {
        json_t *value =
            figure->whole ? json_integer((json_int_t)figure->value) : json_real(figure->value);
        if (flat)
            json_object_set_new(run, figure->key, value ? value : json_null());
        else
            set_nested(run, figure->key, value ? value : json_null());
    }
    if (!flat) {
        json_object_set_new(run, "config", settings_json(arguments->settings));
        return run;
    }
    imiv_setting setting;
    for (size_t i = 0; imiv_settings_at(arguments->settings, i, &setting); i++) {
        char key[64];
        (void)snprintf(key, sizeof key, "config.%s", setting.key);
        json_object_set_new(run, key, json_string(setting.value));
    }
    return run;
}

void print_about(json_t *about, const imiv_result *result)
{
    print_text(stdout, json_string_value(json_object_get(about, "trace")));
    printf(": %s (%s)\n%.0f accesses, making %.0f reads and %.0f writes of NVM",
           json_string_value(json_object_get(about, "format")),
           json_string_value(json_object_get(about, "reading")),
           imiv_result_value(result, "core.accesses"), imiv_result_value(result, "requests.reads"),
           imiv_result_value(result, "requests.writes"));
    json_int_t warmup = json_integer_value(json_object_get(about, "warmup_accesses"));
    if (warmup)
        printf(", after a warm-up of %" JSON_INTEGER_FORMAT, warmup);
    puts(".");
    if (imiv_result_value(result, "core.thread_switches") > 0)
        puts("The trace has several threads. They replay in recorded order on one core.");
    putchar('\n');
}

void print_settings(const imiv_settings *settings)
{
    imiv_setting setting;
    int column = printf("\nSettings:");
    for (size_t i = 0; imiv_settings_at(settings, i, &setting); i++) {
        if (column + strlen(setting.key) + strlen(setting.value) + 2 > LINE_COLUMNS)
            column = printf("\n ");
        column += printf(" %s=%s", setting.key, setting.value);
    }
    putchar('\n');
}
