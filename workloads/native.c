/* Set-up and checks are not recorded, and take twice as long under Valgrind as on the processor. */
#include "workload.h"

#include <valgrind.h>

/* Signals wait while the processor has a batch. */
enum { BATCH = 4096 };

struct batch {
    step_function *step;
    void *context;
    uint64_t next, end;
};

static long run_batch(long thread, struct batch *batch)
{
    (void)thread;
    for (; batch->next < batch->end; batch->next++)
        batch->step(batch->context, batch->next);
    return true;
}

/* The first batch stays under Valgrind, and has the dynamic linker bind what the steps call, such
 * as memmove. The linker knows only Valgrind's processor, and cannot run on the real one. */
void repeat_natively(uint64_t count, step_function *step, void *context)
{
    for (struct batch batch = {step, context, 0, 0}; batch.next < count;) {
        batch.end = min_u64(count, batch.next + BATCH);
        /* Outside Valgrind, the request does nothing. */
        if (!batch.next || !VALGRIND_NON_SIMD_CALL1(run_batch, &batch))
            run_batch(0, &batch);
    }
}
