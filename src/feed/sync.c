#include "feed/sync.h"

#include "feed/order.h"
#include "feed/put.h"

#include <stdlib.h>

/* A thread that has stored to NVM beside others. */
struct storer {
    struct storer *next;
    uint32_t thread;
    uint64_t marks;       /* that it had made by its latest store */
    uint64_t first, last; /* of its latest sync that had lines of its own; both 0 if none */
    /* Its lines that it has not synced itself: those that no sync has waited for, and the rest. */
    struct unsynced fresh, awaited;
};

static void drop(struct feed *feed, struct storer **place)
{
    struct storer *storer = *place;
    *place = storer->next;
    feed->threads[storer->thread].storer = NULL;
    unsynced_free(&storer->fresh);
    unsynced_free(&storer->awaited);
    free(storer);
}

void sync_free(struct feed *feed)
{
    while (feed->storers)
        drop(feed, &feed->storers);
}

/* That of the thread in hand, or NULL when out of memory. */
static struct storer *own_storer(struct feed *feed)
{
    struct storer *storer = feed->threads[feed->thread].storer;
    if (storer || !(storer = calloc(1, sizeof *storer)))
        return storer;
    *storer = (struct storer){.next = feed->storers, .thread = feed->thread};
    feed->storers = feed->threads[feed->thread].storer = storer;
    return unsynced_init(&storer->fresh) && unsynced_init(&storer->awaited) ? storer : NULL;
}

void sync_note_store(struct feed *feed, uint64_t flat, uint64_t physical)
{
    unsynced_note(&feed->unsynced, flat, physical);
    if (!order_is_needed(feed) || feed->unsynced.failed)
        return;
    struct storer *own = own_storer(feed);
    if (own) {
        unsynced_note(&own->fresh, flat, physical);
        own->marks = feed->threads[feed->thread].marks;
    }
    feed->unsynced.failed = !own || own->fresh.failed;
}

static void note_in(void *unsynced, uint64_t flat, uint64_t physical)
{
    unsynced_note(unsynced, flat, physical);
}

/* As the kernel does under DAX, with a clwb for each line. */
static void put_write_back(void *feed, uint64_t flat, uint64_t physical)
{
    (void)flat;
    put_plain(feed, DO_CLWB, physical | LINE_NVM | LINE_VALID);
}

/* Lists again the lines that the thread in hand has stored to, and returns how many. */
static uint64_t list_own(struct feed *feed, uint64_t first, uint64_t last)
{
    struct storer *own = feed->threads[feed->thread].storer;
    if (!own)
        return 0;
    uint64_t lines = unsynced_take(&own->fresh, first, last, note_in, &feed->unsynced) +
                     unsynced_take(&own->awaited, first, last, note_in, &feed->unsynced);
    own->first = lines ? first : own->first;
    own->last = lines ? last : own->last;
    return lines;
}

/* The same for another thread's, once it has stored to them. */
static void await_lines(struct feed *feed, struct storer *storer, uint64_t first, uint64_t last)
{
    unsynced_visit(&storer->fresh, first, last, note_in, &storer->awaited);
    unsynced_take(&storer->fresh, first, last, note_in, &feed->unsynced);
    feed->unsynced.failed |= storer->awaited.failed;
    order_await(feed, storer->thread, storer->marks + 1);
}

static void write_back(struct feed *feed, uint64_t first, uint64_t last)
{
    if (feed->unsynced.failed)
        return;
    uint64_t own_lines = list_own(feed, first, last);
    for (struct storer **place = &feed->storers, *storer; (storer = *place);) {
        bool gone = feed->threads[storer->thread].state == THREAD_GONE;
        bool syncs_here = storer->last && storer->first <= last && first <= storer->last;
        if ((gone || !syncs_here) &&
            unsynced_visit(&storer->fresh, first, last, NULL, NULL) > (gone ? 0 : own_lines))
            await_lines(feed, storer, first, last);
        if (gone && !storer->fresh.lines)
            drop(feed, place);
        else
            place = &storer->next;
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
