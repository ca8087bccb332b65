/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Buffers and writes the trace, and keeps to the region of interest, --skip and --limit. */
#include "recorder.h"

#include "trace/binary_format.h"

#include <pub_tool_libcassert.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_libcfile.h>
#include <pub_tool_libcprint.h>

/* Moves a descriptor out of the program's reach. Valgrind's core has it; its headers do not. */
extern Int VG_(safe_fd)(Int descriptor);

struct output output = {.descriptor = -1, .limit = -1, .in_region = True};

static uint8_t buffer[1 << 18];
static uint8_t *next = buffer;
static struct binary_streams streams;

static void flush(void)
{
    for (uint8_t *from = buffer; from < next && output.descriptor >= 0;) {
        Int written = VG_(write)((Int)output.descriptor, from, (Int)(next - from));
        if (written <= 0) {
            VG_(printf)("imiv: the trace could not be written (a full disk, or a closed pipe)\n");
            VG_(exit)(IMIV_FAILED);
        }
        from += written;
    }
    next = buffer;
}

static inline void put(const imiv_record *record)
{
    next = binary_encode(&streams, next, record);
    if (next > buffer + sizeof buffer - BINARY_MAX_RECORD_BYTES)
        flush();
}

void output_put(imiv_operation operation, ULong address, ULong value)
{
    if (output.active && !output.skip && output.work)
        put(&(imiv_record){.operation = IMIV_WORK, .value = output.work});
    output.work = 0;
    put(&(imiv_record){address, value, 0, operation});
}

VG_REGPARM(2) void output_access(Addr address, ULong what)
{
    imiv_operation operation = (imiv_operation)(what >> 16 & 0xffff);
    Bool counted = operation <= IMIV_NTSTORE;
    output.work += what >> 32;
    if (output.skip)
        output.skip -= counted;
    else if (output.work > UINT32_MAX)
        output_put(operation, address, what & 0xffff);
    else
        put(&(imiv_record){address, what & 0xffff, (uint32_t)output.work, operation});
    output.work = 0;
    if (counted && --output.limit == 0)
        output.active = False;
}

VG_REGPARM(1) void output_set_region(ULong inside)
{
    output_put(IMIV_WORK, 0, 0);
    output.active = inside && output.limit != 0 && output.descriptor >= 0;
}

void output_start(void)
{
    output.descriptor = VG_(safe_fd)((Int)output.descriptor);
    if (output.limit > 0)
        output.limit += output.skip;
    VG_(memcpy)(buffer, BINARY_MAGIC, BINARY_HEADER_BYTES - 1);
    buffer[BINARY_HEADER_BYTES - 1] = BINARY_VERSION;
    next = buffer + BINARY_HEADER_BYTES;
    flush();
    output_set_region(output.in_region);
}

void output_stop(Bool finish)
{
    if (output.descriptor < 0)
        return;
    if (finish) {
        output_set_region(False);
        *next++ = TAG_END;
        flush();
    }
    VG_(close)((Int)output.descriptor);
    output.descriptor = -1;
    output.active = False;
}
