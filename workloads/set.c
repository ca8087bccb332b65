/* What the sets of keys share. An operation inserts the next key, looks up a few that are there,
 * and removes the oldest if the structure can remove. */
#include "workload.h"

enum { LOOKUPS = 4 };

static uint64_t oldest(const struct set *set, const struct root *root)
{
    return set->remove ? root->done : 0;
}

void set_fill(const struct workload *workload, struct root *root)
{
    for (uint64_t n = 0; n < root->size; n++)
        workload->set->insert(root, draw(root, n));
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

bool set_check(const struct workload *workload, const struct root *root)
{
    const struct set *set = workload->set;
    uint64_t first = oldest(set, root);
    uint64_t next = root->size + root->done;
    bool sound = set->count(root) == next - first;
    for (uint64_t n = 0; sound && n <= next; n++)
        sound = set->contains(root, draw(root, n)) == (n >= first && n < next);
    return sound;
}
