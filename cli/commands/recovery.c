#include "recovery.h"

static imiv_status recovery(struct arguments *arguments)
{
    bool eadr = arguments->values[OPTION_EADR] != NULL;
    json_t *rows = json_array();
    imiv_status status =
        (eadr ? power_down_rows : recovery_rows)(arguments, arguments->settings, rows);
    if (status == IMIV_OK && arguments->values[OPTION_JSON])
        print_json(json_pack("{sO so}", eadr ? "power_down" : "recovery", rows, "config",
                             settings_json(arguments->settings)));
    else if (status == IMIV_OK)
        print_rows(arguments, NULL, json_incref(rows));
    if (status == IMIV_OK && is_plain(arguments))
        puts(eadr ? "\nThe controller's work, with a tenth of L3 dirty in consecutive lines, the "
                    "best case;\nblocks are those that "
                    "cross the link.\n"
                    "What a DIMM saves from its own queue and buffers, such as imiv-lean's, is not "
                    "counted:\n"
                    "`imiv cost --scheme NAME` gives what a scheme adds to that."
                  : "\nBy each scheme's formula, at 100 ns a fetch and hash.latency a hash, one "
                    "after another.");
    json_decref(rows);
    return status;
}

const struct command cmd_recovery = {
    .name = "recovery",
    .operands = "",
    .summary = "Give recovery time against capacity, or the operations of an eADR power-down",
    .example = "imiv recovery --set nvm.capacity=2TiB --csv",
    .options = TAKES_SETTINGS | TAKES_STYLE | TAKES(EADR),
    .run = recovery,
};
