/* The driver: imiv-workload NAME POOL [size=N] [ops=N] [seed=N] [work=N]. A pool that exists is
 * recovered and checked, and not run. */
#include "imiv_roi.h"
#include "workload.h"

#include <libpmemobj.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define WORKLOAD(name) extern const struct workload name##_workload;
#include "all.def"
#undef WORKLOAD

enum { SIZE, OPERATIONS, SEED, WORK, PARAMETERS };
enum { MOST = 1 << 28, COUNTERS = 8, POOL_SLACK_BYTES = 16 << 20 };

static PMEMobjpool *pool;
static bool in_transaction;

void give_up(const char *cause)
{
    (void)fprintf(stderr, "imiv-workload: %s\n", cause);
    exit(IMIV_FAILED);
}

void will_change(void *memory, size_t bytes)
{
    if (in_transaction && pmemobj_tx_add_range_direct(memory, bytes) != 0)
        give_up(pmemobj_errormsg());
}

void persist_fresh(const void *memory, size_t bytes)
{
    if (in_transaction)
        pmemobj_persist(pool, memory, bytes);
}

/* Ordinary volatile work: each round updates one counter of a small histogram. */
static void work(uint64_t rounds, uint64_t state)
{
    static volatile uint64_t histogram[COUNTERS];
    while (rounds--) {
        state = state * 0xd1342543de82ef95U + 1;
        histogram[(state >> 40) % COUNTERS]++;
    }
}

static struct root *run(const struct workload *workload, const char *path,
                        const uint64_t *parameters)
{
    uint64_t capacity = parameters[SIZE] + parameters[OPERATIONS] + 4;
    size_t bytes = sizeof(struct root) + capacity * workload->element_bytes;
    pool = pmemobj_create(path, workload->name, bytes + bytes / 8 + POOL_SLACK_BYTES, 0600);
    struct root *root = pool ? pmemobj_direct(pmemobj_root(pool, bytes)) : NULL;
    if (!root)
        give_up(pmemobj_errormsg());
    *root = (struct root){.size = parameters[SIZE], .seed = parameters[SEED], .capacity = capacity};
    workload->set_up(workload, root);
    pmemobj_persist(pool, root, bytes);
    root->ready = true;
    pmemobj_persist(pool, root, sizeof *root);

    in_transaction = true;
    IMIV_ROI_BEGIN();
    for (uint64_t i = 0; i < parameters[OPERATIONS]; i++) {
        if (pmemobj_tx_begin(pool, NULL, TX_PARAM_NONE) != 0)
            give_up(pmemobj_errormsg());
        workload->operate(workload, root);
        set_word(&root->done, i + 1);
        pmemobj_tx_commit();
        if (pmemobj_tx_end() != 0)
            give_up(pmemobj_errormsg());
        work(parameters[WORK], i);
    }
    IMIV_ROI_END();
    in_transaction = false;
    return root;
}

static struct root *reopen(const struct workload *workload, const char *path)
{
    pool = pmemobj_open(path, workload->name);
    struct root *root = pool ? pmemobj_direct(pmemobj_root(pool, 0)) : NULL;
    if (!root || !root->ready)
        give_up(pool ? "the pool's set-up was not finished" : pmemobj_errormsg());
    return root;
}

static bool parse(const char *argument, uint64_t *parameters)
{
    static const char *const names[PARAMETERS] = {"size=", "ops=", "seed=", "work="};
    for (unsigned i = 0; i < PARAMETERS; i++) {
        if (strncmp(argument, names[i], strlen(names[i])) != 0)
            continue;
        char *end;
        parameters[i] = strtoull(argument + strlen(names[i]), &end, 10);
        return !*end && (i == SEED || parameters[i] <= MOST) &&
               (i > OPERATIONS || parameters[i] > 0);
    }
    return false;
}

int main(int argc, char **argv)
{
    static const struct workload *const workloads[] = {
#define WORKLOAD(name) &name##_workload,
#include "all.def"
#undef WORKLOAD
        NULL};
    const struct workload *const *found = workloads;
    while (*found && (argc < 3 || strcmp((*found)->name, argv[1]) != 0))
        found++;
    const struct workload *workload = *found;
    if (!workload) {
        (void)fputs("imiv-workload: the workloads are", stderr);
        for (found = workloads; *found; found++)
            (void)fprintf(stderr, " %s", (*found)->name);
        (void)fputc('\n', stderr);
        return IMIV_BAD_INPUT;
    }
    uint64_t parameters[PARAMETERS] = {workload->size, workload->operations, 1, workload->work};
    for (int i = 3; i < argc; i++) {
        if (!parse(argv[i], parameters)) {
            (void)fprintf(stderr,
                          "imiv-workload: %s: expected size or ops from 1, or work from 0, to %d\n",
                          argv[i], MOST);
            return IMIV_BAD_INPUT;
        }
    }
    const struct root *root =
        access(argv[2], F_OK) == 0 ? reopen(workload, argv[2]) : run(workload, argv[2], parameters);
    if (!workload->check(workload, root))
        give_up("the result is wrong");
    pmemobj_close(pool);
    return IMIV_OK;
}
