/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Orders threads by System V semaphores, and by message queues, System V's and POSIX's. A message
 * is taken after it was sent, and a unit of a semaphore after it was given. Units are all alike, so
 * a thread takes back its own first, and those that never ran short stay independent. */
#include "ledger.h"
#include "system.h"

enum { GET_VALUE = 12, SET_VALUE = 16, SET_ALL = 17 }; /* of semctl */

static struct token semaphore(const struct call *call, UInt number)
{
    return (struct token){hash_in(hash_in(__NR_semop, (UInt)call->arguments[0]), number), 0};
}

/* What each that lowers a semaphore releases, for those that wait for zero. */
static struct claim zero_of(struct token unit)
{
    return (struct claim){.object = hash_in(unit.object, 0)};
}

/* The operations of a semop, and how many they are. */
static UInt operations_of(const struct call *call, const struct vki_sembuf **operations)
{
    if (call->number != __NR_semop && call->number != __NR_semtimedop)
        return 0;
    UInt count = (UInt)call->arguments[2];
    *operations = program_memory(call->arguments[1], count * sizeof **operations);
    return *operations ? count : 0;
}

static void set_semaphore(const struct call *call, UInt number, UInt value)
{
    ledger_clear(semaphore(call, number).object);
    ledger_give(semaphore(call, number), value);
}

static void before_semctl(const struct call *call)
{
    const UWord *arguments = call->arguments;
    if ((UInt)arguments[2] == SET_VALUE)
        set_semaphore(call, (UInt)arguments[1], (UInt)arguments[3]);
    if ((UInt)arguments[2] != SET_ALL)
        return;
    for (UInt i = 0; kernel(__NR_semctl, arguments[0], i, GET_VALUE, 0, 0) >= 0; i++) {
        const UShort *value = program_memory(arguments[3] + i * sizeof *value, sizeof *value);
        if (value)
            set_semaphore(call, i, *value);
    }
}

/* Messages of one type leave a System V queue in order. */
static struct token typed_message(const struct call *call)
{
    const ULong *type = program_memory(call->arguments[1], sizeof *type);
    return (struct token){hash_in(__NR_msgsnd, (UInt)call->arguments[0]), type ? *type : 0};
}

/* A POSIX queue's receiver need not ask for the priority, so a message is known by its text. */
static struct token posix_message(const struct call *call, SizeT length)
{
    const UChar *text = program_memory(call->arguments[1], length);
    ULong hash = 0;
    for (SizeT i = 0; text && i < length; i++)
        hash = hash_in(hash, text[i]);
    return (struct token){file_identity((Int)call->arguments[0]), hash};
}

static void for_each_gift(const struct call *call, void (*act)(struct token token, ULong count))
{
    const struct vki_sembuf *operations;
    UInt count = operations_of(call, &operations);
    for (UInt i = 0; i < count; i++)
        if (operations[i].sem_op > 0)
            act(semaphore(call, operations[i].sem_num), (ULong)operations[i].sem_op);
    if (call->number == __NR_msgsnd)
        act(typed_message(call), 1);
    if (call->number == __NR_mq_timedsend)
        act(posix_message(call, call->arguments[2]), 1);
}

void tokens_before(const struct call *call)
{
    const struct vki_sembuf *operations;
    UInt count = operations_of(call, &operations);
    if (call->number == __NR_msgrcv)
        pace_wait(typed_message(call).object);
    if (call->number == __NR_mq_timedreceive)
        pace_wait(posix_message(call, 0).object);
    if (count && operations[0].sem_op <= 0) {
        struct token unit = semaphore(call, operations[0].sem_num);
        pace_wait(operations[0].sem_op ? unit.object : zero_of(unit).object);
    }
    for (UInt i = 0; i < count; i++)
        if (operations[i].sem_op < 0)
            ledger_unlock(zero_of(semaphore(call, operations[i].sem_num)));
    if (call->number == __NR_semctl)
        before_semctl(call);
    for_each_gift(call, ledger_give);
}

void tokens_after(const struct call *call)
{
    if (call->result < 0) {
        for_each_gift(call, ledger_retract);
        return;
    }
    const struct vki_sembuf *operations;
    UInt count = operations_of(call, &operations);
    for (UInt i = 0; i < count; i++) {
        struct token unit = semaphore(call, operations[i].sem_num);
        if (operations[i].sem_op == 0)
            ledger_follow(zero_of(unit));
        if (operations[i].sem_op < 0 && !ledger_take(unit, (ULong)-operations[i].sem_op, True))
            output_warn("a System V semaphore was raised outside the recording, or by SEM_UNDO; "
                        "what waited for that may replay too early");
    }
    if (call->number == __NR_msgrcv)
        ledger_take(typed_message(call), 1, False);
    if (call->number == __NR_mq_timedreceive)
        ledger_take(posix_message(call, (SizeT)call->result), 1, False);
}
