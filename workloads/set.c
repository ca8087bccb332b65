/* What the sets of keys share. An operation inserts the next key, looks up a few that are there,
 * and removes the oldest if the structure can remove. */
#include "workload.h"

#include <stdlib.h>

enum { LOOKUPS = 4, GROUP_BITS = 16, GROUPS = 1 << GROUP_BITS };

static uint64_t oldest(const struct set *set, const struct root *root)
{
    return set->remove ? root->done : 0;
}

struct filling {
    const struct set *set;
    struct root *root;
};

static void insert_key(void *context, uint64_t n)
{
    const struct filling *filling = context;
    filling->set->insert(filling->root, draw(filling->root, n));
}

void set_fill(const struct workload *workload, struct root *root)
{
    repeat_natively(root->size, insert_key, &(struct filling){workload->set, root});
}

void set_operate(const struct workload *workload, struct root *root)
{
    const struct set *set = workload->set;
    uint64_t first = oldest(set, root);
    uint64_t next = root->size + root->done;
    uint64_t random = draw(root, next);
    set->insert(root, random);
    for (unsigned i = 0; i < LOOKUPS; i++)
        if (!set->contains(root, draw(root, first + random_next(&random) % (next - first))))
            give_up("a key is missing");
    if (set->remove)
        set->remove(root, draw(root, first));
}

static size_t group_of(uint64_t key)
{
    return key >> (64 - GROUP_BITS);
}

/* The numbers below `count`, in the order of their keys' top bits. Free them. */
static uint32_t *sort_by_key(const struct root *root, uint64_t count)
{
    uint32_t *ends = calloc(GROUPS, sizeof *ends);
    uint32_t *numbers = calloc(count, sizeof *numbers);
    if (!ends || !numbers)
        give_up("out of memory");
    for (uint32_t n = 0; n < count; n++)
        ends[group_of(draw(root, n))]++;
    for (size_t group = 1; group < GROUPS; group++)
        ends[group] += ends[group - 1];
    for (uint32_t n = 0; n < count; n++)
        numbers[--ends[group_of(draw(root, n))]] = n;
    free(ends);
    return numbers;
}

struct search {
    const struct set *set;
    const struct root *root;
    uint64_t first, next; /* the numbers of the keys that must be there */
    uint32_t *numbers;
    bool sound;
};

static void look_up_key(void *context, uint64_t i)
{
    struct search *search = context;
    uint64_t n = search->numbers[i];
    search->sound = search->sound && search->set->contains(search->root, draw(search->root, n)) ==
                                         (n >= search->first && n < search->next);
}

/* Keys that are near share most of their path in a tree, so in order they are found much sooner. */
bool set_check(const struct workload *workload, const struct root *root)
{
    const struct set *set = workload->set;
    uint64_t first = oldest(set, root);
    uint64_t next = root->size + root->done;
    struct search search = {
        set, root, first, next, sort_by_key(root, next + 1), set->count(root) == next - first};
    repeat_natively(next + 1, look_up_key, &search);
    free(search.numbers);
    return search.sound;
}
