/* A request's way over a link, and its reply's way back. */
#include "memory/dimm/pwrq.h"
#include "memory/link/bus.h"
#include "memory/link/protocol.h"

static uint64_t on_reply_ready(struct events *events, struct task *task)
{
    struct link *link = task->owner;
    return unit_begin(events, &link->reads);
}

/* An IVE's read holds a PRRQ entry until its reply is ready for the link. */
static uint64_t on_ive_ready(struct events *events, struct task *task)
{
    struct link *link = task->owner;
    gate_leave_now(&link->dimm.ive->prrq);
    return unit_begin(events, &link->reads);
}

static ALWAYS_INLINE void reply(struct link *link, struct machine *machine,
                                const struct fetch *fetch, moment sealed, task_function *on_ready)
{
    struct piece *piece = fetch->piece;
    machine->stats->offchip_reads[fetch->kind] += fetch->charged;
    piece->ready = LIKELY(fetch->charged) ? events_add(&machine->events, piece->ready, sealed,
                                                       RANK_URGENT, on_ready, link, 0)
                                          : later_of(&machine->events, piece->ready, sealed);
}

static NEVER_INLINE FLATTEN void answer_from_device(struct link *link, const struct fetch *fetch)
{
    struct machine *machine = link->machine;
    dimm_read(&link->dimm, machine_now(machine), fetch);
    reply(link, machine, fetch, AT_ONCE, on_reply_ready);
}

/* `guarded` is the exchange of a request with a nonce, or NULL. */
static ALWAYS_INLINE void answer_from_ive(struct link *link, const struct fetch *fetch,
                                          struct exchange *guarded)
{
    struct machine *machine = link->machine;
    struct ive *ive = link->dimm.ive;
    moment asked = LIKELY(fetch->charged) ? gate_enter(&ive->prrq, AT_ONCE) : machine_now(machine);
    /* The IVE cannot tell whether a read or a write waits for this, so it hurries for both. */
    ive_read(ive, asked,
             &(struct fetch){fetch->piece, fetch->kind, fetch->charged, .urgent = true});
    if (UNLIKELY(ive->site.open))
        pwrq_push(ive, AT_ONCE);
    moment sealed = guarded ? link->protocol->seal_reply(link, guarded, asked) : AT_ONCE;
    reply(link, machine, fetch, sealed, on_ive_ready);
}

static NEVER_INLINE FLATTEN void answer_openly(struct link *link, const struct fetch *fetch)
{
    answer_from_ive(link, fetch, NULL);
}

/* The DIMM's end. */
static ALWAYS_INLINE void answer(struct link *link, struct exchange *exchange)
{
    if (!link->dimm.ive)
        answer_from_device(link, exchange->fetch);
    else if (exchange->nonce && exchange->fetch->kind == KIND_COUNTER)
        answer_from_ive(link, exchange->fetch, exchange);
    else
        answer_openly(link, exchange->fetch);
}

NEVER_INLINE bool link_answer_message(struct link_head *head, struct bus_message *message,
                                      bool charged, moment *ready)
{
    struct machine *machine = head->site->machine;
    int dimm = bus_addressee(&machine->layout, message);
    if (dimm < 0)
        return false;
    struct piece piece = {.address = message->blocks[0].address};
    struct fetch fetch = {
        .piece = &piece, .kind = layout_kind(&machine->layout, piece.address), .charged = charged};
    struct exchange heard = {&fetch, message->nonce, 0};
    answer(&head->links[dimm], &heard);
    *ready = piece.ready;
    bus_message_of(message, MESSAGE_REPLY, piece.address, fetch.kind, piece.bytes);
    message->nonce = heard.nonce;
    message->tag = heard.tag;
    return !machine->aborted && bus_carry(machine->vault, message);
}

static NEVER_INLINE void ask_past_adversary(struct link *link, struct exchange *exchange)
{
    struct machine *machine = link->machine;
    struct piece *piece = exchange->fetch->piece;
    struct bus_message message;
    bus_message_of(&message, MESSAGE_REQUEST, piece->address, exchange->fetch->kind, NULL);
    message.nonce = exchange->nonce;
    piece->ready = AT_ONCE;
    if (!bus_carry(machine->vault, &message) ||
        !link_answer_message(link->head, &message, exchange->fetch->charged, &piece->ready))
        machine_fail(machine, IMIV_VIOLATION, "DIMM %u did not answer a read", link->dimm.number);
    memcpy(piece->bytes, message.blocks[0].bytes, BLOCK_BYTES);
    exchange->tag = message.tag;
}

/* For a read that the protocol may guard, or that an adversary may meet. */
static NEVER_INLINE FLATTEN void read_with_care(struct link *link, struct fetch *fetch)
{
    struct machine *machine = link->machine;
    struct exchange exchange = {.fetch = fetch};
    if (fetch->kind == KIND_COUNTER && link->protocol && link->protocol->sends_nonce(fetch)) {
        exchange.nonce = ++link->head->nonces;
        machine->stats->nonces++;
    }
    if (bus_is_watched(machine->vault))
        ask_past_adversary(link, &exchange);
    else
        answer(link, &exchange);
    if (exchange.nonce && !machine->aborted)
        link->protocol->open_reply(link, &exchange);
}

void link_read(struct link *link, struct fetch *fetch)
{
    if (bus_is_watched(link->machine->vault) || (fetch->kind == KIND_COUNTER && link->protocol))
        read_with_care(link, fetch);
    else
        answer(link, &(struct exchange){.fetch = fetch});
}
