/* The charts of the paper's evaluation, and of what it leaves out. */
#ifndef IMIV_FIGURES_H
#define IMIV_FIGURES_H

#include "report/page.h"
#include "reproduce/claims.h"

void show_headline(struct page *page, const struct study *study);
void show_evaluation(struct page *page, const struct evaluation *evaluation);
/* Sums up, as findings, what show_left_out charts. */
void find_left_out(struct page *page, const struct study *study);
void show_left_out(struct page *page, const struct study *study);
void show_limits(struct page *page, const struct study *study);

#endif
