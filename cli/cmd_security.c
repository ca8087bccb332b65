/* The commands that cut the power and tamper. */
#include "cli.h"

#include <inttypes.h>
#include <string.h>

static json_int_t whole(uint64_t count)
{
    return (json_int_t)count;
}

static imiv_status crash(struct arguments *arguments)
{
    imiv_crash_options options = {
        .points = 1000, .seed = 1, .eadr = arguments->values[OPTION_EADR] != NULL};
    imiv_crash_report report;
    imiv_trace *trace = NULL;
    if (number_option(arguments, OPTION_POINTS, &options.points) ||
        number_option(arguments, OPTION_SEED, &options.seed) ||
        number_option(arguments, OPTION_ONLY, &options.only))
        return IMIV_BAD_INPUT;
    imiv_status status = open_trace(arguments, arguments->operands[0], &trace);
    if (status == IMIV_OK)
        status = imiv_crash(trace, arguments->settings, scheme_option(arguments), &options, &report,
                            &arguments->error);
    imiv_trace_close(trace);
    if (status != IMIV_OK)
        return status;
    json_t *json = json_pack(
        "{ss sI sI sI sI sI}", "scheme", scheme_option(arguments), "points", whole(report.points),
        "failures", whole(report.failures), "during_recovery", whole(report.during_recovery),
        "instants", whole(report.instants), "page_reencryptions", whole(report.page_reencryptions));
    if (arguments->values[OPTION_JSON])
        print_json(json);
    else
        print_rows(arguments, json_pack("[o]", json));
    if (!report.failures)
        return IMIV_OK;
    return complain(arguments, IMIV_FAILED,
                    "point %" PRIu64 " failed: %s\nTo replay it, add --only %" PRIu64
                    " to this command.",
                    report.first_failure, report.cause.message, report.first_failure);
}

/* Scheme against fault: a row for each attack, and a column for each of a list of schemes. */
static imiv_status tamper_many(struct arguments *arguments, const imiv_tamper_options *options,
                               imiv_tamper_report *report)
{
    json_t *rows = json_array();
    imiv_status status = IMIV_OK;
    for (const char *list = arguments->values[OPTION_SCHEMES]; list && status == IMIV_OK;) {
        char scheme[64];
        int length = (int)strcspn(list, ",");
        (void)snprintf(scheme, sizeof scheme, "%.*s", length, list);
        list = list[length] ? list + length + 1 : NULL;
        status = imiv_tamper(arguments->settings, scheme, options, report, &arguments->error);
        for (size_t i = 0; status == IMIV_OK && i < report->count; i++) {
            const imiv_attack *attack = &report->attacks[i];
            const char *verdict = attack->trials ? "harmless" : "not tried";
            if (attack->missed || attack->detected)
                verdict = attack->missed ? "MISSED" : "detected";
            if (i == json_array_size(rows))
                json_array_append_new(rows, json_pack("{ss}", "name", attack->name));
            json_object_set_new(json_array_get(rows, i), scheme, json_string(verdict));
        }
    }
    if (status == IMIV_OK && arguments->values[OPTION_JSON])
        print_json(json_pack("{sO}", "verdicts", rows));
    else if (status == IMIV_OK)
        print_rows(arguments, json_incref(rows));
    json_decref(rows);
    return status;
}

static imiv_status tamper(struct arguments *arguments)
{
    imiv_tamper_options options = {.trials = 3400, .seed = 1};
    static imiv_tamper_report report;
    if (number_option(arguments, OPTION_TRIALS, &options.trials) ||
        number_option(arguments, OPTION_SEED, &options.seed) ||
        number_option(arguments, OPTION_ONLY, &options.only))
        return IMIV_BAD_INPUT;
    if (arguments->values[OPTION_SCHEMES] && arguments->values[OPTION_SCHEME])
        return complain(arguments, IMIV_BAD_INPUT, "choose one of --scheme and --schemes");
    if (arguments->values[OPTION_SCHEMES])
        return tamper_many(arguments, &options, &report);
    imiv_status status = imiv_tamper(arguments->settings, scheme_option(arguments), &options,
                                     &report, &arguments->error);
    if (status != IMIV_OK)
        return status;
    json_t *rows = json_array();
    for (const imiv_attack *attack = report.attacks; attack < report.attacks + report.count;
         attack++) {
        if (options.only && !attack->trials)
            continue;
        json_t *row = json_pack(
            "{ss sI sI sI sI sI so?}", "name", attack->name, "trials", whole(attack->trials),
            "detected", whole(attack->detected), "harmless", whole(attack->harmless), "missed",
            whole(attack->missed), "unverifiable_bytes", whole(attack->unverifiable_bytes),
            "first_miss", attack->missed ? json_integer(whole(attack->first_miss)) : NULL);
        if (options.only || arguments->values[OPTION_JSON])
            json_object_set_new(row, "alarm", json_string(attack->alarm.message));
        json_array_append_new(rows, row);
    }
    if (arguments->values[OPTION_JSON]) {
        print_json(json_pack("{ss so}", "scheme", scheme_option(arguments), "attacks", rows));
        return IMIV_OK;
    }
    print_rows(arguments, rows);
    if (!arguments->values[OPTION_CSV])
        printf(
            "\nUnder %s. A miss is wrong data accepted with no alarm; --only N replays trial N.\n",
            scheme_option(arguments));
    return IMIV_OK;
}

static imiv_status add_recovery_times(struct arguments *arguments, json_t *rows,
                                      const char *capacity)
{
    imiv_status status =
        imiv_settings_set(arguments->settings, "nvm.capacity", capacity, &arguments->error);
    for (size_t i = 0; i < imiv_scheme_count() && status == IMIV_OK; i++) {
        imiv_recovery cost;
        status = imiv_recovery_of(arguments->settings, imiv_scheme_name(i), UINT64_MAX, &cost,
                                  &arguments->error);
        json_array_append_new(rows, json_pack("{ss ss sI sI sf}", "capacity", capacity, "scheme",
                                              imiv_scheme_name(i), "fetches", whole(cost.fetches),
                                              "hashes", whole(cost.hashes), "time_ms",
                                              cost.time_ns / 1e6));
    }
    return status;
}

static imiv_status add_power_downs(struct arguments *arguments, json_t *rows, const char *llc_size)
{
    enum { LINE_BYTES = 64, DIRTY_ONE_IN = 10 };
    uint64_t llc_bytes = 0;
    imiv_status status = IMIV_OK;
    imiv_parse_size(llc_size, &llc_bytes);
    uint64_t dirty = llc_bytes / LINE_BYTES / DIRTY_ONE_IN;
    for (size_t i = 0; i < imiv_scheme_count() && status == IMIV_OK; i++) {
        imiv_power_down cost = {0};
        status = imiv_power_down_of(arguments->settings, imiv_scheme_name(i), dirty, &cost,
                                    &arguments->error);
        json_array_append_new(rows, json_pack("{ss sI sI sI sI sI}", "scheme", imiv_scheme_name(i),
                                              "dirty_lines", whole(dirty), "block_writes",
                                              whole(cost.block_writes), "block_reads",
                                              whole(cost.block_reads), "pads", whole(cost.pads),
                                              "hashes", whole(cost.hashes)));
    }
    return status;
}

static imiv_status recovery(struct arguments *arguments)
{
    static const char *const capacities[] = {"1GiB", "8GiB", "64GiB", "512GiB", "4TiB"};
    bool eadr = arguments->values[OPTION_EADR] != NULL;
    json_t *settings = settings_json(arguments->settings);
    json_t *rows = json_array();
    const char *own = json_string_value(json_object_get(settings, "nvm.capacity"));
    imiv_status status =
        eadr ? add_power_downs(arguments, rows,
                               json_string_value(json_object_get(settings, "l3.size")))
             : add_recovery_times(arguments, rows, own);
    for (size_t i = 0; !eadr && status == IMIV_OK && i < sizeof capacities / sizeof *capacities;
         i++)
        if (strcmp(capacities[i], own) != 0)
            status = add_recovery_times(arguments, rows, capacities[i]);
    if (status == IMIV_OK && arguments->values[OPTION_JSON])
        print_json(
            json_pack("{sO sO}", eadr ? "power_down" : "recovery", rows, "config", settings));
    else if (status == IMIV_OK)
        print_rows(arguments, json_incref(rows));
    json_decref(rows);
    json_decref(settings);
    return status;
}

const struct command cmd_crash = {
    .name = "crash",
    .operands = "TRACE",
    .summary = "Cut the power at many points of a trace, and check what survives",
    .example = "imiv crash app.imt --scheme triad --points 1000 --set counter.minor_bits=3",
    .options = TAKES_SETTINGS | TAKES_STYLE | TAKES(FORMAT) | TAKES(SCHEME) | TAKES(POINTS) |
               TAKES(SEED) | TAKES(ONLY) | TAKES(EADR),
    .least_operands = 1,
    .most_operands = 1,
    .run = crash,
};

const struct command cmd_tamper = {
    .name = "tamper",
    .operands = "",
    .summary = "Inject faults into the simulated media and bus, and count what is missed",
    .example = "imiv tamper --schemes enc-smac,bl,imiv,imiv-auth --trials 1000",
    .options = TAKES_SETTINGS | TAKES_STYLE | TAKES(SCHEME) | TAKES(SCHEMES) | TAKES(TRIALS) |
               TAKES(SEED) | TAKES(ONLY),
    .run = tamper,
};

const struct command cmd_recovery = {
    .name = "recovery",
    .operands = "",
    .summary = "Give recovery time against capacity, or the operations of an eADR power-down",
    .example = "imiv recovery --set nvm.capacity=2TiB --csv",
    .options = TAKES_SETTINGS | TAKES_STYLE | TAKES(EADR),
    .run = recovery,
};
