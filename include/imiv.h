/* libimiv: a simulator for secure persistent memory.
 *
 * Handles are opaque and share nothing, so each may live on its own thread. The library never
 * prints or exits: a call that can fail returns a status and describes the cause in `error`.
 */
#ifndef IMIV_H
#define IMIV_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Errors ---- */

/* The values are the exit statuses of the imiv command. */
typedef enum {
    IMIV_OK = 0,
    IMIV_FAILED = 1,    /* a check failed, or I/O did */
    IMIV_BAD_INPUT = 2, /* bad usage, settings or input */
    IMIV_VIOLATION = 3, /* an integrity violation */
} imiv_status;

typedef struct {
    char message[2048];
} imiv_error;

/* ---- Settings ---- */

typedef struct imiv_settings imiv_settings;

/* `preset` is "paper" or "optane"; NULL means "paper". */
imiv_status imiv_settings_create(const char *preset, imiv_settings **out, imiv_error *error);
void imiv_settings_destroy(imiv_settings *settings);
imiv_status imiv_settings_set(imiv_settings *settings, const char *key, const char *value,
                              imiv_error *error);

/* ---- Traces ---- */

typedef struct imiv_trace imiv_trace;

/* ---- Schemes ---- */

size_t imiv_scheme_count(void);
const char *imiv_scheme_name(size_t index);
const char *imiv_scheme_summary(size_t index);
/* Whether `compare` runs the scheme when it is given no list. */
bool imiv_scheme_is_default(size_t index);

/* The hardware that iMIV adds to each DIMM. */
typedef struct {
    struct {
        const char *key, *name;
        uint64_t bits;
    } parts[6];
    uint64_t dimm_bytes; /* their sum, rounded up */
    uint64_t capacity_bytes;
    unsigned tree_levels, hash_units;
} imiv_cost;

imiv_cost imiv_cost_of(const imiv_settings *settings);

/* ---- Results ---- */

typedef struct imiv_result imiv_result;

/* ---- Simulation ---- */

/* ---- Validation ---- */

/* ---- Security ---- */

#ifdef __cplusplus
}
#endif
#endif
