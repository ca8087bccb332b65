#include "trace/input.h"

#include <archive.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { TAR_MAGIC_OFFSET = 257, READ_BYTES = 1 << 16 };

bool input_fail(struct input *input, const char *format, ...)
{
    if (input->status != IMIV_OK)
        return false;
    char cause[1024];
    char line[24] = "";
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (input->line)
        (void)snprintf(line, sizeof line, ":%" PRIu64, input->line);
    input->status = fail_with(&input->error, IMIV_BAD_INPUT, "%s%s: %s", input->name, line, cause);
    return false;
}

imiv_status input_status(const struct input *input, imiv_error *error)
{
    return input->status ? fail_with(error, input->status, "%s", input->error.message) : IMIV_OK;
}

static bool fail_archive(struct input *input)
{
    const char *cause = archive_error_string(input->archive);
    input->ended = true;
    return input_fail(input, "truncated or corrupt compressed data (%s)",
                      cause ? cause : "no detail");
}

/* Keeps the ASCII of UTF-16 text from `from` on. Nothing else can stand outside a comment. */
static void narrow(struct input *input, char *from)
{
    char *out = from;
    for (; from + 1 < input->end; from += 2)
        *out++ = (char)(from[1 - input->utf16_low] ? '?' : from[input->utf16_low]);
    if (from < input->end)
        input_fail(input, "UTF-16 text ends within a character");
    input->end = out;
}

void input_fill(struct input *input)
{
    size_t kept = (size_t)(input->end - input->next);
    input->next = memmove(input->buffer, input->next, kept);
    input->end = input->buffer + kept;
    size_t wanted = (INPUT_BYTES - kept) / 2 * 2;
    while (wanted && !input->ended) {
        la_ssize_t got = archive_read_data(input->archive, input->end, wanted);
        if (got < 0) {
            fail_archive(input);
            break;
        }
        input->ended = got == 0;
        input->end += got;
        wanted -= (size_t)got;
    }
    if (input->utf16_low >= 0)
        narrow(input, input->buffer + kept);
}

static bool starts_with(const struct input *input, size_t offset, const char *mark)
{
    return (size_t)(input->end - input->next) >= offset + strlen(mark) &&
           memcmp(input->next + offset, mark, strlen(mark)) == 0;
}

/* Whether the start is text. A ChampSim record may begin like a byte-order mark, but has zeros. */
static bool has_no_zero_pair(const struct input *input)
{
    return !memmem(input->next, min_u64((uint64_t)(input->end - input->next), 64), "\0\0\0", 3);
}

/* libarchive does not check gzip's CRC, so zlib comes first. It passes other data through. */
static la_ssize_t read_unzipped(struct archive *archive, void *context, const void **bytes)
{
    struct input *input = context;
    int code;
    int got = gzread(input->gzip, input->unzipped, READ_BYTES);
    const char *cause = gzerror(input->gzip, &code);
    *bytes = input->unzipped;
    if (code == Z_OK)
        return got;
    archive_set_error(archive, EIO, "%s", strchr(cause, ' ') ? strchr(cause, ' ') + 1 : cause);
    return -1;
}

static bool open_archive(struct input *input)
{
    struct archive *archive = input->archive;
    struct archive_entry *entry;

    archive_read_support_filter_xz(archive);
    archive_read_support_filter_bzip2(archive);
    archive_read_support_filter_zstd(archive);
    archive_read_support_format_raw(archive);
    archive_read_support_format_empty(archive);
    if (archive_read_open(archive, input, NULL, read_unzipped, NULL) != ARCHIVE_OK)
        return fail_archive(input);
    int status = archive_read_next_header(archive, &entry);
    if (status == ARCHIVE_EOF)
        return input_fail(input, "is empty");
    return status == ARCHIVE_OK || fail_archive(input);
}

bool input_open(struct input *input, const char *path)
{
    bool piped = strcmp(path, "-") == 0;
    *input = (struct input){.name = strdup(piped ? "standard input" : path),
                            .archive = archive_read_new(),
                            .unzipped = malloc(READ_BYTES),
                            .buffer = calloc(INPUT_BYTES + 64, 1),
                            .utf16_low = -1};
    if (!input->name || !input->archive || !input->unzipped || !input->buffer) {
        input->status = fail_with(&input->error, IMIV_FAILED, "out of memory");
        return false;
    }
    input->next = input->end = input->buffer;
    int descriptor = piped ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    struct stat file;
    input->gzip = descriptor < 0 ? NULL : gzdopen(descriptor, "rb");
    if (!input->gzip || fstat(descriptor, &file) != 0)
        return input_fail(input, "%s", strerror(errno));
    if (S_ISDIR(file.st_mode))
        return input_fail(input, "is a folder");
    input->file_bytes = S_ISREG(file.st_mode) ? (uint64_t)file.st_size : 0;
    if (!open_archive(input))
        return false;
    input_fill(input);
    if (starts_with(input, TAR_MAGIC_OFFSET, "ustar") && memchr(input->next, 0, TAR_MAGIC_OFFSET))
        return input_fail(input, "is a tar archive; pipe one member in with `tar -xOf`");
    if (!has_no_zero_pair(input))
        return input->status == IMIV_OK;
    if (starts_with(input, 0, "\xef\xbb\xbf")) {
        input->next += 3;
    } else if (starts_with(input, 0, "\xff\xfe") || starts_with(input, 0, "\xfe\xff")) {
        input->utf16_low = *input->next == '\xfe';
        input->next += 2;
        narrow(input, input->next);
    }
    return input->status == IMIV_OK;
}

void input_close(struct input *input)
{
    archive_read_free(input->archive);
    if (input->gzip)
        gzclose(input->gzip);
    free(input->unzipped);
    free(input->buffer);
    free(input->name);
}

char *input_line(struct input *input)
{
    if (input->end - input->next <= MAX_LINE_BYTES + 2 && !input->ended)
        input_fill(input);
    if (input->status != IMIV_OK || input->next >= input->end)
        return NULL;
    char *line = input->next;
    *input->end = '\n';
    char *stop = line + strcspn(line, "\r\n");
    input->line++;
    if (!*stop)
        input_fail(input, "a zero byte in text");
    else if (stop - line > MAX_LINE_BYTES)
        input_fail(input, "the line is longer than %d bytes", MAX_LINE_BYTES);
    input->next = stop + 1 + (stop[0] == '\r' && stop[1] == '\n');
    *stop = '\0';
    return input->status == IMIV_OK ? line : NULL;
}

double input_fraction(const struct input *input)
{
    if (!input->file_bytes)
        return -1;
    return (double)gzoffset(input->gzip) / (double)input->file_bytes;
}
