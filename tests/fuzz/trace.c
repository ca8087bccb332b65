/* Any bytes are a trace that runs, or are refused as bad input under the file's name. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct memory_file file = memory_file(bytes, size);
    imiv_settings *settings;
    imiv_trace *trace = NULL;
    imiv_result *result = NULL;
    imiv_error error;
    require(imiv_settings_create(NULL, &settings, NULL) == IMIV_OK &&
                imiv_settings_set(settings, "l3.size", "16KiB", NULL) == IMIV_OK &&
                imiv_settings_set(settings, "persistency", size % 2 ? "x86" : "strict", NULL) ==
                    IMIV_OK,
            "settings");
    imiv_status status = imiv_trace_open(file.path, NULL, settings, &trace, &error);
    if (status == IMIV_OK)
        status = imiv_run(trace, settings, (const char *[]){"imiv"}, 1,
                          &(imiv_run_options){.limit_accesses = 2000}, &result, &error);
    require(status == IMIV_OK || (status == IMIV_BAD_INPUT && strstr(error.message, file.path)),
            error.message);
    imiv_result_destroy(result);
    imiv_trace_close(trace);
    imiv_settings_destroy(settings);
    close(file.descriptor);
    return 0;
}
