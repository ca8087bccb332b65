/* Compares a group of short tags at once. */
#ifndef IMIV_MARKS_H
#define IMIV_MARKS_H

#include "base/base.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum { MARKS_PER_GROUP = 8 };

/* A bit for each mark that equals `mark`. */
static inline unsigned marks_match_in_turn(const uint16_t *marks, uint16_t mark)
{
    unsigned found = 0;
    for (unsigned i = 0; i < MARKS_PER_GROUP; i++)
        found |= (unsigned)(marks[i] == mark) << i;
    return found;
}

static ALWAYS_INLINE unsigned marks_match(const uint16_t *marks, uint16_t mark)
{
#ifdef __SSE2__
    __m128i equal =
        _mm_cmpeq_epi16(_mm_loadu_si128((const void *)marks), _mm_set1_epi16((short)mark));
    return (uint8_t)_mm_movemask_epi8(_mm_packs_epi16(equal, equal));
#else
    return marks_match_in_turn(marks, mark);
#endif
}

#endif
