#include "reproduce/figures.h"

#include <stdlib.h>
#include <string.h>

static struct subset of_setup(enum setup setup)
{
    return (struct subset){.one_point = true, .point = point_of(OURS, setup)};
}

static uint64_t bit_of(const struct study *study, const char *scheme)
{
    return (uint64_t)1 << scheme_place(&study->schemes, scheme);
}

/* The schemes that a setup runs, but for ns. */
static uint64_t secure_schemes(const struct study *study, enum setup setup)
{
    return study->points[point_of(OURS, setup)].schemes & ~bit_of(study, "ns");
}

/* The seven that the paper's charts show, which are all that the x86 setup runs. */
static uint64_t paper_schemes(const struct study *study)
{
    return secure_schemes(study, X86);
}

static struct chart slowdowns(const struct study *study, const char *name, enum setup setup,
                              uint64_t schemes)
{
    return (struct chart){name,
                          CHART_BARS,
                          NULL,
                          "Slowdown against ns",
                          trace_rows(study, of_setup(setup), schemes, "time_ns"),
                          true};
}

/* A row of the percentage by which each scheme's time in one setup is above its time in another. */
static json_t *change_row(const struct study *study, const char *label, unsigned workloads,
                          enum setup above, enum setup below)
{
    json_t *row = json_pack("{ss}", "workload", label);
    for (size_t i = 0; i < study->schemes.count; i++) {
        const char *scheme = study->schemes.names[i];
        if ((secure_schemes(study, above) & secure_schemes(study, below)) >> i & 1)
            json_object_set_new(
                row, scheme,
                json_figure(100 * time_ratio(study, OURS, workloads, above, scheme, below, scheme) -
                            100));
    }
    return row;
}

static json_t *change_rows(const struct study *study, enum setup above, enum setup below)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < WORKLOADS; i++)
        json_array_append_new(rows, change_row(study, study->names[i], 1U << i, above, below));
    json_array_append_new(rows, change_row(study, "geomean", ALL_WORKLOADS, above, below));
    return rows;
}

void show_headline(struct page *page, const struct study *study)
{
    page_chart(page, slowdowns(study, "aware", AWARE, paper_schemes(study)),
               "Run time with NVM-aware placement and strict persistency. Lower is better.");
}

static void show_motivation(struct page *page, const struct study *study)
{
    size_t bl = scheme_place(&study->schemes, "bl");
    json_t *rows = json_array();
    struct subset subset = of_setup(AWARE);
    for (; subset.trace <= WORKLOADS; subset.trace++) {
        subset.one_trace = subset.trace < WORKLOADS;
        json_array_append_new(rows,
                              traffic_row(study, &subset, bl, 100, "workload",
                                          subset.one_trace ? study->names[subset.trace] : "mean"));
    }
    page_heading(page, "Motivation");
    page_chart(
        page,
        slowdowns(study, "motivation", AWARE, bit_of(study, "enc-smac") | bit_of(study, "bl")),
        "What encryption and SMACs cost (enc-smac), and what a persisted tree adds (bl).");
    page_chart(page,
               (struct chart){"motivation-traffic", CHART_STACKS, NULL,
                              "Percent of off-chip traffic", rows, true},
               "What bl moves off-chip.");
}

static void show_time_and_traffic(struct page *page, const struct study *study)
{
    uint64_t schemes = paper_schemes(study);
    struct subset aware = of_setup(AWARE);
    struct subset x86 = of_setup(X86);
    page_heading(page, "Run time in the other two settings");

    page_chart(page, slowdowns(study, "agnostic", AGNOSTIC, schemes),
               "NVM-agnostic placement, strict persistency. The volatile work is in NVM too, so "
               "every workload is bound by its writes.");
    page_chart(page, slowdowns(study, "x86", X86, schemes),
               "NVM-aware placement, x86 persistency.");
    page_heading(page, "Off-chip traffic");
    page_chart(page,
               (struct chart){"traffic-by-workload", CHART_BARS, NULL,
                              "Off-chip traffic over that of ns",
                              trace_rows(study, aware, schemes, "offchip.bytes"), true},
               "Bytes read and written, under strict persistency.");
    page_chart(
        page,
        (struct chart){"traffic", CHART_STACKS, NULL, "Off-chip traffic over that of ns",
                       traffic_rows(study, &aware, schemes | 1), false},
        "By kind, under strict persistency: the geometric mean, split by each kind's mean share.");
    page_chart(page,
               (struct chart){"traffic-x86", CHART_STACKS, NULL, "Off-chip traffic over that of ns",
                              traffic_rows(study, &x86, schemes | 1), false},
               "The same, under x86 persistency.");
}

static void show_power_failure(struct page *page, const struct evaluation *evaluation)
{
    static const char *const operations[][2] = {{"block_writes", "writes"},
                                                {"block_reads", "reads"},
                                                {"pads", "pads"},
                                                {"hashes", "hashes"}};
    const struct study *study = &evaluation->study;
    json_t *times = json_array();
    json_t *counts = json_array();
    json_t *row = NULL;
    size_t i;
    json_t *cost;
    json_array_foreach (evaluation->recovery, i, cost) {
        if (!row || strcmp(text_of(row, "capacity"), text_of(cost, "capacity")) != 0)
            json_array_append_new(times,
                                  row = json_pack("{ss}", "capacity", text_of(cost, "capacity")));
        if (figure_of(cost, "time_ms") > 0 &&
            paper_schemes(study) & bit_of(study, text_of(cost, "scheme")))
            json_object_set(row, text_of(cost, "scheme"), json_object_get(cost, "time_ms"));
    }
    for (size_t kind = 0; kind < COUNT_OF(operations); kind++) {
        json_array_append_new(counts, row = json_pack("{ss}", "operation", operations[kind][1]));
        json_array_foreach (evaluation->power_down, i, cost)
            if (paper_schemes(study) & bit_of(study, text_of(cost, "scheme")))
                json_object_set(row, text_of(cost, "scheme"),
                                json_object_get(cost, operations[kind][0]));
    }
    page_heading(page, "Power failure");
    page_chart(
        page,
        (struct chart){"recovery", CHART_LINES, "Capacity", "Recovery time, ms", times, false},
        "At 100 ns a fetch and 40 ns a hash, with a full PWRQ for the two iMIVs, whose lines "
        "coincide. bl, plp and promt have nothing to rebuild, and take no time.");
    page_chart(page, (struct chart){"eadr", CHART_BARS, NULL, "Operations", counts, false},
               "An eADR power-down with a tenth of an 8 MiB cache dirty, in consecutive lines. "
               "Reads and writes are of off-chip blocks.");
}

static void show_sensitivity(struct page *page, const struct study *study)
{
    static const struct {
        const char *name, *axis;
        enum setup first, last;
    } studies[] = {{"sense-hash", "Hash latency, ns", HASH_20, HASH_100},
                   {"sense-media", "Media read/write latency, ns", MEDIA_100, MEDIA_300},
                   {"sense-wpq", "WPQ entries", WPQ_16, WPQ_128},
                   {"sense-cache", "Each metadata cache, KiB", CACHE_128, CACHE_8}};
    page_heading(page, "Sensitivity");
    for (size_t i = 0; i < COUNT_OF(studies); i++) {
        json_t *rows = json_array();
        for (enum setup setup = studies[i].first; setup <= studies[i].last; setup++)
            json_array_append_new(
                rows, json_pack("{ss so}", "value", setups[setup].tic, "imiv",
                                json_figure(time_ratio(study, OURS, ALL_WORKLOADS, setup, "imiv",
                                                       studies[i].first, "imiv"))));
        page_chart(page,
                   (struct chart){studies[i].name, CHART_LINES, studies[i].axis,
                                  "Time over that at the first value", rows, false},
                   "imiv's geometric-mean time. %s.", studies[i].axis);
    }
}

static void show_cost(struct page *page, const imiv_settings *settings)
{
    imiv_cost cost = imiv_cost_of(settings);
    json_t *rows = json_array();
    for (size_t i = 0; i < COUNT_OF(cost.parts); i++)
        json_array_append_new(rows, json_pack("{ss sf}", "part", cost.parts[i].name, "KiB",
                                              (double)cost.parts[i].bits / 8 / 1024));
    page_heading(page, "Hardware cost");
    page_text(page, "iMIV adds %.2f KiB and %u tree and PHT hash units to each DIMM.",
              (double)cost.dimm_bytes / 1024, cost.hash_units);
    page_table(page, NULL, rows);
}

void show_evaluation(struct page *page, const struct evaluation *evaluation)
{
    const struct study *study = &evaluation->study;
    show_motivation(page, study);
    show_time_and_traffic(page, study);
    show_power_failure(page, evaluation);
    page_heading(page, "Two DIMMs against one");
    page_chart(page,
               (struct chart){"dimms", CHART_CHANGES, NULL, "Percent faster with a second DIMM",
                              change_rows(study, AWARE, TWO_DIMMS), true},
               "Each DIMM has 512 GiB. A tree in the controller then needs a tenth level, which "
               "can cost more than the second link saves.");
    show_sensitivity(page, study);
    show_cost(page, study->points[0].settings);
}

static double mean_in(const struct study *study, enum setup setup, const char *scheme,
                      const char *figure)
{
    struct subset subset = of_setup(setup);
    return mean_over_ns(study, &subset, scheme_place(&study->schemes, scheme), figure);
}

static double percent_more(const struct study *study, enum setup setup, const char *scheme,
                           const char *figure)
{
    return 100 *
           (mean_in(study, setup, scheme, figure) / mean_in(study, AWARE, "imiv", figure) - 1);
}

void find_left_out(struct page *page, const struct study *study)
{
    page_finding(page,
                 "On the optane preset imiv is %.2f times as fast as bl, down from %.2f, and its "
                 "slowdown is %.2f.",
                 time_ratio(study, OURS, ALL_WORKLOADS, OPTANE, "bl", OPTANE, "imiv"),
                 time_ratio(study, OURS, ALL_WORKLOADS, AWARE, "bl", AWARE, "imiv"),
                 mean_in(study, OPTANE, "imiv", "time_ns"));
    page_finding(page,
                 "Paying for counter overflow adds %.0f%% to imiv's time and %.0f%% to its "
                 "traffic. imiv-auth adds %.0f%% and %.0f%%.",
                 percent_more(study, OVERFLOW, "imiv", "time_ns"),
                 percent_more(study, OVERFLOW, "imiv", "offchip.bytes"),
                 percent_more(study, AWARE, "imiv-auth", "time_ns"),
                 percent_more(study, AWARE, "imiv-auth", "offchip.bytes"));
    page_finding(page,
                 "On optane, imiv writes %.1f times as many bytes to the media as ns, and bl %.1f "
                 "times. Their most worn lines take %.1f and %.1f times as many writes.",
                 mean_in(study, OPTANE, "imiv", "media.write_bytes"),
                 mean_in(study, OPTANE, "bl", "media.write_bytes"),
                 mean_in(study, OPTANE, "imiv", "media.most_worn_line_writes"),
                 mean_in(study, OPTANE, "bl", "media.most_worn_line_writes"));
}

void show_left_out(struct page *page, const struct study *study)
{
    uint64_t schemes = secure_schemes(study, OPTANE);
    struct subset aware = of_setup(AWARE);
    struct subset optane = of_setup(OPTANE);
    json_t *presets =
        json_pack("[oo]", scheme_row(study, &aware, schemes, "time_ns", "preset", "paper"),
                  scheme_row(study, &optane, schemes, "time_ns", "preset", "optane"));
    json_t *wear = json_pack("[oo]",
                             scheme_row(study, &optane, schemes, "media.write_bytes", "measure",
                                        "bytes written to the media"),
                             scheme_row(study, &optane, schemes, "media.most_worn_line_writes",
                                        "measure", "writes to the most worn line"));
    page_heading(page, "What the paper leaves out");
    page_chart(
        page,
        (struct chart){"presets", CHART_BARS, "Preset", "Slowdown against ns", presets, false},
        "How much of the gain is left on a device calibrated to Optane, with every cost on. iMIV "
        "keeps the tree off the link, but not off the media. That preset also has a deeper WPQ, "
        "which hides short bursts of writes from the core.");
    page_chart(page, slowdowns(study, "optane", OPTANE, paper_schemes(study)),
               "The optane preset, by workload.");
    page_chart(page,
               (struct chart){"overflow", CHART_CHANGES, NULL, "Percent more time",
                              change_rows(study, OVERFLOW, AWARE), true},
               "Counter overflow: the paper preset, when re-encrypting a page costs time and "
               "traffic. Strict persistency writes a log's lines often, and every 128th write to "
               "one re-encrypts its page.");
    page_chart(
        page, slowdowns(study, "auth", AWARE, bit_of(study, "imiv") | bit_of(study, "imiv-auth")),
        "What it costs to authenticate the link, which closes the gaps in the published protocol.");
    page_chart(page, (struct chart){"wear", CHART_BARS, NULL, "Against ns", wear, false},
               "Wear on the optane preset, after write combining and before wear levelling: "
               "geometric means.");
}

void show_limits(struct page *page, const struct study *study)
{
    page_heading(page, "What limited each run");
    page_explain_limits(page);
    for (enum setup setup = AWARE; setup <= OVERFLOW; setup++) {
        struct subset subset = of_setup(setup);
        page_table(page, setups[setup].name,
                   limit_rows(study, &subset, secure_schemes(study, setup) | 1));
    }
    page_text(
        page,
        "results.csv has every figure of these, and of the sensitivity studies and experiments.");
}
