#include "base/gate.h"

uint64_t gate_on_enter(struct events *events, struct task *task)
{
    struct gate *gate = task->owner;
    if (gate_try(gate))
        return events->now_ps;
    task->next = NULL;
    *(gate->first ? &gate->last->next : &gate->first) = task;
    gate->last = task;
    return NEVER;
}

uint64_t gate_on_leave(struct events *events, struct task *task)
{
    gate_leave_now(task->owner);
    return events->now_ps;
}

NEVER_INLINE void gate_hand_on(struct gate *gate)
{
    struct task *next = gate->first;
    gate->first = next->next;
    events_note_instant(gate->events, NOTE_ENTRY, &gate->meter, gate->events->now_ps);
    task_end(gate->events, next, gate->events->now_ps);
}
