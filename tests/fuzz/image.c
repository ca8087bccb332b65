/* The first byte picks a scheme and one of an image's files, and the rest replaces or edits that
 * file. Nothing may crash or hang; and after any edit of `media`, a read is right or raises a
 * violation. */
#include "fuzz.h"

#include <fcntl.h>

enum { ADDRESS = 0x5040, MEDIA = 0 };

static const char *const names[] = {"media", "chip", "keys", "scheme", "settings.ini", "journal"};
static const char note[] = "written once";

/* Each edit of `media` is a block of the line's path, a byte in or after it, and bits to flip. Any
 * other file has an offset and the bytes to put there, and then ends if the offset is odd. */
static void edit(int file, size_t which, const uint8_t *bytes, size_t size, const uint64_t *places,
                 size_t count)
{
    for (; which == MEDIA && size >= 3; bytes += 3, size -= 3) {
        off_t offset = (off_t)places[bytes[0] % count] + bytes[1];
        uint8_t byte = 0;
        require(pread(file, &byte, 1, offset) == 1, "a read of the media");
        byte ^= bytes[2];
        require(pwrite(file, &byte, 1, offset) == 1, "an edit of the media");
    }
    if (which != MEDIA && size > 0)
        require(pwrite(file, bytes + 1, size - 1, bytes[0] / 2) >= 0 &&
                    (bytes[0] % 2 == 0 || ftruncate(file, (off_t)(bytes[0] / 2 + size - 1)) == 0),
                "an edit");
}

static void check(const char *path, size_t which)
{
    imiv_image *image = NULL;
    imiv_error error = {"the bytes differ"};
    char found[sizeof note];
    imiv_status status = imiv_image_open(path, &image, &error);
    if (status == IMIV_OK)
        status = imiv_image_read(image, ADDRESS, found, sizeof found, &error);
    require(status != IMIV_FAILED, error.message);
    if (which == MEDIA)
        require(status == IMIV_VIOLATION ||
                    (status == IMIV_OK && memcmp(found, note, sizeof note) == 0),
                error.message);
    if (image) {
        imiv_status verified = imiv_image_verify(image, NULL, NULL, &error);
        require(status != IMIV_VIOLATION || which != MEDIA || verified == IMIV_VIOLATION,
                "verify sees what a read does");
        require(imiv_image_write(image, ADDRESS + 1, note, sizeof note, &error) != IMIV_FAILED,
                error.message);
    }
    imiv_image_close(image);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const char *const schemes[] = {"imiv", "bl", "triad", "sbmf"};
    enum { FILES = sizeof names / sizeof *names };
    char path[4096];
    (void)snprintf(path, sizeof path, "%s/imiv-fuzz-XXXXXX",
                   getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    if (size == 0)
        return 0;
    imiv_settings *settings = NULL;
    imiv_image *image = NULL;
    uint64_t places[IMIV_MAX_PLACES];
    require(mkdtemp(path) && imiv_settings_create(NULL, &settings, NULL) == IMIV_OK &&
                imiv_settings_set(settings, "nvm.capacity", "64MiB", NULL) == IMIV_OK &&
                imiv_image_create(path, settings, schemes[*bytes / FILES % 4], NULL) == IMIV_OK &&
                imiv_image_open(path, &image, NULL) == IMIV_OK &&
                imiv_image_write(image, ADDRESS, note, sizeof note, NULL) == IMIV_OK,
            "an image");
    size_t count = imiv_image_locate(image, ADDRESS, places);
    imiv_image_close(image);
    imiv_settings_destroy(settings);
    int folder = open(path, O_DIRECTORY);
    int file = openat(folder, names[*bytes % FILES], O_RDWR | O_CREAT, 0600);
    edit(file, *bytes % FILES, bytes + 1, size - 1, places, count);
    close(file);
    check(path, *bytes % FILES);
    for (size_t i = 0; i < FILES; i++)
        unlinkat(folder, names[i], 0);
    close(folder);
    rmdir(path);
    return 0;
}
