#include "feed/epochs.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { EPOCH_BYTES = EPOCH_OPS * sizeof(struct op), RESIDENT_EPOCHS = (24 << 20) / EPOCH_BYTES };

struct spare_ops {
    struct spare_ops *next;
};

static struct op *take_ops(struct epochs *epochs)
{
    struct spare_ops *spare = epochs->spare;
    if (!spare)
        return malloc(EPOCH_BYTES + (epochs->leaper ? EPOCH_OPS / LEAP_OPS * LEAP_BYTES : 0));
    epochs->spare = spare->next;
    return (struct op *)(void *)spare;
}

static void give_back(struct epochs *epochs, struct op *ops)
{
    struct spare_ops *spare = (struct spare_ops *)(void *)ops;
    spare->next = epochs->spare;
    epochs->spare = spare;
}

static void start_filling(struct epochs *epochs, uint32_t thread)
{
    epochs->next = epochs->filling;
    epochs->full = epochs->filling + EPOCH_OPS;
    epochs->turns[0] = (struct turn){.thread = thread};
    epochs->turn_count = 1;
}

bool epochs_init(struct epochs *epochs, size_t players, struct leaper *leaper)
{
    epochs->file = -1;
    epochs->players = players;
    epochs->leaper = leaper;
    epochs->filling = take_ops(epochs);
    epochs->turns = malloc((EPOCH_OPS + 1) * sizeof *epochs->turns);
    if (!epochs->filling || !epochs->turns)
        return false;
    start_filling(epochs, 0);
    return true;
}

static void free_all(struct epoch *epoch)
{
    for (struct epoch *next; epoch; epoch = next) {
        next = epoch->next;
        free(epoch->ops);
        free(epoch->turns);
        free(epoch);
    }
}

void epochs_free(struct epochs *epochs)
{
    free_all(epochs->sealed);
    free_all(epochs->live);
    while (epochs->spare)
        free(take_ops(epochs));
    free(epochs->filling);
    free(epochs->leaper);
    free(epochs->turns);
    free(epochs->published);
    free(epochs->free_slots);
    if (epochs->players && epochs->file >= 0)
        close(epochs->file);
}

/* Leaves the last turn with its count, or gone if it is empty. */
static void end_turn(struct epochs *epochs)
{
    struct turn *last = &epochs->turns[epochs->turn_count - 1];
    last->count = (uint32_t)(epochs->next - epochs->filling) - last->first;
    epochs->turn_count -= !last->count;
}

void epochs_turn_to(struct epochs *epochs, uint32_t thread)
{
    /* Only a core that is alone takes leaps. */
    if (thread) {
        free(epochs->leaper);
        epochs->leaper = NULL;
    }
    end_turn(epochs);
    if (!epochs->turn_count || epochs->turns[epochs->turn_count - 1].thread != thread)
        epochs->turns[epochs->turn_count++] =
            (struct turn){.thread = thread, .first = (uint32_t)(epochs->next - epochs->filling)};
}

static int by_thread(const void *first, const void *second)
{
    const struct turn *a = first;
    const struct turn *b = second;
    return a->thread != b->thread ? (a->thread > b->thread) - (a->thread < b->thread)
                                  : (a->first > b->first) - (a->first < b->first);
}

/* Copies the ops so that each thread has one turn. */
static void join_turns(struct epochs *epochs, struct op *to)
{
    size_t joined = 0;
    uint32_t used = 0;
    qsort(epochs->turns, epochs->turn_count, sizeof *epochs->turns, by_thread);
    for (size_t i = 0; i < epochs->turn_count; i++) {
        struct turn turn = epochs->turns[i];
        memcpy(to + used, epochs->filling + turn.first, turn.count * sizeof *to);
        if (!joined || epochs->turns[joined - 1].thread != turn.thread)
            epochs->turns[joined++] = (struct turn){.thread = turn.thread, .first = used};
        epochs->turns[joined - 1].count += turn.count;
        used += turn.count;
    }
    epochs->turn_count = joined;
}

static void add_leaps(struct epochs *epochs, struct epoch *epoch)
{
    struct leap *leaps = (struct leap *)(void *)(epoch->ops + EPOCH_OPS);
    const struct turn *last = &epoch->turns[epoch->turn_count - 1];
    leaps_make(epochs->leaper, epoch->ops, leaps, (last->first + last->count) / LEAP_OPS);
    epoch->leaps = leaps;
}

void epochs_seal(struct epochs *epochs, uint64_t lookahead)
{
    uint32_t thread = epochs->turns[epochs->turn_count - 1].thread;
    if (epochs->next == epochs->filling)
        return;
    end_turn(epochs);
    struct epoch *epoch = calloc(1, sizeof *epoch);
    struct op *fresh = take_ops(epochs);
    bool copied = fresh && epochs->turn_count > 1;
    if (copied)
        join_turns(epochs, fresh);
    struct turn *turns = malloc(epochs->turn_count * sizeof *turns);
    if (!epoch || !fresh || !turns) {
        epochs->failure = ENOMEM;
        free(epoch);
        free(fresh);
        free(turns);
    } else {
        epoch->ops = copied ? fresh : epochs->filling;
        epochs->filling = copied ? epochs->filling : fresh;
        epoch->turns = memcpy(turns, epochs->turns, epochs->turn_count * sizeof *turns);
        epoch->turn_count = epochs->turn_count;
        epoch->lookahead = lookahead;
        if (epochs->leaper)
            add_leaps(epochs, epoch);
        atomic_init(&epoch->unplayed, epoch->turn_count * epochs->players);
        for (size_t i = 0; i < epoch->turn_count; i++)
            turns[i].ends_idle = epoch->ops[turns[i].first + turns[i].count - 1].kind == DO_IDLE;
        *(epochs->sealed ? &epochs->last_sealed->next : &epochs->sealed) = epoch;
        epochs->last_sealed = epoch;
        epochs->sealed_count++;
    }
    start_filling(epochs, thread);
}

static int open_temporary(void)
{
    const char *folder = getenv("TMPDIR");
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/imiv-XXXXXX", folder && *folder ? folder : "/tmp");
    int file = mkostemp(path, O_CLOEXEC);
    if (file >= 0)
        unlink(path);
    return file;
}

static bool spill(struct epochs *epochs, struct epoch *epoch)
{
    if (epochs->file < 0 && (epochs->file = open_temporary()) < 0)
        return false;
    if (!epochs->free_count) {
        uint64_t *grown = reallocarray(epochs->free_slots, epochs->slots + 1, sizeof *grown);
        if (!grown)
            return false;
        epochs->free_slots = grown;
        grown[epochs->free_count++] = epochs->slots++;
    }
    epoch->slot = epochs->free_slots[--epochs->free_count];
    const struct turn *last = &epoch->turns[epoch->turn_count - 1];
    size_t size = (last->first + last->count) * sizeof *epoch->ops;
    errno = ENOSPC; /* which a short write does not set */
    if (pwrite(epochs->file, epoch->ops, size, (off_t)(epoch->slot * EPOCH_BYTES)) != (ssize_t)size)
        return false;
    give_back(epochs, epoch->ops);
    epoch->ops = NULL;
    epoch->leaps = NULL;
    return true;
}

static void free_played(struct epochs *epochs)
{
    for (struct epoch **place = &epochs->live, *epoch; (epoch = *place);) {
        if (atomic_load(&epoch->unplayed)) {
            place = &epoch->next;
            continue;
        }
        *place = epoch->next;
        epochs->resident -= epoch->ops != NULL;
        if (epoch->ops)
            give_back(epochs, epoch->ops);
        else
            epochs->free_slots[epochs->free_count++] = epoch->slot;
        free(epoch->turns);
        free(epoch);
    }
}

void epochs_publish(struct epochs *epochs)
{
    free_played(epochs);
    while (epochs->sealed && !epochs->failure) {
        struct epoch *epoch = epochs->sealed;
        if (epochs->count == epochs->capacity) {
            struct epoch **grown =
                reallocarray(epochs->published, 2 * epochs->count + 64, sizeof(struct epoch *));
            if (!grown) {
                epochs->failure = ENOMEM;
                return;
            }
            epochs->published = grown;
            epochs->capacity = 2 * epochs->count + 64;
        }
        if (epochs->resident < RESIDENT_EPOCHS)
            epochs->resident++;
        else if (!spill(epochs, epoch))
            epochs->failure = errno;
        epochs->sealed = epoch->next;
        epochs->sealed_count--;
        epoch->next = epochs->live;
        epochs->live = epochs->published[epochs->count++] = epoch;
    }
}

const struct op *epochs_read(const struct epochs *epochs, const struct epoch *epoch, uint32_t first,
                             uint32_t *count, struct op buffer[BUFFER_OPS])
{
    /* The same either way, so that no result depends on what was in the file. */
    *count = (uint32_t)min_u64(*count, BUFFER_OPS);
    if (epoch->ops)
        return epoch->ops + first;
    size_t size = *count * sizeof *buffer;
    errno = EIO;
    return pread(epochs->file, buffer, size,
                 (off_t)(epoch->slot * EPOCH_BYTES + first * sizeof *buffer)) == (ssize_t)size
               ? buffer
               : NULL;
}
