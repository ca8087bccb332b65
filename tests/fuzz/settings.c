/* Any bytes are refused as bad input, or are settings that print as they read and make a working
 * memory. */
#include "fuzz.h"

static void use(const imiv_settings *settings, const char *scheme)
{
    static const char note[] =
        "a line and a little more, so that it takes two lines of the memory to hold it";
    char found[sizeof note];
    imiv_memory *memory;
    imiv_error error = {"the bytes differ"};
    require(imiv_memory_create(settings, scheme, true, &memory, &error) == IMIV_OK &&
                imiv_memory_write(memory, 4090, note, sizeof note, &error) == IMIV_OK &&
                imiv_memory_cut_power(memory, &error) == IMIV_OK &&
                imiv_memory_recover(memory, &error) == IMIV_OK &&
                imiv_memory_read(memory, 4090, found, sizeof found, &error) == IMIV_OK &&
                strcmp(note, found) == 0,
            error.message);
    imiv_memory_destroy(memory);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct memory_file file = memory_file(bytes, size);
    imiv_settings *settings;
    imiv_error error;
    require(imiv_settings_create(NULL, &settings, NULL) == IMIV_OK, "settings");
    imiv_status status = imiv_settings_load(settings, file.path, &error);
    require(status == IMIV_OK || (status == IMIV_BAD_INPUT && strstr(error.message, file.path)),
            error.message);
    imiv_setting before;
    imiv_setting after;
    for (size_t i = 0; status == IMIV_OK && imiv_settings_at(settings, i, &before); i++)
        require(imiv_settings_set(settings, before.key, before.value, NULL) == IMIV_OK &&
                    imiv_settings_at(settings, i, &after) && strcmp(before.value, after.value) == 0,
                before.key);
    if (status == IMIV_OK && imiv_settings_check(settings, NULL) == IMIV_OK)
        use(settings, size % 2 ? "imiv" : "triad");
    imiv_settings_destroy(settings);
    close(file.descriptor);
    return 0;
}
