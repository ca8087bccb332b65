/* What the adversary's two halves share. */
#ifndef IMIV_FAULTS_H
#define IMIV_FAULTS_H

#include "checks/attack/adversary.h"

/* Such as "the counters of line A". It is written to `text`. */
const char *block_name(const struct adversary *adversary, uint64_t address, char text[64]);
/* The media as it was `age` + 1 changes ago, or at first if there were fewer. */
const struct store *earlier_state(const struct adversary *adversary, unsigned age);
void edit_media(struct adversary *adversary, const struct step *step);
void remember_media(struct adversary *adversary);

#endif
