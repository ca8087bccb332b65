#include "feed/sync.h"

#include "feed/order.h"
#include "feed/put.h"

#include <stdlib.h>

void sync_note_store(struct feed *feed, uint64_t flat, uint64_t physical)
{
    struct fed_thread *thread = &feed->threads[feed->thread];
    unsynced_note(&feed->unsynced, flat, physical);
    if (!order_is_needed(feed) || feed->unsynced.failed)
        return;
    if (!thread->unsynced && (!(thread->unsynced = calloc(1, sizeof *thread->unsynced)) ||
                              !unsynced_init(thread->unsynced))) {
        feed->unsynced.failed = true;
        return;
    }
    unsynced_note(thread->unsynced, flat, physical);
    feed->unsynced.failed |= thread->unsynced->failed;
    thread->marks_at_store = thread->marks;
}

static void note_again(void *feed, uint64_t flat, uint64_t physical)
{
    unsynced_note(&((struct feed *)feed)->unsynced, flat, physical);
}

/* As the kernel does under DAX, with a clwb for each line. */
static void put_write_back(void *feed, uint64_t flat, uint64_t physical)
{
    (void)flat;
    put_plain(feed, DO_CLWB, physical | LINE_NVM | LINE_VALID);
}

static void write_back(struct feed *feed, uint64_t first, uint64_t last)
{
    for (uint32_t number = 0; number < feed->thread_count && !feed->unsynced.failed; number++) {
        struct fed_thread *thread = &feed->threads[number];
        bool own = number == feed->thread;
        if (!thread->unsynced || (!own && thread->syncs && thread->state != THREAD_GONE) ||
            !unsynced_take(thread->unsynced, first, last, note_again, feed))
            continue;
        if (own)
            thread->syncs = true;
        else
            order_await(feed, number, thread->marks_at_store + 1);
    }
    unsynced_take(&feed->unsynced, first, last, put_write_back, feed);
}

void sync_put(struct feed *feed, const struct record *record)
{
    if (record->operation == OP_FSYNC)
        write_back(feed, flat_file(record->value), flat_file(record->value + 1) - 1);
    uint64_t end = record->operation == OP_SYNC ? record->address + record->value : 0;
    for (uint64_t address = record->address; address < end;) {
        const struct extent *extent = spaces_at(&feed->spaces, address);
        uint64_t last = min_u64(extent->last, end - 1);
        if (extent->persistent)
            write_back(feed, address + extent->to_flat, last + extent->to_flat);
        address = last + 1;
    }
    put_plain(feed, DO_SYNC, 0);
}
