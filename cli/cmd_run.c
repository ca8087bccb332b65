#include "cli.h"

static json_t *figure_rows(const imiv_result *result)
{
    json_t *rows = json_array();
    const imiv_figure *figure;
    for (size_t i = 0; (figure = imiv_result_at(result, i)); i++)
        json_array_append_new(rows,
                              json_pack("{ss so? ss ss}", "figure", figure->key, "value",
                                        figure->whole ? json_integer((json_int_t)figure->value)
                                                      : json_real(figure->value),
                                        "unit", figure->unit, "meaning", figure->help));
    return rows;
}

static imiv_status run(struct arguments *arguments)
{
    const char *scheme = scheme_option(arguments);
    imiv_result *result;
    json_t *about;
    imiv_status status = simulate(arguments, arguments->operands[0], &scheme, 1, &result, &about);
    if (status != IMIV_OK)
        return status;
    if (arguments->values[OPTION_JSON]) {
        print_json(run_json(arguments, about, scheme, result, false));
    } else if (arguments->values[OPTION_CSV]) {
        print_rows(arguments, json_pack("[o]", run_json(arguments, about, scheme, result, true)));
    } else {
        print_about(about, result);
        printf("%s took %.3f ms, limited by: %s.\n\n", scheme,
               imiv_result_value(result, "time_ns") / 1e6, imiv_result_limit(result));
        print_rows(arguments, figure_rows(result));
        print_settings(arguments->settings);
    }
    json_decref(about);
    imiv_result_destroy(result);
    return IMIV_OK;
}

const struct command cmd_run = {
    .name = "run",
    .operands = "TRACE",
    .summary = "Run a trace under one scheme, and print every figure",
    .example = "imiv run app.imt --scheme bl --set nvm.dimms=2 --json",
    .options = TAKES_SETTINGS | TAKES_STYLE | TAKES(FORMAT) | TAKES(SCHEME) | TAKES(FUNCTIONAL) |
               TAKES(WARMUP) | TAKES(THREADS),
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
