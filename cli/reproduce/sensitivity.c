#include "reproduce/sensitivity.h"

#include <math.h>
#include <stdlib.h>

/* A gain of less counts as none. */
#define CLEAR_GAIN 1.02

static const char *const headlines[][2] = {{"aware.slowdown.bl", "bl"},
                                           {"aware.slowdown.imiv", "imiv"},
                                           {"aware.speedup.bl", "bl / imiv"},
                                           {"aware.speedup.triad", "triad / imiv"},
                                           {"traffic.strict.bl", "traffic, bl / imiv"},
                                           {"dimms.imiv", "imiv's gain from a second DIMM"}};

static json_t *headline_row(const json_t *claims, const char *source)
{
    json_t *row = json_pack("{ss}", "assumption", source);
    for (size_t i = 0; i < COUNT_OF(headlines); i++)
        json_object_set_new(row, headlines[i][1],
                            json_figure(claim_value(claims, headlines[i][0], source)));
    return row;
}

json_t *sensitivity_rows(const json_t *claims)
{
    json_t *rows = json_pack("[o]", headline_row(claims, "paper"));
    for (size_t i = 0; i < ASSUMPTIONS; i++)
        json_array_append_new(rows, headline_row(claims, assumptions[i].name));
    return rows;
}

struct trial {
    const struct evaluation *evaluation;
    enum assumption assumption;
};

static double over(struct trial trial, const char *figure, const char *scheme, const char *other)
{
    return mean_ratio(trial.evaluation, trial.assumption, ALL_WORKLOADS, figure,
                      (struct side){AWARE, scheme}, (struct side){AWARE, other});
}

static double nearest_rival(struct trial trial, const char *figure)
{
    static const char *const rivals[] = {"bl", "plp", "triad", "promt", "sbmf"};
    double least = INFINITY;
    for (size_t i = 0; i < COUNT_OF(rivals); i++)
        least = fmin(least, over(trial, figure, rivals[i], "imiv"));
    return least;
}

static double lead_in_time(struct trial trial)
{
    return nearest_rival(trial, "time_ns");
}

static double lead_in_traffic(struct trial trial)
{
    return nearest_rival(trial, "offchip.bytes");
}

static double overhead_removed(struct trial trial, enum setup setup, const char *scheme)
{
    return 1 - (slowdown_of(trial.evaluation, trial.assumption, setup, scheme) - 1) /
                   (slowdown_of(trial.evaluation, trial.assumption, AWARE, "bl") - 1);
}

static double removed_by_imiv(struct trial trial)
{
    return overhead_removed(trial, AWARE, "imiv");
}

static double removed_by_link(struct trial trial)
{
    return overhead_removed(trial, AMPLE_LINK, "bl");
}

static double share_of_nodes(struct trial trial)
{
    return tree_share(trial.evaluation, trial.assumption);
}

static double gain_of_plp(struct trial trial)
{
    return over(trial, "time_ns", "bl", "plp");
}

static double gain_of_triad(struct trial trial)
{
    return over(trial, "time_ns", "bl", "triad");
}

static double gain_of_sbmf(struct trial trial)
{
    return over(trial, "time_ns", "promt", "sbmf");
}

static double worth_of_pipeline(struct trial trial)
{
    return over(trial, "time_ns", "imiv-noplp", "imiv") / gain_of_plp(trial);
}

static double gain_of_dimm(struct trial trial, const char *scheme)
{
    return time_ratio(trial.evaluation, trial.assumption, (struct side){AWARE, scheme},
                      (struct side){TWO_DIMMS, scheme});
}

static double scaling(struct trial trial)
{
    return gain_of_dimm(trial, "imiv");
}

static double lead_in_scaling(struct trial trial)
{
    return gain_of_dimm(trial, "imiv") / gain_of_dimm(trial, "bl");
}

static const struct conclusion {
    const char *text, *figure;
    double (*measure)(struct trial trial);
    double bound;
} stated[] = {
    {"iMIV is faster than bl, plp, triad, promt and sbmf", "the fastest one's time over imiv's",
     lead_in_time, CLEAR_GAIN},
    {"iMIV removes most of bl's overhead", "the share removed", removed_by_imiv, 0.5},
    {"iMIV moves less off-chip than those five", "the least traffic over imiv's", lead_in_traffic,
     CLEAR_GAIN},
    {"Tree nodes are most of bl's traffic", "their share", share_of_nodes, 0.5},
    {"The link's bandwidth causes most of bl's overhead",
     "the share that a link of 100 GB/s removes", removed_by_link, 0.5},
    {"plp is faster than bl", "its speed-up", gain_of_plp, CLEAR_GAIN},
    {"Pipelining gains more in the DIMM than in the controller", "imiv's gain from it over plp's",
     worth_of_pipeline, CLEAR_GAIN},
    {"triad is faster than bl", "its speed-up", gain_of_triad, CLEAR_GAIN},
    {"sbmf is faster than promt", "its speed-up", gain_of_sbmf, CLEAR_GAIN},
    {"A second DIMM speeds iMIV up", "the speed-up", scaling, CLEAR_GAIN},
    {"iMIV scales to two DIMMs better than bl", "its speed-up over bl's", lead_in_scaling,
     CLEAR_GAIN},
};

static json_t *weigh(const struct evaluation *evaluation, const struct conclusion *conclusion)
{
    json_t *failures = json_array();
    double least = INFINITY;
    double most = -INFINITY;
    for (enum assumption assumption = OURS; assumption < ASSUMPTIONS; assumption++) {
        double value = conclusion->measure((struct trial){evaluation, assumption});
        least = fmin(least, value);
        most = fmax(most, value);
        if (!(value > conclusion->bound))
            json_array_append_new(failures, json_string(assumptions[assumption].name));
    }
    return json_pack("{ss ss sf so so so so}", "conclusion", conclusion->text, "figure",
                     conclusion->figure, "bound", conclusion->bound, "ours",
                     json_figure(conclusion->measure((struct trial){evaluation, OURS})), "least",
                     json_figure(least), "most", json_figure(most), "fails_under", failures);
}

json_t *conclusions_of(const struct evaluation *evaluation)
{
    json_t *conclusions = json_array();
    for (size_t i = 0; i < COUNT_OF(stated); i++)
        json_array_append_new(conclusions, weigh(evaluation, &stated[i]));
    return conclusions;
}

/* Names the fewer: the assumptions under which it fails, or those under which it holds. */
static json_t *verdict_of(const json_t *conclusion)
{
    const json_t *failures = json_object_get(conclusion, "fails_under");
    size_t count = json_array_size(failures);
    if (count == 0 || count == ASSUMPTIONS)
        return json_string(count ? "under none" : "under all");
    bool mostly_fails = 2 * count > ASSUMPTIONS;
    json_t *names = json_array();
    for (size_t i = 0, next = 0; i < ASSUMPTIONS; i++) {
        json_t *name = json_string(assumptions[i].name);
        bool fails = json_equal(name, json_array_get(failures, next));
        next += fails;
        if (fails != mostly_fails)
            json_array_append(names, name);
        json_decref(name);
    }
    char *text = joined_text(names, ", ");
    json_t *verdict = json_sprintf("%s under: %s", mostly_fails ? "only" : "except", text);
    free(text);
    json_decref(names);
    return verdict;
}

json_t *conclusion_rows(const json_t *conclusions)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < json_array_size(conclusions); i++) {
        json_t *conclusion = json_array_get(conclusions, i);
        json_t *row = json_copy(conclusion);
        json_object_del(row, "fails_under");
        json_object_set_new(row, "holds", verdict_of(conclusion));
        json_array_append_new(rows, row);
    }
    return rows;
}

void find_conclusions(struct page *page, const json_t *results)
{
    const json_t *conclusions = json_object_get(results, "conclusions");
    size_t always = 0;
    size_t never = 0;
    for (size_t i = 0; i < json_array_size(conclusions); i++) {
        size_t failures =
            json_array_size(json_object_get(json_array_get(conclusions, i), "fails_under"));
        always += failures == 0;
        never += failures == ASSUMPTIONS;
    }
    page_finding(page,
                 "Of %zu conclusions of the paper, %zu hold under our assumptions and each of %d "
                 "changes to them, %zu under some, and %zu under none.",
                 json_array_size(conclusions), always, ASSUMPTIONS - 1,
                 json_array_size(conclusions) - always - never, never);
}

static json_t *claim_rows(const json_t *claims)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < json_array_size(claims); i++) {
        const json_t *claim = json_array_get(claims, i);
        const char *id = text_of(claim, "id");
        if (!json_object_size(json_object_get(claim, "experiments")))
            continue;
        json_t *row = json_pack("{ss sO}", "id", id, "paper", json_object_get(claim, "paper"));
        for (size_t n = 0; n < ASSUMPTIONS; n++)
            json_object_set_new(row, assumptions[n].name,
                                json_figure(claim_value(claims, id, assumptions[n].name)));
        json_array_append_new(rows, row);
    }
    return rows;
}

void show_assumptions(struct page *page, const json_t *results)
{
    const json_t *claims = json_object_get(results, "claims");
    json_t *stories = json_array();
    for (size_t i = OURS + 1; i < ASSUMPTIONS; i++)
        json_array_append_new(stories,
                              json_pack("{ss ss ss}", "assumption", assumptions[i].name, "meaning",
                                        assumptions[i].story, "settings", assumptions[i].settings));
    page_heading(page, "What our assumptions decide");
    page_text(page, "The paper's simulator and traces are not public. Each row changes one thing "
                    "that is uncertain, with NVM-aware placement and strict persistency. A row "
                    "that comes near the paper is no evidence of what the paper did.");
    page_table(page, NULL, sensitivity_rows(claims));
    page_table(page, NULL, stories);
    page_text(page, "A conclusion of the paper holds where its figure is over the bound.");
    page_table(page, NULL, conclusion_rows(json_object_get(results, "conclusions")));
    page_table(page, "Every figure under every assumption", claim_rows(claims));
    page_table(page, "The order of the schemes, with imiv's speed-up over each",
               json_incref(json_object_get(results, "orders")));
}
