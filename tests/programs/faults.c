/* Preloaded, this makes the system fail as the environment asks.
 *
 *   FAULT_AT=N    the Nth call that changes a file meets the fault, and makes the file `faulted`
 *   FAULT=once    it fails for lack of room
 *   FAULT=always  so does every later one
 *   FAULT=NUMBER  that signal is raised just before it
 *   NO_TMPFILE=1  the file system has no unnamed files
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))

static bool fails(void)
{
    static long calls;
    const char *at = getenv("FAULT_AT");
    const char *fault = getenv("FAULT");
    if (!at || !fault || ++calls < strtol(at, NULL, 10))
        return false;
    if (calls > strtol(at, NULL, 10) && strcmp(fault, "always") != 0)
        return false;
    close(creat("faulted", 0600));
    int signal_number = (int)strtol(fault, NULL, 10);
    if (signal_number)
        return raise(signal_number) != 0;
    errno = ENOSPC;
    return true;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
ssize_t write(int file, const void *bytes, size_t size)
{
    return file > STDERR_FILENO && fails() ? -1 : REAL(write)(file, bytes, size);
}

ssize_t pwrite(int file, const void *bytes, size_t size, off_t offset)
{
    return fails() ? -1 : REAL(pwrite)(file, bytes, size, offset);
}

int fsync(int file)
{
    (void)file;
    return fails() ? -1 : 0;
}

int ftruncate(int file, off_t size)
{
    return fails() ? -1 : REAL(ftruncate)(file, size);
}

int rename(const char *from, const char *to)
{
    return fails() ? -1 : REAL(rename)(from, to);
}

int linkat(int from_folder, const char *from, int to_folder, const char *to, int flags)
{
    return fails() ? -1 : REAL(linkat)(from_folder, from, to_folder, to, flags);
}

int unlinkat(int folder, const char *name, int flags)
{
    return strcmp(name, "journal") == 0 && fails() ? -1 : REAL(unlinkat)(folder, name, flags);
}

int open(const char *path, int flags, ...)
{
    bool unnamed = (flags & O_TMPFILE) == O_TMPFILE;
    va_list list;
    va_start(list, flags);
    mode_t mode = unnamed || flags & O_CREAT ? va_arg(list, mode_t) : 0;
    va_end(list);
    const char *refused = getenv("NO_TMPFILE");
    if (!unnamed || !refused || !*refused)
        return REAL(open)(path, flags, mode);
    errno = EOPNOTSUPP;
    return -1;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
