/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Orders threads that talk through a pipe, an eventfd or a connection. Each byte is a token, as is
 * each unit of an eventfd's count, so a read waits for just the writes that it reads from. The end
 * of a stream waits for all that have closed it. */
#include "ledger.h"
#include "system.h"

#include <pub_tool_libcprint.h>

enum { PEEK = 2 /* MSG_PEEK */ };

struct stream {
    ULong object; /* or 0, if the descriptor is none */
    Bool is_event;
};

/* Before that, a lone thread has no stream that it could fill for others. */
static Bool has_made_one;

/* All eventfds share an inode, but each has an id. */
static ULong event_of(Int descriptor)
{
    static const HChar label[] = "eventfd-id:";
    HChar text[256] = "";
    HChar path[40];
    VG_(sprintf)(path, "/proc/self/fdinfo/%d", descriptor);
    Int file = VG_(fd_open)(path, VKI_O_RDONLY, 0);
    if (file < 0)
        return 0;
    VG_(read)(file, text, sizeof text - 1);
    VG_(close)(file);
    const HChar *id = VG_(strstr)(text, label);
    return id ? hash_in(__NR_eventfd, (ULong)VG_(strtoll10)(id + sizeof label - 1, NULL)) : 0;
}

/* What is read from a descriptor, or written to it. */
static struct stream stream_of(Int descriptor, Bool written)
{
    struct vg_stat status;
    if ((output.channel->threads == 1 && !has_made_one) || VG_(fstat)(descriptor, &status) != 0)
        return (struct stream){0};
    if (VKI_S_ISFIFO(status.mode))
        return (struct stream){.object = hash_in(hash_in(__NR_pipe, status.dev), status.ino)};
    if (VKI_S_ISSOCK(status.mode))
        return (struct stream){.object = sockets_stream(status.ino, written)};
    return (struct stream){status.mode & VKI_S_IFMT ? 0 : event_of(descriptor), True};
}

static ULong event_count(const struct call *call)
{
    const ULong *count = call->number == __NR_read || call->number == __NR_write
                             ? program_memory(call->arguments[1], sizeof *count)
                             : NULL;
    return count ? *count : 1;
}

static ULong offered(const struct call *call, struct stream stream)
{
    return stream.is_event ? event_count(call) : transfer_size(call);
}

void streams_close(Int descriptor)
{
    struct stream stream = stream_of(descriptor, True);
    if (stream.object && !stream.is_event &&
        (kernel(__NR_fcntl, (UWord)descriptor, VKI_F_GETFL, 0, 0, 0) & VKI_O_ACCMODE) !=
            VKI_O_RDONLY)
        ledger_unlock((struct claim){.object = stream.object});
}

void streams_before(const struct call *call)
{
    Int descriptor = (Int)call->arguments[0];
    Int direction = transfer_direction(call);
    struct stream stream = direction ? stream_of(descriptor, direction < 0) : (struct stream){0};
    if (stream.object && direction < 0)
        ledger_give((struct token){stream.object, 0}, offered(call, stream));
    /* A signal ends such a read with a part of its bytes, which could not be made up for. */
    enum { WAIT_ALL = 0x100 /* MSG_WAITALL */ };
    if (stream.object && direction > 0 && !(transfer_flags(call) & WAIT_ALL))
        pace_wait(stream.object);
    if (call->number == __NR_shutdown)
        streams_close(descriptor);
}

/* Bytes can leave unseen, as by splice, or at the end of a datagram. So a read that leaves none
 * takes all the tokens. */
static void after_read(const struct call *call, struct stream stream)
{
    Int left = 0;
    if (stream.is_event) {
        ledger_take((struct token){stream.object, 0}, event_count(call), False);
        return;
    }
    kernel(__NR_ioctl, call->arguments[0], VKI_FIONREAD, (UWord)&left, 0, 0);
    if (transfer_flags(call) & PEEK)
        ledger_peek((struct token){stream.object, 0}, (ULong)call->result);
    else
        ledger_take((struct token){stream.object, 0}, left ? (ULong)call->result : ~0ULL, False);
    if (call->result == 0)
        ledger_follow((struct claim){.object = stream.object});
}

static void after_write(const struct call *call, struct stream stream)
{
    ULong unwritten = offered(call, stream);
    if (call->result >= 0)
        unwritten -= stream.is_event ? unwritten : VG_MIN(unwritten, (ULong)call->result);
    if (unwritten)
        ledger_retract((struct token){stream.object, 0}, unwritten);
}

/* It may have the id of one that was closed with a count left. */
static void after_new_event(const struct call *call)
{
    ULong object = event_of((Int)call->result);
    ledger_clear(object);
    ledger_give((struct token){object, 0}, (UInt)call->arguments[0]);
}

void streams_after(const struct call *call)
{
    static const UShort makers[] = {__NR_pipe,       __NR_pipe2, __NR_eventfd, __NR_eventfd2,
                                    __NR_socketpair, __NR_mknod, __NR_mknodat};
    for (UInt i = 0; i < sizeof makers / sizeof *makers; i++)
        has_made_one |= call->number == makers[i];
    if ((call->number == __NR_eventfd || call->number == __NR_eventfd2) && call->result >= 0)
        after_new_event(call);
    Int direction = transfer_direction(call);
    struct stream stream =
        direction ? stream_of((Int)call->arguments[0], direction < 0) : (struct stream){0};
    if (stream.object && direction < 0)
        after_write(call, stream);
    if (stream.object && direction > 0 && call->result >= 0)
        after_read(call, stream);
}
