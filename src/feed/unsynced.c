#include "feed/unsynced.h"

#include <stdlib.h>

enum { PAGES_PER_CELL = CELL_BYTES / sizeof(struct unsynced_page), LISTED = 1 };

bool unsynced_init(struct unsynced *unsynced)
{
    return table_init(&unsynced->pages);
}

void unsynced_free(struct unsynced *unsynced)
{
    table_free(&unsynced->pages);
    free(unsynced->listed);
}

static struct unsynced_page *page_in(uint8_t *cell, uint64_t page)
{
    return (struct unsynced_page *)(void *)cell + page % PAGES_PER_CELL;
}

void unsynced_turn_to(struct unsynced *unsynced, uint64_t flat, uint64_t physical)
{
    uint64_t page = unsynced->latest_page = flat / PAGE_BYTES;
    unsynced->latest = page_in(table_at(&unsynced->pages, page / PAGES_PER_CELL), page);
    unsynced->failed |= unsynced->pages.failed;
    if (unsynced->latest->frame_and_listed & LISTED || unsynced->failed)
        return;
    if (unsynced->count == unsynced->capacity) {
        uint64_t *grown = reallocarray(unsynced->listed, 2 * unsynced->count + 64, sizeof *grown);
        if ((unsynced->failed = !grown))
            return;
        unsynced->listed = grown;
        unsynced->capacity = 2 * unsynced->count + 64;
    }
    unsynced->listed[unsynced->count++] = page;
    unsynced->latest->frame_and_listed = physical / PAGE_BYTES * PAGE_BYTES | LISTED;
}

bool unsynced_take(struct unsynced *unsynced, uint64_t first, uint64_t last,
                   void (*visit)(void *context, uint64_t flat, uint64_t physical), void *context)
{
    /* A short range is quicker to look through than the list. */
    bool by_list = last / PAGE_BYTES - first / PAGE_BYTES >= unsynced->count;
    uint64_t pages = by_list ? unsynced->count : last / PAGE_BYTES - first / PAGE_BYTES + 1;
    if (by_list && pages)
        qsort(unsynced->listed, pages, sizeof *unsynced->listed, by_number);
    unsynced->count = by_list ? 0 : unsynced->count;
    unsynced->latest = NULL;
    bool any = false;
    for (uint64_t i = 0; i < pages; i++) {
        uint64_t number = by_list ? unsynced->listed[i] : first / PAGE_BYTES + i;
        uint8_t *cell = table_probe(&unsynced->pages, number / PAGES_PER_CELL)->cell;
        if (!cell)
            continue;
        struct unsynced_page *page = page_in(cell, number);
        bool near = number >= first / PAGE_BYTES && number <= last / PAGE_BYTES;
        for (uint64_t left = near ? page->lines : 0; left; left &= left - 1) {
            uint64_t offset = (uint64_t)__builtin_ctzll(left) * BLOCK_BYTES;
            uint64_t flat = number * PAGE_BYTES + offset;
            if (flat + (BLOCK_BYTES - 1) >= first && flat <= last) {
                page->lines ^= left & -left;
                visit(context, flat, page->frame_and_listed / PAGE_BYTES * PAGE_BYTES + offset);
                any = true;
            }
        }
        if (by_list && page->lines)
            unsynced->listed[unsynced->count++] = number;
        else if (by_list)
            page->frame_and_listed = 0;
    }
    return any;
}
