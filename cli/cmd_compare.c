#include "cli.h"

#include <limits.h>
#include <math.h>
#include <string.h>

enum { MAX_SCHEMES = 64 };

/* The first scheme is ns, which the others are measured against. */
struct comparison {
    const char *schemes[MAX_SCHEMES];
    size_t count;
    bool shows_ns;
    double log_slowdowns[MAX_SCHEMES];
    json_t *runs;
};

static void add_scheme(struct comparison *comparison, const char *name)
{
    comparison->shows_ns |= strcmp(name, comparison->schemes[0]) == 0;
    for (size_t i = 0; i < comparison->count; i++)
        if (strcmp(comparison->schemes[i], name) == 0)
            return;
    comparison->schemes[comparison->count++] = name;
}

static imiv_status choose_schemes(struct arguments *arguments, struct comparison *comparison)
{
    const char *list = arguments->values[OPTION_SCHEMES];
    for (size_t i = 0; !list && i < imiv_scheme_count(); i++)
        if (imiv_scheme_is_default(i))
            add_scheme(comparison, imiv_scheme_name(i));
    while (list) {
        size_t length = strcspn(list, ",");
        size_t i = 0;
        const char *name;
        while ((name = imiv_scheme_name(i++)) &&
               (strlen(name) != length || strncmp(name, list, length) != 0)) {
        }
        if (!name)
            return complain(arguments, IMIV_BAD_INPUT, "unknown scheme '%.*s'; see `imiv schemes`",
                            (int)length, list);
        add_scheme(comparison, name);
        list = list[length] ? list + length + 1 : NULL;
    }
    return IMIV_OK;
}

static json_t *summary_row(const char *scheme, const imiv_result *result, double slowdown)
{
    char busy_key[48];
    (void)snprintf(busy_key, sizeof busy_key, "utilisation.%s", imiv_result_limit(result));
    double busy = imiv_result_value(result, busy_key);
    return json_pack(
        "{ss sf so? sf sf so? so? so}", "scheme", scheme, "time ms",
        imiv_result_value(result, "time_ns") / 1e6, "slowdown", json_real(slowdown), "off-chip MB",
        imiv_result_value(result, "offchip.bytes") / 1e6, "media write MB",
        imiv_result_value(result, "media.write_bytes") / 1e6, "read ns",
        json_real(imiv_result_value(result, "latency.read.mean_ns")), "persist ns",
        json_real(imiv_result_value(result, "latency.persist.mean_ns")), "limited by",
        isnan(busy) ? json_string(imiv_result_limit(result))
                    : json_sprintf("%s (%.0f%% busy)", imiv_result_limit(result), 100 * busy));
}

static imiv_status compare_trace(struct arguments *arguments, struct comparison *comparison,
                                 const char *path, bool table)
{
    imiv_result *results[MAX_SCHEMES];
    json_t *about;
    imiv_status status =
        simulate(arguments, path, comparison->schemes, comparison->count, results, &about);
    if (status != IMIV_OK)
        return status;
    json_t *rows = table ? json_array() : comparison->runs;
    for (size_t i = !comparison->shows_ns; i < comparison->count; i++) {
        const char *scheme = comparison->schemes[i];
        double slowdown =
            imiv_result_value(results[i], "time_ns") / imiv_result_value(results[0], "time_ns");
        comparison->log_slowdowns[i] += log(slowdown);
        json_object_set_new(about, "slowdown",
                            isfinite(slowdown) ? json_real(slowdown) : json_null());
        json_array_append_new(rows, table ? summary_row(scheme, results[i], slowdown)
                                          : run_json(arguments, about, scheme, results[i],
                                                     arguments->values[OPTION_CSV] != NULL));
    }
    if (table) {
        print_about(about, results[0]);
        print_rows(arguments, rows);
        putchar('\n');
    }
    for (size_t i = 0; i < comparison->count; i++)
        imiv_result_destroy(results[i]);
    json_decref(about);
    return IMIV_OK;
}

static void print_ending(const struct arguments *arguments, const struct comparison *comparison)
{
    if (arguments->operand_count > 1) {
        json_t *rows = json_array();
        for (size_t i = !comparison->shows_ns; i < comparison->count; i++)
            json_array_append_new(
                rows,
                json_pack("{ss so?}", "scheme", comparison->schemes[i], "geometric mean slowdown",
                          json_real(exp(comparison->log_slowdowns[i] / arguments->operand_count))));
        print_rows(arguments, rows);
        putchar('\n');
    }
    puts("Slowdown is against ns, and latencies are means. \"latency\" as a limit means that "
         "nothing\n"
         "was busy half the time. `imiv run`, --json and --csv give every figure.");
    print_settings(arguments->settings);
}

static imiv_status compare(struct arguments *arguments)
{
    struct comparison comparison = {.schemes = {"ns"}, .count = 1, .runs = json_array()};
    bool table = !arguments->values[OPTION_JSON] && !arguments->values[OPTION_CSV];
    imiv_status status = choose_schemes(arguments, &comparison);
    for (int i = 0; i < arguments->operand_count && status == IMIV_OK; i++)
        status = compare_trace(arguments, &comparison, arguments->operands[i], table);
    if (status == IMIV_OK && table)
        print_ending(arguments, &comparison);
    else if (status == IMIV_OK && arguments->values[OPTION_JSON])
        print_json(json_pack("{sO}", "runs", comparison.runs));
    else if (status == IMIV_OK)
        print_rows(arguments, json_incref(comparison.runs));
    json_decref(comparison.runs);
    return status;
}

const struct command cmd_compare = {
    .name = "compare",
    .operands = "TRACE...",
    .summary = "Compare the schemes on traces, against no security",
    .example = "imiv gen hot -o - | imiv compare - --schemes bl,imiv --preset optane",
    .options = TAKES_SETTINGS | TAKES_STYLE | TAKES(FORMAT) | TAKES(SCHEMES) | TAKES(FUNCTIONAL) |
               TAKES(WARMUP) | TAKES(THREADS),
    .least_operands = 1,
    .most_operands = INT_MAX,
    .run = compare,
};
