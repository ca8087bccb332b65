#include "study/tasks.h"

#include "children.h"
#include "signals.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

imiv_status run_tasks(struct arguments *arguments, const struct tasks *tasks)
{
    pid_t *children = must(calloc(tasks->count + 1, sizeof *children));
    imiv_status status = IMIV_OK;
    size_t started = 0;
    (void)fflush(NULL);
    for (size_t running = 0; running || (started < tasks->count && status == IMIV_OK);) {
        if (running < tasks->workers && started < tasks->count && status == IMIV_OK) {
            pid_t child = fork_worker();
            if (child == 0)
                _exit(tasks->work(tasks->context, started));
            if (child < 0) {
                status = complain_of(arguments, "fork");
            } else {
                children[started++] = child;
                running++;
            }
            continue;
        }
        int wait_status;
        pid_t child = wait(&wait_status);
        if (child < 0 && errno != EINTR) {
            status = complain_of(arguments, "wait");
            break;
        }
        for (size_t number = 0; child > 0 && number < started; number++) {
            if (children[number] != child)
                continue;
            children[number] = 0;
            running--;
            tasks->ended(tasks->context, number, exit_status_of(wait_status));
        }
    }
    free(children);
    clear_progress();
    return status;
}
