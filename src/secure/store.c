#include "secure/store.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_SLOTS = 64, CHUNK_BLOCKS = 256 };

struct slot {
    uint64_t address;
    uint8_t *bytes; /* NULL in an empty slot */
};

struct chunk {
    uint8_t blocks[CHUNK_BLOCKS][BLOCK_BYTES];
    struct chunk *older;
};

struct store {
    struct slot *slots; /* open addressing, at most half full */
    size_t slot_count, used;
    struct chunk *chunk;
    const struct store *below;
    struct store_base base;
    bool failed;
    uint8_t spare[BLOCK_BYTES]; /* takes the edits that there is no memory for */
};

struct store *store_create(void)
{
    struct store *store = calloc(1, sizeof *store);
    struct slot *slots = calloc(FIRST_SLOTS, sizeof *slots);
    if (!store || !slots) {
        free(store);
        free(slots);
        return NULL;
    }
    store->slots = slots;
    store->slot_count = FIRST_SLOTS;
    return store;
}

struct store *store_overlay(const struct store *below)
{
    struct store *store = store_create();
    if (store)
        store->below = below;
    return store;
}

struct store *store_over_base(const struct store_base *base)
{
    struct store *store = store_create();
    if (store)
        store->base = *base;
    return store;
}

void store_destroy(struct store *store)
{
    if (!store)
        return;
    while (store->chunk) {
        struct chunk *older = store->chunk->older;
        free(store->chunk);
        store->chunk = older;
    }
    free(store->slots);
    free(store);
}

static size_t home(size_t slot_count, uint64_t address)
{
    return (address / BLOCK_BYTES * 0x9e3779b97f4a7c15U) >> (__builtin_clzll(slot_count) + 1);
}

static struct slot *probe(struct slot *slots, size_t slot_count, uint64_t address)
{
    size_t i = home(slot_count, address);
    while (slots[i].bytes && slots[i].address != address)
        i = (i + 1) & (slot_count - 1);
    return &slots[i];
}

static bool make_room(struct store *store)
{
    if (2 * store->used >= store->slot_count) {
        struct slot *slots = calloc(2 * store->slot_count, sizeof *slots);
        if (!slots)
            return false;
        for (size_t i = 0; i < store->slot_count; i++)
            if (store->slots[i].bytes)
                *probe(slots, 2 * store->slot_count, store->slots[i].address) = store->slots[i];
        free(store->slots);
        store->slots = slots;
        store->slot_count *= 2;
    }
    if (store->used % CHUNK_BLOCKS == 0) {
        struct chunk *chunk = malloc(sizeof *chunk);
        if (!chunk)
            return false;
        chunk->older = store->chunk;
        store->chunk = chunk;
    }
    return true;
}

void store_read(const struct store *store, uint64_t address, uint8_t *bytes)
{
    for (;; store = store->below) {
        const struct slot *slot = probe(store->slots, store->slot_count, address);
        if (slot->bytes) {
            memcpy(bytes, slot->bytes, BLOCK_BYTES);
            return;
        }
        if (!store->below)
            break;
    }
    if (store->base.read)
        store->base.read(store->base.context, address, bytes);
    else
        memset(bytes, 0, BLOCK_BYTES);
}

uint8_t *store_edit(struct store *store, uint64_t address)
{
    uint8_t *bytes = probe(store->slots, store->slot_count, address)->bytes;
    if (bytes)
        return bytes;
    if (!make_room(store)) {
        store->failed = true;
        return store->spare;
    }
    bytes = store->chunk->blocks[store->used++ % CHUNK_BLOCKS];
    store_read(store, address, bytes);
    *probe(store->slots, store->slot_count, address) = (struct slot){address, bytes};
    return bytes;
}

void store_write(struct store *store, uint64_t address, const uint8_t *bytes)
{
    memcpy(store_edit(store, address), bytes, BLOCK_BYTES);
}

void store_prefetch(const struct store *store, uint64_t address, bool soon)
{
    if (soon)
        __builtin_prefetch(probe(store->slots, store->slot_count, address)->bytes);
    else
        __builtin_prefetch(&store->slots[home(store->slot_count, address)]);
}

bool store_failed(const struct store *store)
{
    return store->failed;
}

static void each_own_in(const struct store *store, uint64_t begin, uint64_t end,
                        store_visitor *visit, void *context)
{
    for (size_t i = 0; i < store->slot_count; i++) {
        const struct slot *slot = &store->slots[i];
        if (slot->bytes && slot->address >= begin && slot->address < end)
            visit(context, slot->address);
    }
}

void store_each_own(const struct store *store, store_visitor *visit, void *context)
{
    each_own_in(store, 0, UINT64_MAX, visit, context);
}

void store_each(const struct store *store, uint64_t begin, uint64_t end, store_visitor *visit,
                void *context)
{
    for (; store; store = store->below) {
        each_own_in(store, begin, end, visit, context);
        if (store->base.each)
            store->base.each(store->base.context, begin, end, visit, context);
    }
}
