/* Files that appear whole or not at all.
 *
 * The bytes go to a draft in the folder of the file that the path leads to, and a rename puts the
 * draft in that file's place. Where the file system has O_TMPFILE the draft has no name until then,
 * so even a kill leaves nothing. What a rename cannot replace is written in place: pipes, devices,
 * and the open files that /dev/stdout and /dev/fd/N stand for.
 */
#include "base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

enum { MOST_LINKS = 40, STEM_BYTES = 100, BUFFER_BYTES = 1 << 16, PERMISSIONS = 0777 };

struct imiv_output {
    enum { IN_PLACE, UNNAMED, NAMED } kind;
    int descriptor;
    int cause; /* the errno of the first write that failed */
    FILE *file;
    char path[PATH_MAX];   /* as it was given */
    char target[PATH_MAX]; /* where its links lead */
    char spare[PATH_MAX];  /* a name beside the target for the draft */
    char unnamed[32];      /* the way to a draft that has no name */
    char buffer[BUFFER_BYTES];
};

/* Puts `name` in place of the last part of `path`, or of all of it if `name` is absolute. */
static bool beside(const char *path, const char *name, char out[PATH_MAX])
{
    size_t kept = *name == '/' ? 0 : (size_t)(basename(path) - path);
    if (kept + strlen(name) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    memmove(out, path, kept);
    memcpy(out + kept, name, strlen(name) + 1);
    return true;
}

/* Follows links up to one of /proc, which stands for an open file and not for a name. */
static bool follow_links(char path[PATH_MAX], bool *open_file)
{
    for (int links = 0; links <= MOST_LINKS; links++) {
        char next[PATH_MAX] = "";
        char folder[PATH_MAX];
        struct statfs system;
        if (readlink(path, next, sizeof next - 1) < 0)
            return errno == EINVAL || errno == ENOENT;
        *open_file = beside(path, ".", folder) && statfs(folder, &system) == 0 &&
                     system.f_type == PROC_SUPER_MAGIC;
        if (*open_file)
            return true;
        if (!beside(path, next, path))
            return false;
    }
    errno = ELOOP;
    return false;
}

static bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* Opening a standard stream again, or a file that is being appended to, would wipe what it has. */
static int open_in_place(const char *target, const struct stat *file, bool open_file)
{
    int own = open_file ? (int)strtol(basename(target), NULL, 10) : -1;
    struct stat held;
    if (own >= 0 && fstat(own, &held) == 0 && same_file(file, &held) &&
        (own <= STDERR_FILENO || fcntl(own, F_GETFL) & O_APPEND))
        return fcntl(own, F_DUPFD_CLOEXEC, 0);
    return open(target, O_WRONLY | O_TRUNC | O_CLOEXEC | O_NOCTTY);
}

/* The process number alone would not do, since other machines may write in the same folder. */
static bool choose_spare(imiv_output *output)
{
    const char *stem = basename(output->target);
    size_t length = strnlen(stem, STEM_BYTES);
    while (length && (stem[length] & 0xc0) == 0x80)
        length--;
    unsigned long unique = (unsigned long)getpid();
    (void)!getentropy(&unique, sizeof unique);
    char name[NAME_MAX];
    (void)snprintf(name, sizeof name, "%.*s.%lx.part", (int)length, stem, unique);
    return beside(output->target, name, output->spare);
}

static int open_draft(imiv_output *output, mode_t mode)
{
    char folder[PATH_MAX];
    if (!choose_spare(output) || !beside(output->target, ".", folder))
        return -1;
    int descriptor = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
    if (descriptor >= 0) {
        output->kind = UNNAMED;
        (void)snprintf(output->unnamed, sizeof output->unnamed, "/proc/self/fd/%d", descriptor);
        if (access(output->unnamed, F_OK) == 0)
            return descriptor;
        close(descriptor);
    }
    output->kind = NAMED;
    return open(output->spare, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
}

static int open_descriptor(imiv_output *output, const char *path, mode_t mode)
{
    if (strcmp(path, "-") == 0)
        return fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    /* The kernel walks the path first, so that its rules on whose links to follow hold. */
    struct stat file;
    bool exists = stat(path, &file) == 0;
    bool open_file = false;
    if ((!exists && (errno != ENOENT || !*path)) || !beside("", path, output->target) ||
        !follow_links(output->target, &open_file))
        return -1;
    if (!exists)
        return open_draft(output, mode);
    if (open_file || !S_ISREG(file.st_mode))
        return open_in_place(output->target, &file, open_file);
    /* A rename asks nothing of the file that it replaces, and root may write to any. */
    errno = EACCES;
    if (!(file.st_mode & (S_IWUSR | S_IWGRP | S_IWOTH)) ||
        faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) != 0)
        return -1;
    return open_draft(output, S_IRUSR | S_IWUSR | (file.st_mode & mode));
}

/* A plain stream would remember that a write failed, but not why. */
static ssize_t write_bytes(void *context, const char *bytes, size_t size)
{
    imiv_output *output = context;
    size_t done = 0;
    while (done < size && !output->cause) {
        ssize_t written = write(output->descriptor, bytes + done, size - done);
        if (written > 0)
            done += (size_t)written;
        else if (written == 0 || errno != EINTR)
            output->cause = written ? errno : EIO;
    }
    return (ssize_t)done;
}

imiv_status output_open(const char *path, mode_t mode, imiv_output **out, imiv_error *error)
{
    imiv_output *output = calloc(1, sizeof *output);
    FILE *file =
        output ? fopencookie(output, "w", (cookie_io_functions_t){.write = write_bytes}) : NULL;
    if (!file) {
        free(output);
        return fail_with(error, IMIV_FAILED, "out of memory");
    }
    (void)setvbuf(file, output->buffer, _IOFBF, sizeof output->buffer);
    (void)snprintf(output->path, sizeof output->path, "%s", path);
    output->file = file;
    output->descriptor = open_descriptor(output, path, mode);
    if (output->descriptor >= 0) {
        *out = output;
        return IMIV_OK;
    }
    fail_with(error, IMIV_FAILED, "%s: %s", path, strerror(errno));
    (void)fclose(file);
    free(output);
    return IMIV_FAILED;
}

imiv_status imiv_output_open(const char *path, imiv_output **out, imiv_error *error)
{
    return output_open(path, DEFFILEMODE, out, error);
}

FILE *imiv_output_file(const imiv_output *output)
{
    return output->file;
}

int imiv_output_descriptor(const imiv_output *output)
{
    return output->descriptor;
}

const char *imiv_output_leftover(const imiv_output *output)
{
    return output->kind == NAMED ? output->spare : NULL;
}

/* Only root can give a file away, and some file systems have neither owners nor permissions. */
static void inherit_permissions(const imiv_output *output)
{
    struct stat old;
    if (stat(output->target, &old) != 0)
        return;
    (void)!fchown(output->descriptor, (uid_t)-1, old.st_gid);
    (void)fchmod(output->descriptor, old.st_mode & PERMISSIONS);
    (void)!fchown(output->descriptor, old.st_uid, (gid_t)-1);
}

/* Returns an errno. A link cannot replace a file, so the draft then takes its spare name first. */
static int name_draft(const imiv_output *output)
{
    if (output->kind == UNNAMED) {
        if (linkat(AT_FDCWD, output->unnamed, AT_FDCWD, output->target, AT_SYMLINK_FOLLOW) == 0)
            return 0;
        if (errno != EEXIST ||
            linkat(AT_FDCWD, output->unnamed, AT_FDCWD, output->spare, AT_SYMLINK_FOLLOW) != 0)
            return errno;
    }
    if (rename(output->spare, output->target) == 0)
        return 0;
    int cause = errno;
    unlink(output->spare);
    return cause;
}

static int publish(const imiv_output *output)
{
    inherit_permissions(output);
    if (fsync(output->descriptor) != 0 && errno != EINVAL)
        return errno;
    /* No signal may end the process while the draft has a name that its caller does not know. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    int cause = name_draft(output);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return cause;
}

imiv_status imiv_output_close(imiv_output *output, bool keep, imiv_error *error)
{
    if (!output)
        return IMIV_OK;
    (void)fclose(output->file);
    int cause = output->cause;
    if (keep && !cause && output->kind != IN_PLACE)
        cause = publish(output);
    if (close(output->descriptor) != 0 && !cause && output->kind == IN_PLACE)
        cause = errno;
    if (output->kind == NAMED && (!keep || cause))
        unlink(output->spare);
    imiv_status status = IMIV_OK;
    if (keep && cause)
        status = fail_with(error, IMIV_FAILED, "%s: %s", output->path, strerror(cause));
    free(output);
    return status;
}

static bool identify(const char *path, int stream, struct stat *file)
{
    return (strcmp(path, "-") == 0 ? fstat(stream, file) : stat(path, file)) == 0;
}

bool imiv_output_is_input(const char *output, const char *input)
{
    struct stat written;
    struct stat read;
    return identify(output, STDOUT_FILENO, &written) && identify(input, STDIN_FILENO, &read) &&
           same_file(&written, &read) &&
           (S_ISREG(read.st_mode) || S_ISBLK(read.st_mode) || S_ISFIFO(read.st_mode));
}
