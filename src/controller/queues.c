#include "controller/queues.h"

#include "dimm/save.h"

#include <inttypes.h>

bool queues_init(struct queues *queues, struct machine *machine, struct tree *tree,
                 struct unit *hash)
{
    const imiv_settings *settings = &machine->settings;
    queues->machine = machine;
    queues->tree = tree;
    queues->hash = hash;
    queues->block_ps = transfer_ps(BLOCK_BYTES, settings->link_write_rate);
    for (unsigned i = 0; i < settings->dimms; i++) {
        struct channel *channel = &queues->channels[i];
        channel->receipt_ps = calloc(settings->wpq_entries, sizeof *channel->receipt_ps);
        if (!channel->receipt_ps || !dimm_init(&channel->dimm, machine, i) ||
            !slots_init(&channel->rpq, settings->rpq_entries) ||
            !unit_init(&channel->read_link, 1, transfer_ps(BLOCK_BYTES, settings->link_read_rate),
                       &machine->now_ps))
            return false;
    }
    return true;
}

void queues_free(struct queues *queues)
{
    tuples_free(queues->incomplete.head);
    for (struct channel *channel = queues->channels; channel < queues->channels + MAX_DIMMS;
         channel++) {
        for (struct block *block = channel->first, *next; block; block = next) {
            next = block->next_on_link;
            if (--block->tuple->unsent == 0)
                free(block->tuple);
        }
        dimm_free(&channel->dimm);
        unit_free(&channel->read_link);
        free(channel->rpq.free_ps);
        free(channel->receipt_ps);
    }
}

static void carry_reply(struct machine *machine, struct fetch *fetch)
{
    struct bus_message message = {.direction = BUS_REPLY,
                                  .kind = fetch->kind,
                                  .address = fetch->address,
                                  .nonce = fetch->nonce != 0,
                                  .tag = fetch->tag};
    if (!bus_carry(machine->vault, &message, fetch->bytes))
        machine_fail(machine, IMIV_VIOLATION, "DIMM %u did not answer a read",
                     dimm_of(fetch->address));
    fetch->tag = message.tag;
}

uint64_t queues_fetch(struct queues *queues, uint64_t now_ps, struct fetch *fetch)
{
    struct machine *machine = queues->machine;
    struct channel *channel = &queues->channels[dimm_of(fetch->address)];
    uint64_t flight_ps = fetch->charged ? machine->settings.link_latency_ps : 0;
    const struct block *block = pending_find(&queues->pending, fetch->address);
    uint64_t time_ps = now_ps + flight_ps;
    fetch->forwarded = block != NULL;
    /* A block that is written for free must not make a read faster, so that read still goes out. */
    if (block && block->route != ROUTE_FREE) {
        machine->stats->forwarded += fetch->charged;
        time_ps = max_u64(time_ps, block->ready_ps);
    } else {
        time_ps = dimm_read(&channel->dimm, time_ps, fetch);
        if (fetch->charged) {
            machine->stats->offchip_reads[fetch->kind]++;
            time_ps = unit_take(&channel->read_link, time_ps, false) + flight_ps;
        }
    }
    if (machine->vault && block)
        memcpy(fetch->bytes, block->bytes, BLOCK_BYTES);
    else if (machine->vault && !machine->aborted)
        carry_reply(machine, fetch);
    return time_ps;
}

uint64_t queues_push(struct queues *queues, struct tuple *tuple, uint64_t ready_ps)
{
    struct machine *machine = queues->machine;
    for (struct block *block = tuple->blocks; block < tuple->blocks + tuple->count; block++) {
        if (block->route != ROUTE_RESIDENT)
            pending_add(&queues->pending, block);
        machine->stats->offchip_writes[block->kind] += block->route == ROUTE_CHARGED;
    }
    queues->channels[dimm_of(tuple->blocks[0].address)].wpq_used++;
    tuple->ready_ps = queues->last_ready_ps = max_u64(ready_ps, queues->last_ready_ps);
    tuple_queue_push(&queues->incomplete, tuple);
    machine_set_alarm(machine, ALARM_WPQ_COMMIT, queues->incomplete.head->ready_ps);
    return tuple->ready_ps;
}

/* Puts one block on a link, and returns when the link is free again. */
static uint64_t occupy_link(struct queues *queues, struct channel *channel, uint64_t address,
                            enum block_kind kind)
{
    uint64_t time_ps = max_u64(queues->machine->now_ps, channel->write_free_ps) + queues->block_ps;
    channel->write_busy_ps += queues->block_ps;
    if (!channel->dimm.ive)
        time_ps = dimm_write(&channel->dimm, time_ps, address, kind);
    return channel->write_free_ps = time_ps;
}

static bool carry_write(const struct vault *vault, struct block *block)
{
    struct bus_message message = {
        .direction = BUS_WRITE, .kind = block->kind, .address = block->address};
    if (block->kind == KIND_DATA && block->tuple) {
        message.major = block->tuple->counter.major;
        message.minor = block->tuple->counter.minor;
    }
    return bus_carry(vault, &message, block->bytes);
}

/* Carries a copy of a block to media that has no IVE before it. */
static void deliver(struct vault *vault, struct block block)
{
    if (carry_write(vault, &block))
        store_write(vault->media, block.address, block.bytes);
}

void queues_evict(struct queues *queues, uint64_t address, enum block_kind kind, bool charged,
                  const uint8_t *bytes)
{
    if (charged) {
        queues->machine->stats->offchip_writes[kind]++;
        occupy_link(queues, &queues->channels[dimm_of(address)], address, kind);
    }
    if (bytes) {
        struct block block = {.address = address, .kind = kind};
        memcpy(block.bytes, bytes, BLOCK_BYTES);
        deliver(queues->machine->vault, block);
    }
}

void channel_start(struct queues *queues, struct channel *channel)
{
    if (channel->sending || !channel->first || (channel->dimm.ive && !ive_has_room(&channel->dimm)))
        return;
    uint64_t time_ps = queues->machine->now_ps;
    for (const struct block *block = channel->first; block && block->tuple == channel->first->tuple;
         block = block->next_on_link) {
        channel->sending++;
        if (block->route == ROUTE_CHARGED)
            time_ps = occupy_link(queues, channel, block->address, block->kind);
    }
    machine_set_alarm(queues->machine, alarm_of(channel->dimm.number, ALARM_SENT), time_ps);
}

void queues_on_commit(struct queues *queues)
{
    struct tuple *tuple = tuple_queue_pop(&queues->incomplete);
    if (queues->incomplete.head)
        machine_set_alarm(queues->machine, ALARM_WPQ_COMMIT, queues->incomplete.head->ready_ps);
    if (queues->tree)
        tree_commit(queues->tree, tuple);
    unsigned links = 0;
    for (struct block *block = tuple->blocks; block < tuple->blocks + tuple->count; block++) {
        if (!block_goes_to_media(block))
            continue;
        struct channel *channel = &queues->channels[dimm_of(block->address)];
        block->next_on_link = NULL;
        *(channel->first ? &channel->last->next_on_link : &channel->first) = block;
        channel->last = block;
        links |= 1U << channel->dimm.number;
        tuple->unsent++;
    }
    tuple->received = tuple->unsent;
    for (; links; links &= links - 1)
        channel_start(queues, &queues->channels[__builtin_ctz(links)]);
}

/* The tag of the receipt for a tuple: it covers all that was sent, and its place in the order. */
static uint64_t receipt_tag(struct crypto *crypto, const struct tuple *tuple, uint64_t number)
{
    uint64_t tag = ~number;
    for (unsigned i = 0; i < tuple->received; i++)
        tag = crypto_bus_tag(crypto, tag, tuple->blocks[i].address, tuple->blocks[i].bytes);
    return tag;
}

/* Carries a tuple to an IVE, and its receipt back. Returns whether the tuple arrived. */
static bool carry_tuple(struct machine *machine, struct channel *channel, struct tuple *tuple)
{
    bool authenticated = machine->scheme->authenticated_link;
    uint64_t expected =
        authenticated ? receipt_tag(machine->crypto, tuple, channel->receipts_awaited) : 0;
    bool arrived = true;
    for (unsigned i = 0; i < tuple->received; i++)
        arrived &= carry_write(machine->vault, &tuple->blocks[i]);
    if (!authenticated)
        return arrived;
    struct bus_message receipt = {.direction = BUS_ACK, .address = tuple->blocks[0].address};
    uint8_t none[BLOCK_BYTES] = {0};
    if (arrived)
        receipt.tag = receipt_tag(machine->crypto, tuple, channel->dimm.ive->receipts++);
    if (!bus_carry(machine->vault, &receipt, none) || receipt.tag != expected)
        machine_fail(machine, IMIV_VIOLATION, "no valid receipt came for a write to 0x%" PRIx64,
                     layout_program_address(&machine->layout, receipt.address));
    return arrived;
}

/* Books the making, return and check of a receipt, and returns when that is done. */
static uint64_t await_receipt(struct queues *queues, struct channel *channel)
{
    struct machine *machine = queues->machine;
    const imiv_settings *settings = &machine->settings;
    uint64_t made_ps = unit_take(&channel->dimm.ive->smac, machine->now_ps, false);
    uint64_t back_ps =
        made_ps + 2 * settings->link_latency_ps + transfer_ps(HASH_BYTES, settings->link_read_rate);
    uint64_t checked_ps = max_u64(back_ps, unit_take(queues->hash, machine->now_ps, false));
    machine->stats->smacs += 2;
    machine->stats->tag_bytes += HASH_BYTES;
    if (channel->receipts_awaited == channel->receipts_checked)
        machine_set_alarm(machine, alarm_of(channel->dimm.number, ALARM_RECEIPT), checked_ps);
    return channel->receipt_ps[channel->receipts_awaited++ % settings->wpq_entries] = checked_ps;
}

void channel_on_receipt(struct queues *queues, struct channel *channel)
{
    struct machine *machine = queues->machine;
    channel->wpq_used--;
    if (++channel->receipts_checked < channel->receipts_awaited)
        machine_set_alarm(
            machine, alarm_of(channel->dimm.number, ALARM_RECEIPT),
            max_u64(
                machine->now_ps,
                channel->receipt_ps[channel->receipts_checked % machine->settings.wpq_entries]));
}

static void hand_to_ive(struct queues *queues, struct channel *channel, struct tuple *tuple)
{
    struct machine *machine = queues->machine;
    bool arrived = !machine->vault || carry_tuple(machine, channel, tuple);
    /* A halted IVE answers no reads of what it has only saved, so the controller goes on doing so.
     */
    if (!channel->dimm.ive->halted || !arrived)
        for (unsigned i = 0; i < tuple->count; i++)
            pending_remove(&queues->pending, &tuple->blocks[i]);
    uint64_t freed_ps = machine->now_ps;
    if (machine->scheme->authenticated_link)
        freed_ps = await_receipt(queues, channel);
    else
        channel->wpq_used--;
    machine->stats->queue_held_ps[QUEUE_WPQ] += freed_ps - tuple->entered_ps;
    if (arrived)
        ive_receive(&channel->dimm, tuple);
    else
        tuple_release(machine, tuple);
}

void channel_on_sent(struct queues *queues, struct channel *channel)
{
    struct machine *machine = queues->machine;
    struct tuple *tuple = channel->first->tuple;
    tuple->unsent -= channel->sending;
    for (; channel->sending; channel->sending--, channel->first = channel->first->next_on_link) {
        if (channel->dimm.ive)
            continue;
        pending_remove(&queues->pending, channel->first);
        if (machine->vault)
            deliver(machine->vault, *channel->first);
    }
    if (channel->dimm.ive) {
        hand_to_ive(queues, channel, tuple);
    } else if (tuple->unsent == 0) {
        queues->channels[dimm_of(tuple->blocks[0].address)].wpq_used--;
        machine->stats->queue_held_ps[QUEUE_WPQ] += machine->now_ps - tuple->entered_ps;
        tuple_release(machine, tuple);
    }
    channel_start(queues, channel);
}

void channel_power_cut(const struct channel *channel, struct vault *survivor)
{
    if (!channel->dimm.ive) {
        for (const struct block *block = channel->first; block; block = block->next_on_link)
            deliver(survivor, *block);
        return;
    }
    struct save_cursor cursor;
    save_begin(&cursor, &channel->dimm, survivor);
    for (const struct block *block = channel->first; block;) {
        struct block copies[LINES_PER_PAGE + PAGE_SMAC_BLOCKS];
        const struct tuple *tuple = block->tuple;
        unsigned count = 0;
        bool arrived = true;
        for (; block && block->tuple == tuple; block = block->next_on_link) {
            copies[count] = *block;
            arrived &= carry_write(survivor, &copies[count++]);
        }
        if (arrived)
            save_entry(&cursor, copies, count, false);
    }
    save_end(&cursor);
}
