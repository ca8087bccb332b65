#include "image/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct record {
    uint64_t address;
    uint8_t bytes[BLOCK_BYTES];
};

static const uint64_t chip_follows = UINT64_MAX; /* the address of a journal's dividing record */

imiv_status files_fail(const struct files *files, const char *name, imiv_error *error)
{
    return fail_with(error, IMIV_FAILED, "%s/%s: %s", files->path, name, strerror(errno));
}

static bool write_all(int descriptor, const void *bytes, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t written =
            pwrite(descriptor, (const char *)bytes + done, size - done, (off_t)(offset + done));
        if (written <= 0)
            return false;
        done += (size_t)written;
    }
    return true;
}

bool files_put(const struct files *files, const char *name, const void *bytes, size_t size)
{
    int descriptor = openat(files->folder, "draft", O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    if (descriptor < 0)
        return false;
    bool written = write_all(descriptor, bytes, size, 0) && fsync(descriptor) == 0 &&
                   renameat(files->folder, "draft", files->folder, name) == 0 &&
                   fsync(files->folder) == 0;
    int cause = errno;
    close(descriptor);
    unlinkat(files->folder, "draft", 0);
    errno = cause;
    return written;
}

void *files_get(const struct files *files, const char *name, size_t *size)
{
    int descriptor = openat(files->folder, name, O_RDONLY | O_CLOEXEC);
    struct stat file;
    if (descriptor < 0)
        return NULL;
    char *bytes = fstat(descriptor, &file) == 0 ? calloc((size_t)file.st_size + 1, 1) : NULL;
    if (bytes && read(descriptor, bytes, (size_t)file.st_size) != file.st_size) {
        free(bytes);
        bytes = NULL;
        errno = EIO;
    }
    *size = bytes ? (size_t)file.st_size : 0;
    close(descriptor);
    return bytes;
}

static void read_media(void *context, uint64_t address, uint8_t *bytes)
{
    struct files *files = context;
    memset(bytes, 0, BLOCK_BYTES);
    if (files->media >= 0 &&
        pread(files->media, bytes, BLOCK_BYTES, (off_t)files_offset(files, address)) < 0)
        files->read_errno = errno;
}

static void each_in_media(void *context, uint64_t begin, uint64_t end, store_visitor *visit,
                          void *visitor)
{
    const struct files *files = context;
    uint64_t first = files_offset(files, begin);
    uint64_t last = first + (end - begin);
    for (off_t data = (off_t)first;
         (data = lseek(files->media, data, SEEK_DATA)) >= 0 && (uint64_t)data < last;) {
        uint64_t hole = min_u64((uint64_t)lseek(files->media, data, SEEK_HOLE), last);
        for (; (uint64_t)data < hole; data += BLOCK_BYTES)
            visit(visitor, begin + ((uint64_t)data - first));
    }
}

static bool in_media(const struct files *files, uint64_t address)
{
    return address % BLOCK_BYTES == 0 && dimm_of(address) < files->layout.dimms &&
           offset_of(address) < files->layout.dimm_bytes;
}

static imiv_status apply_journal(const struct files *files, const struct record *records,
                                 size_t size, imiv_error *error)
{
    size_t count = size / sizeof *records;
    size_t blocks = 0;
    while (blocks < count && in_media(files, records[blocks].address))
        blocks++;
    if (size % sizeof *records || blocks == count || records[blocks].address != chip_follows)
        return fail_with(error, IMIV_BAD_INPUT, "%s/journal is damaged", files->path);
    for (size_t i = 0; i < blocks; i++)
        if (!write_all(files->media, records[i].bytes, BLOCK_BYTES,
                       files_offset(files, records[i].address)))
            return files_fail(files, "media", error);

    if (fsync(files->media) != 0)
        return files_fail(files, "media", error);
    if (!files_put(files, "chip", records + blocks + 1, (count - blocks - 1) * sizeof *records))
        return files_fail(files, "chip", error);
    return unlinkat(files->folder, "journal", 0) == 0 ? IMIV_OK
                                                      : files_fail(files, "journal", error);
}

static imiv_status load_trusted(const struct files *files, struct vault *vault, imiv_error *error)
{
    size_t size = 0;
    struct keys *keys = files_get(files, "keys", &size);
    bool sound = keys && size == sizeof *keys;
    if (sound)
        vault->keys = *keys;
    free(keys);
    struct record *records = files_get(files, "chip", &size);
    sound = sound && records && size % sizeof *records == 0;
    for (size_t i = 0; sound && i < size / sizeof *records; i++)
        store_write(vault->chip, records[i].address, records[i].bytes);
    free(records);
    return sound ? IMIV_OK
                 : fail_with(error, IMIV_BAD_INPUT,
                             "%s: `keys` or `chip` is missing, unreadable or damaged", files->path);
}

imiv_status files_load(struct files *files, struct vault *vault, imiv_error *error)
{
    size_t size = 0;
    struct record *journal = files_get(files, "journal", &size);
    if (!journal && errno != ENOENT)
        return files_fail(files, "journal", error);
    imiv_status status = journal ? apply_journal(files, journal, size, error) : IMIV_OK;
    free(journal);
    vault->chip = store_create();
    vault->media = store_over_base(&(struct store_base){files, read_media, each_in_media});
    if (!vault->chip || !vault->media)
        return fail_with(error, IMIV_FAILED, "out of memory");
    return status == IMIV_OK ? load_trusted(files, vault, error) : status;
}

struct journal {
    FILE *stream;
    const struct store *store;
};

static void add_record(void *context, uint64_t address)
{
    struct journal *journal = context;
    struct record record = {.address = address};
    store_read(journal->store, address, record.bytes);
    (void)fwrite(&record, sizeof record, 1, journal->stream);
}

imiv_status files_commit(struct files *files, const struct vault *vault, imiv_error *error)
{
    char *bytes = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&bytes, &size);
    if (!stream)
        return files_fail(files, "journal", error);
    store_each_own(vault->media, add_record, &(struct journal){stream, vault->media});
    (void)fwrite(&(struct record){.address = chip_follows}, sizeof(struct record), 1, stream);
    store_each_own(vault->chip, add_record, &(struct journal){stream, vault->chip});
    bool whole = !ferror(stream);
    whole = fclose(stream) == 0 && whole;
    imiv_status status = whole && files_put(files, "journal", bytes, size)
                             ? apply_journal(files, (const struct record *)bytes, size, error)
                             : files_fail(files, "journal", error);
    free(bytes);
    return status;
}
