#include "report/script.h"

#include "report/labels.h"
#include "report/scatter.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LEAST_WIDTH = 640, MOST_WIDTH = 2400, MARGIN = 90, HEIGHT = 340, PIXELS_PER_INCH = 100 };

/* Solid fills differ in lightness, and alternate with hatched ones, so no two need their hue to be
 * told apart. The hues follow Paul Tol's schemes for colour-blind readers. */
struct style {
    const char *colour;
    int pattern; /* gnuplot's; 0 is solid */
    int point;
};

/* In the order of `imiv schemes`. Schemes that a user adds take them again from the start. */
static const struct style scheme_styles[] = {
    {"#999999", 0, 1},  {"#0077BB", 1, 2},  {"#201060", 0, 5},  {"#009988", 4, 4},
    {"#228855", 0, 9},  {"#882255", 5, 8},  {"#AADDF5", 0, 13}, {"#CC3311", 2, 6},
    {"#EE8833", 0, 7},  {"#000000", 6, 3},  {"#999933", 7, 10}, {"#AA4499", 4, 12},
    {"#000000", 0, 11}, {"#EE3377", 7, 14}, {"#0077BB", 6, 15}, {"#DDCC77", 0, 4},
    {"#EE8833", 5, 9},  {"#663300", 0, 8},  {"#117733", 2, 5},  {"#FFAABB", 0, 12},
    {"#332288", 7, 13}, {"#44BB99", 0, 3},  {"#555555", 1, 7}};
/* For series that are not schemes: dark and light in turn. */
static const struct style other_styles[] = {
    {"#332288", 0, 7},  {"#88CCEE", 0, 5},  {"#117733", 0, 9},  {"#DDCC77", 0, 13},
    {"#882255", 0, 11}, {"#BBBBBB", 0, 6},  {"#CC3311", 0, 4},  {"#FFAABB", 0, 8},
    {"#222222", 0, 12}, {"#44BB99", 0, 10}, {"#AA4499", 0, 2},  {"#EE8833", 0, 3},
    {"#0077BB", 0, 1},  {"#BBCC33", 0, 14}, {"#666633", 0, 15}, {"#F2F2F2", 0, 7}};

static bool has_lines(enum chart_kind kind)
{
    return kind == CHART_LINES || kind == CHART_RATIO_LINES || kind == CHART_CURVES;
}

static bool has_one(enum chart_kind kind)
{
    return kind == CHART_RATIOS || kind == CHART_RATIO_LINES;
}

static const struct style *style_of(const char *series, size_t number)
{
    for (size_t i = 0; i < imiv_scheme_count(); i++)
        if (strcmp(imiv_scheme_name(i), series) == 0)
            return &scheme_styles[i % COUNT_OF(scheme_styles)];
    return &other_styles[number % COUNT_OF(other_styles)];
}

static void put_y_axis(FILE *file, const struct chart *chart)
{
    double least = has_one(chart->kind) ? 1 : INFINITY;
    double most = has_one(chart->kind) ? 1 : 0;
    size_t i;
    json_t *row;
    json_array_foreach (chart->rows, i, row) {
        const char *key;
        json_t *value;
        json_object_foreach (row, key, value) {
            double number = value == column_of(row, 0) ? 0 : json_number_value(value);
            least = number > 0 ? fmin(least, number) : least;
            most = fmax(most, number);
        }
    }
    bool logarithmic = chart->kind != CHART_STACKS && chart->kind != CHART_CHANGES &&
                       chart->kind != CHART_CURVES && most > 8 * least;
    char *label = format_text("%s%s", chart->y_label, logarithmic ? " (log scale)" : "");
    (void)fputs("set ylabel ", file);
    put_string(file, label, false);
    free(label);
    if (logarithmic) {
        (void)fprintf(
            file, "\nset logscale y\nset yrange [%.3g:%.3g]\nset format y '%%g'\nunset mytics\n",
            least / 1.3, most * 1.3);
        for (int power = (int)floor(log10(least)); most < 200 * least && power < log10(most);
             power++)
            (void)fprintf(file, "set ytics add (%g, %g)\n", 2 * pow(10, power), 5 * pow(10, power));
    } else if (chart->kind == CHART_CHANGES) {
        (void)fputs("\nset xzeroaxis linetype -1\n", file);
    } else if (most == 0) {
        (void)fputs("\nset yrange [0:1]\n", file);
    } else if (chart->kind == CHART_LINES || chart->kind == CHART_RATIO_LINES) {
        (void)fprintf(file, "\nset yrange [%.4g:%.4g]\n", least * 0.95, most * 1.05);
    } else if (chart->kind != CHART_STACKS) {
        (void)fprintf(file, "\nset yrange [0:%.4g]\n", most * 1.08);
    } else {
        (void)fputs("\nset yrange [0:*]\n", file);
    }
    if (has_one(chart->kind))
        (void)fputs("set arrow from graph 0, first 1 to graph 1, first 1 nohead front dashtype 2 "
                    "linewidth 1.5 linecolor rgb 'black'\n",
                    file);
}

static void put_groups(FILE *file, const struct chart *chart, size_t width)
{
    enum { PIXELS_PER_LETTER = 8 };
    size_t groups = json_array_size(chart->rows);
    size_t longest = 0;
    json_t *labels = short_labels(chart->rows);
    (void)fputs("set xtics nomirror scale 0 (", file);
    for (size_t i = 0; i < groups; i++) {
        const char *label = json_string_value(json_array_get(labels, i));
        longest = letters_in(label) > longest ? letters_in(label) : longest;
        (void)fputs(i ? ", " : "", file);
        put_string(file, label, true);
        (void)fprintf(file, " %zu", i);
    }
    (void)fprintf(file, ")\nset xrange [-0.6:%zu.6]\n", groups - 1);
    if (longest * PIXELS_PER_LETTER * groups > width)
        (void)fputs("set xtics rotate by 35 right\n", file);
    if (chart->ends_with_mean)
        (void)fprintf(file, "set arrow from %zu.5, graph 0 to %zu.5, graph 1 nohead dashtype 2\n",
                      groups - 2, groups - 2);
    json_decref(labels);
}

/* Series `number` of `count` is column number + 2. A stack is drawn as sums, from the top down. */
static void put_series(FILE *file, enum chart_kind kind, const char *title, size_t number,
                       size_t count)
{
    const struct style *style = style_of(title, number);
    (void)fputs("data skip 1 using ", file);
    if (kind == CHART_CURVES)
        (void)fprintf(file,
                      "1:%zu with linespoints linetype %zu linewidth 2 pointtype %d "
                      "pointinterval 6 pointsize point_size",
                      number + 2, number + 1, style->point);
    else if (has_lines(kind))
        (void)fprintf(
            file,
            "0:%zu with linespoints linetype %zu linewidth 2 pointtype %d pointsize point_size",
            number + 2, number + 1, style->point);
    else if (kind == CHART_STACKS)
        (void)fprintf(file, "0:(sum [c=2:%zu] column(c)):(0.6) with boxes", number + 2);
    else
        (void)fprintf(file, "($0%+.4f):%zu:(%.4f) with boxes",
                      0.84 * (((double)number + 0.5) / (double)count - 0.5), number + 2,
                      0.84 / (double)count);
    if (!has_lines(kind))
        (void)fprintf(file, " linetype %zu", number + 1);
    if (!has_lines(kind) && style->pattern)
        (void)fprintf(file, " fill pattern %d border", style->pattern);
    else if (!has_lines(kind))
        (void)fputs(" fill solid border rgb 'black'", file);
    (void)fputs(" title ", file);
    put_string(file, title, false);
}

void put_script(FILE *file, const struct chart *chart)
{
    json_t *first = json_array_get(chart->rows, 0);
    const char *titles[IMIV_MAX_SCHEMES];
    size_t count = 0;
    for (void *column = json_object_iter(first);
         count < COUNT_OF(titles) && (column = json_object_iter_next(first, column));)
        titles[count++] = json_object_iter_key(column);
    size_t width = MARGIN + json_array_size(chart->rows) *
                                (chart->kind <= CHART_CHANGES && count > 6 ? 16 + 8 * count : 66);
    if (chart->kind == CHART_CURVES || chart->kind == CHART_SCATTER)
        width = PLANE_WIDTH;
    width = width < LEAST_WIDTH ? LEAST_WIDTH : width;
    width = width > MOST_WIDTH ? MOST_WIDTH : width;
    (void)fprintf(
        file,
        "# Draws %s.csv as SVG and PDF. Edit it, and run `gnuplot %s.gp` in this folder.\n"
        "name = '%s'\ndata = name.'.csv'\nwidth = %zu\nheight = %d\n"
        "set encoding utf8\nset datafile separator ','\nset datafile commentschars ''\n"
        "set border 3\nset ytics nomirror\nset grid ytics linetype 1 linecolor rgb '#E4E4E4'\n"
        "set key above horizontal Left reverse samplen 2 width 1%s\n",
        chart->name, chart->name, chart->name, width,
        chart->kind == CHART_SCATTER ? SCATTER_HEIGHT : HEIGHT,
        chart->kind == CHART_STACKS ? " invert" : "");
    if (chart->x_label) {
        (void)fputs("set xlabel ", file);
        put_string(file, chart->x_label, false);
        (void)fputc('\n', file);
    }
    if (chart->kind == CHART_SCATTER) {
        put_scatter_frame(file, chart);
    } else {
        for (size_t i = 0; i < count; i++) {
            (void)fprintf(file, "set linetype %zu linecolor rgb '%s' # ", i + 1,
                          style_of(titles[i], i)->colour);
            put_string(file, titles[i], false);
            (void)fputc('\n', file);
        }
        if (chart->kind == CHART_CURVES)
            (void)fputs("set xtics nomirror\nset xrange [0:*]\n", file);
        else
            put_groups(file, chart, width - MARGIN);
        put_y_axis(file, chart);
    }
    (void)fprintf(
        file,
        "do for [format in 'svg pdf'] {\n"
        "    if (format eq 'svg') {\n"
        "        set terminal svg size width, height font 'sans-serif,13' noenhanced "
        "background 'white'\n"
        "        point_size = 0.9\n"
        "    } else {\n"
        "        set terminal pdfcairo size width / %d.0, height / %d.0 font 'sans,16' "
        "noenhanced linewidth 0.8\n"
        "        point_size = 0.8\n"
        "    }\n"
        "    set output (exists(format.'_file') ? value(format.'_file') : name.'.'.format)\n"
        "    plot ",
        PIXELS_PER_INCH, PIXELS_PER_INCH);
    if (chart->kind == CHART_SCATTER)
        put_scatter_points(file, chart);
    for (size_t i = 0; chart->kind != CHART_SCATTER && i < count; i++) {
        size_t number = chart->kind == CHART_STACKS ? count - 1 - i : i;
        (void)fputs(i ? ", \\\n         " : "", file);
        put_series(file, chart->kind, titles[number], number, count);
    }
    (void)fputs("\n    unset output\n}\n", file);
}
