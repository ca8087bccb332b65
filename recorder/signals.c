/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lets a signal interrupt a call that pace.c has held back.
 *
 * Valgrind's core would run the handler and then make the call, which could wait for ever where the
 * program counts on EINTR. So if the call would wait, the signal is taken to have come during it.
 */
#include "system.h"

enum { DONT_WAIT = 0x40 /* MSG_DONTWAIT */ };

static UWord arguments[5];
static struct call held = {.arguments = arguments}; /* its thread is 0 if there is none */

static Bool holding;
static ULong earlier; /* the signals that the core had yet to deliver when that began */

static ULong pending(void)
{
    ULong set = 0;
    kernel(__NR_rt_sigpending, (UWord)&set, sizeof set, 0, 0, 0);
    return set;
}

void signals_hold(void)
{
    earlier = holding ? earlier : pending();
    holding = True;
}

/* One that came before the call must not interrupt it. */
void signals_before(const struct call *call)
{
    held.thread = holding && (!earlier || pending() & ~earlier) ? call->thread : 0;
    holding = False;
    held.number = call->number;
    for (UInt i = 0; i < sizeof arguments / sizeof *arguments; i++)
        arguments[i] = call->arguments[i];
}

static Bool read_would_wait(void)
{
    struct vki_pollfd watch = {.fd = (Int)arguments[0], .events = VKI_POLLIN};
    return !(transfer_flags(&held) & DONT_WAIT) &&
           (held.number == __NR_mq_timedreceive || transfer_size(&held)) &&
           !(kernel(__NR_fcntl, arguments[0], VKI_F_GETFL, 0, 0, 0) & VKI_O_NONBLOCK) &&
           kernel(__NR_poll, (UWord)&watch, 1, 0, 0, 0) == 0;
}

/* There is no asking but by trying. It does no harm to take a flock twice. */
static Bool flock_would_wait(void)
{
    enum { AT_ONCE = 4 /* LOCK_NB */ };
    return !(arguments[1] & AT_ONCE) &&
           kernel(__NR_flock, arguments[0], arguments[1] | AT_ONCE, 0, 0, 0) == -VKI_EAGAIN;
}

static Bool range_would_wait(void)
{
    enum { FREE = 2 /* F_UNLCK */ };
    UInt command = (UInt)arguments[1];
    const struct vki_flock *wanted = program_memory(arguments[2], sizeof *wanted);
    if (!wanted || (command != VKI_F_SETLKW && command != VKI_F_OFD_SETLKW))
        return False;
    struct vki_flock lock = *wanted;
    UInt question = command == VKI_F_SETLKW ? VKI_F_GETLK : VKI_F_OFD_GETLK;
    return kernel(__NR_fcntl, arguments[0], question, (UWord)&lock, 0, 0) == 0 &&
           lock.l_type != FREE;
}

/* One of several operations is taken to. */
static Bool semaphore_would_wait(void)
{
    enum { GET_VALUE = 12 };
    const struct vki_sembuf *first = program_memory(arguments[1], sizeof *first);
    if (!first || first->sem_flg & VKI_IPC_NOWAIT)
        return False;
    if (arguments[2] > 1)
        return True;
    Long value = kernel(__NR_semctl, arguments[0], first->sem_num, GET_VALUE, 0, 0);
    return value >= 0 && (first->sem_op ? value + first->sem_op < 0 : value > 0);
}

/* One that asks for a type is taken to. */
static Bool message_would_wait(void)
{
    struct vki_msqid64_ds queue = {0};
    return !(arguments[4] & VKI_IPC_NOWAIT) &&
           kernel(__NR_msgctl, arguments[0], VKI_IPC_STAT, (UWord)&queue, 0, 0) == 0 &&
           (queue.msg_qnum == 0 || arguments[3]);
}

static Bool would_wait(void)
{
    switch (held.number) {
    case __NR_flock:
        return flock_would_wait();
    case __NR_fcntl:
        return range_would_wait();
    case __NR_semop:
    case __NR_semtimedop:
        return semaphore_would_wait();
    case __NR_msgrcv:
        return message_would_wait();
    default:
        return read_would_wait();
    }
}

/* Where the core unblocks signals for a call, and where it makes the call. */
extern const Addr unblocking __asm__("vgModuleLocal_blksys_setup");
extern const Addr calling __asm__("vgModuleLocal_blksys_restart");

/* The core decides here what becomes of the call, by where the signal found it. The linker sends
 * it to the second. */
void real_interrupt(
    ThreadId thread, Addr place, SysRes result, Bool restart,
    void *context) __asm__("__real_vgPlain_fixup_guest_state_after_syscall_interrupted");
void wrap_interrupt(
    ThreadId thread, Addr place, SysRes result, Bool restart,
    void *context) __asm__("__wrap_vgPlain_fixup_guest_state_after_syscall_interrupted");

void wrap_interrupt(ThreadId thread, Addr place, SysRes result, Bool restart, void *context)
{
    if (thread == held.thread && unblocking <= place && place < calling && would_wait()) {
        place = calling;
        /* SA_RESTART does not apply to System V's calls. */
        restart &= held.number != __NR_semop && held.number != __NR_semtimedop &&
                   held.number != __NR_msgrcv;
    }
    real_interrupt(thread, place, result, restart, context);
}
