/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The recorder: a Valgrind tool that writes a native binary trace. */
#ifndef IMIV_RECORDER_H
#define IMIV_RECORDER_H

#include "imiv.h"

#include <pub_tool_basics.h>
#include <pub_tool_tooliface.h>

/* ---- What VEX does not tell of an instruction ---- */

enum instruction_kind {
    PLAIN,
    NON_TEMPORAL,
    FLUSH,
    STORE_FENCE, /* sfence or mfence; lfence orders no store */
    ROI_BEGIN,
    ROI_END,
};

enum { NO_REGISTER = -1 };

struct instruction {
    enum instruction_kind kind;
    /* The rest is for a flush. Its address is segment + base + (index << scale) + displacement. */
    imiv_operation flush;
    UInt length, scale;
    Int base, index;
    Long displacement;
    UChar segment; /* the prefix byte of FS or GS, or 0 */
    Bool short_address;
};

struct instruction decode_instruction(Addr address);

/* ---- The trace ---- */

struct output {
    ULong active; /* accesses are recorded; instrumented code tests this */
    ULong work;   /* instructions since the last record; instrumented code adds to it */
    Long descriptor, skip, limit;
    Bool in_region;
};

extern struct output output;

void output_start(void);
/* Writes a record whether or not accesses are being recorded. */
void output_put(imiv_operation operation, ULong address, ULong value);
/* For instrumented code. `what` is a size, an operation and a count of work, in 16, 16 and 32 bits.
 */
VG_REGPARM(2) void output_access(Addr address, ULong what);
VG_REGPARM(1) void output_set_region(ULong inside);
/* Ends the trace, or in a forked child lets go of it. */
void output_stop(Bool finish);

/* ---- Valgrind's side ---- */

IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout,
                 const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
                 IRType host_word);
/* The file mapped at an address, or "". */
const HChar *file_at(Addr address);
Bool is_pmdk_code(Addr address);

#endif
