#include "base/table.h"

#include <stdlib.h>
#include <sys/mman.h>

enum { FIRST_SLOTS = 64, CELLS_AHEAD = 4, SMALL_BYTES = 1 << 18, HUGE_PAGE_BYTES = 1 << 21 };

/* The cells follow, from the next host cache line. */
struct table_chunk {
    struct table_chunk *older;
    size_t bytes;
};

/* Past a small size, memory comes in huge pages: faults on ordinary ones would outweigh a run. */
static size_t grown(size_t bytes)
{
    return bytes < SMALL_BYTES ? 4 * bytes : max_u64(2 * bytes, HUGE_PAGE_BYTES);
}

static void *take_zeros(size_t bytes)
{
    if (bytes < HUGE_PAGE_BYTES)
        return calloc(bytes, 1);
    char *mapped = mmap(NULL, bytes + HUGE_PAGE_BYTES, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED)
        return NULL;
    size_t skipped = HUGE_PAGE_BYTES - (uintptr_t)mapped % HUGE_PAGE_BYTES;
    munmap(mapped, skipped);
    munmap(mapped + skipped + bytes, HUGE_PAGE_BYTES - skipped);
    madvise(mapped + skipped, bytes, MADV_HUGEPAGE);
    return mapped + skipped;
}

static void give_back(void *memory, size_t bytes)
{
    if (bytes < HUGE_PAGE_BYTES)
        free(memory);
    else
        munmap(memory, bytes);
}

static bool resize(struct table *table, size_t slot_count)
{
    struct table_slot *old = table->slots;
    struct table_slot *slots = take_zeros(slot_count * sizeof *slots);
    size_t old_count = table->slot_count;
    if (!slots)
        return false;
    table->slots = slots;
    table->slot_count = slot_count;
    table->shift = (unsigned)__builtin_clzll(slot_count) + 1;
    for (size_t i = 0; i < old_count; i++)
        if (old[i].cell)
            *table_probe(table, old[i].key) = old[i];
    give_back(old, old_count * sizeof *old);
    return true;
}

static bool add_chunk(struct table *table)
{
    size_t bytes = table->chunk ? min_u64(grown(table->chunk->bytes), HUGE_PAGE_BYTES) : PAGE_BYTES;
    struct table_chunk *chunk = take_zeros(bytes);
    if (!chunk)
        return false;
    *chunk = (struct table_chunk){table->chunk, bytes};
    size_t first = BLOCK_BYTES - (uintptr_t)chunk % BLOCK_BYTES;
    table->chunk = chunk;
    table->next_cell = (uint8_t *)chunk + first;
    table->cells_left = (bytes - first) / CELL_BYTES;
    return true;
}

bool table_init(struct table *table)
{
    *table = (struct table){0};
    return resize(table, FIRST_SLOTS);
}

void table_free(struct table *table)
{
    for (struct table_chunk *chunk = table->chunk, *older; chunk; chunk = older) {
        older = chunk->older;
        give_back(chunk, chunk->bytes);
    }
    give_back(table->slots, table->slot_count * sizeof *table->slots);
}

NEVER_INLINE uint8_t *table_add(struct table *table, uint64_t key)
{
    size_t slot_bytes = sizeof *table->slots;
    if ((2 * table->used >= table->slot_count &&
         !resize(table, grown(table->slot_count * slot_bytes) / slot_bytes)) ||
        (!table->cells_left && !add_chunk(table))) {
        table->failed = true;
        return table->spare;
    }
    uint8_t *cell = table->next_cell;
    table->next_cell += CELL_BYTES;
    table->cells_left--;
    __builtin_prefetch(cell + min_u64(table->cells_left, CELLS_AHEAD) * CELL_BYTES);
    table->used++;
    *table_probe(table, key) = (struct table_slot){key, cell};
    return cell;
}
