/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Orders the holders of file locks: flock, and fcntl's, of a process or of an open file.
 *
 * What is held is read from the kernel, before each call that may let it go. So descriptors that
 * are copied or inherited need no following. */
#include "ledger.h"
#include "system.h"

#include <libvex_guest_amd64.h>
#include <pub_tool_libcprint.h>
#include <pub_tool_machine.h>
#include <pub_tool_mallocfree.h>
#include <pub_tool_wordfm.h>

enum { FLOCK_SHARED = 1, FLOCK_EXCLUSIVE = 2, FLOCK_UNLOCK = 8 };
enum mode { SHARED, EXCLUSIVE, UNLOCKED };                 /* as in struct flock */
enum kind { WHOLE = 1, OF_PROCESS = 2, OF_OPEN_FILE = 4 }; /* FLOCK, POSIX and OFDLCK */

/* The locks of those kinds on a range are to have a mode. */
struct request {
    UInt kinds;
    enum mode mode;
    ULong first, last;
};

/* The file of each descriptor that has taken a process's lock. Any other of that file can drop it.
 */
static WordFM *takers;

/* A flock and a range do not conflict. */
static struct claim claim_of(ULong file, const struct request *lock)
{
    return (struct claim){hash_in(file, lock->kinds == WHOLE), lock->first, lock->last,
                          lock->mode == EXCLUSIVE};
}

/* From a line like "lock:\t1: POSIX  ADVISORY  WRITE 359 00:13:11691 128 EOF". */
static Bool parse_lock(HChar *line, struct request *lock)
{
    enum { KIND = 2, MODE = 4, FIRST = 7, LAST, WORDS };
    const HChar *words[WORDS];
    HChar *rest;
    for (UInt i = 0; i < WORDS; i++)
        if (!(words[i] = VG_(strtok_r)(i ? NULL : line, " \t", &rest)))
            return False;
    lock->kinds = VG_(strcmp)(words[KIND], "FLOCK") == 0    ? WHOLE
                  : VG_(strcmp)(words[KIND], "POSIX") == 0  ? OF_PROCESS
                  : VG_(strcmp)(words[KIND], "OFDLCK") == 0 ? OF_OPEN_FILE
                                                            : 0;
    lock->mode = words[MODE][0] == 'W' ? EXCLUSIVE : SHARED;
    lock->first = VG_(strtoull10)(words[FIRST], NULL);
    lock->last = words[LAST][0] == 'E' ? ~0ULL : VG_(strtoull10)(words[LAST], NULL);
    return VG_(strcmp)(words[0], "lock:") == 0;
}

static void release_line(Int descriptor, HChar *line, const struct request *request)
{
    struct request held;
    if (!parse_lock(line, &held) || !(held.kinds & request->kinds) || held.mode == request->mode)
        return;
    held.first = VG_MAX(held.first, request->first);
    held.last = VG_MIN(held.last, request->last);
    if (held.first <= held.last)
        ledger_unlock(claim_of(file_identity(descriptor), &held));
}

/* Releases what a request would change, of the locks that were taken through a descriptor. */
static void release_held(Int descriptor, const struct request *request)
{
    static HChar text[4096];
    HChar line[160];
    UInt length = 0;
    VG_(sprintf)(line, "/proc/thread-self/fdinfo/%d", descriptor);
    Int file = VG_(fd_open)(line, VKI_O_RDONLY, 0);
    if (file < 0)
        return;
    for (Int count; (count = VG_(read)(file, text, sizeof text)) > 0;)
        for (Int i = 0; i < count; i++) {
            if (text[i] == '\n') {
                line[length] = '\0';
                release_line(descriptor, line, request);
                length = 0;
            } else if (length < sizeof line - 1) {
                line[length++] = text[i];
            }
        }
    VG_(close)(file);
}

static void release(Int descriptor, struct request request)
{
    if (!output.channel->files_locked || output.channel->threads == 1)
        return;
    release_held(descriptor, &request);
    if (!takers || !(request.kinds &= OF_PROCESS))
        return;
    ULong file = file_identity(descriptor);
    UWord taker;
    UWord its_file;
    VG_(initIterFM)(takers);
    while (VG_(nextIterFM)(takers, &taker, &its_file))
        if (its_file == file && (Int)taker != descriptor && file_identity((Int)taker) == file)
            release_held((Int)taker, &request);
    VG_(doneIterFM)(takers);
}

void locks_close(Int descriptor)
{
    release(descriptor, (struct request){WHOLE | OF_PROCESS | OF_OPEN_FILE, UNLOCKED, 0, ~0ULL});
}

static Bool read_range(Int descriptor, const struct vki_flock *lock, struct request *request)
{
    struct vg_stat status;
    Long start = lock->l_start;
    if (lock->l_whence == VKI_SEEK_CUR)
        start += VG_(lseek)(descriptor, 0, VKI_SEEK_CUR);
    if (lock->l_whence == VKI_SEEK_END && VG_(fstat)(descriptor, &status) == 0)
        start += status.size;
    request->mode = (enum mode)lock->l_type;
    request->first = (ULong)start + (ULong)VG_MIN(lock->l_len, 0);
    request->last = lock->l_len ? (ULong)start + (ULong)VG_MAX(lock->l_len, 0) - 1 : ~0ULL;
    return request->mode <= UNLOCKED;
}

static Bool read_request(const struct call *call, struct request *request)
{
    UInt command = (UInt)call->arguments[1];
    if (call->number == __NR_flock) {
        *request = (struct request){WHOLE, command & FLOCK_SHARED ? SHARED : EXCLUSIVE, 0, ~0ULL};
        if (command & FLOCK_UNLOCK)
            request->mode = UNLOCKED;
        return (command & (FLOCK_SHARED | FLOCK_EXCLUSIVE | FLOCK_UNLOCK)) != 0;
    }
    request->kinds = command == VKI_F_SETLK || command == VKI_F_SETLKW           ? OF_PROCESS
                     : command == VKI_F_OFD_SETLK || command == VKI_F_OFD_SETLKW ? OF_OPEN_FILE
                                                                                 : 0;
    const struct vki_flock *lock = call->number == __NR_fcntl && request->kinds
                                       ? program_memory(call->arguments[2], sizeof *lock)
                                       : NULL;
    return lock && read_range((Int)call->arguments[0], lock, request);
}

void locks_before(const struct call *call)
{
    struct request request;
    if (!read_request(call, &request))
        return;
    output.channel->files_locked = True;
    if (request.mode != UNLOCKED)
        pace_wait(claim_of(file_identity((Int)call->arguments[0]), &request).object);
    release((Int)call->arguments[0], request);
}

void locks_after(const struct call *call)
{
    Int descriptor = (Int)call->arguments[0];
    struct request request;
    if (call->number == __NR_close && takers)
        VG_(delFromFM)(takers, NULL, NULL, (UWord)descriptor);
    if (call->result < 0 || !read_request(call, &request) || request.mode == UNLOCKED)
        return;
    ULong file = file_identity(descriptor);
    ledger_lock(claim_of(file, &request));
    if (request.kinds != OF_PROCESS)
        return;
    if (!takers)
        takers = VG_(newFM)(VG_(malloc), "imiv.takers", VG_(free), NULL);
    VG_(addToFM)(takers, (UWord)descriptor, file);
}

/* Valgrind's core does not know that F_OFD_SETLKW can wait, and would keep the holder's thread from
 * running meanwhile. The linker sends its preparation of each fcntl here. */
void real_fcntl(ThreadId thread, void *layout, void *arguments, void *status,
                UWord *flags) __asm__("__real_vgSysWrap_linux_sys_fcntl_before");
void wrap_fcntl(ThreadId thread, void *layout, void *arguments, void *status,
                UWord *flags) __asm__("__wrap_vgSysWrap_linux_sys_fcntl_before");

void wrap_fcntl(ThreadId thread, void *layout, void *arguments, void *status, UWord *flags)
{
    enum { MAY_BLOCK = 1 << 1 /* SfMayBlock */ };
    const PtrdiffT second_argument = offsetof(VexGuestAMD64State, guest_RSI);
    UInt command;
    VG_(get_shadow_regs_area)(thread, (UChar *)&command, 0, second_argument, sizeof command);
    real_fcntl(thread, layout, arguments, status, flags);
    if (command == VKI_F_OFD_SETLKW)
        *flags |= MAY_BLOCK;
}
