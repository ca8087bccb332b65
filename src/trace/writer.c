/* Writes a native trace, as text or binary. */
#include "trace/binary.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct imiv_writer {
    FILE *file;
    imiv_output *own; /* NULL if the output is the caller's to close */
    bool binary;
    bool refused;     /* a record had no known operation */
    unsigned version; /* 0 until the header is written */
    struct binary_streams streams;
};

imiv_status imiv_writer_start(imiv_output *output, bool binary, imiv_writer **out,
                              imiv_error *error)
{
    imiv_writer *writer = calloc(1, sizeof *writer);
    if (!writer)
        return fail_with(error, IMIV_FAILED, "out of memory");
    writer->file = imiv_output_file(output);
    writer->binary = binary;
    *out = writer;
    return IMIV_OK;
}

imiv_status imiv_writer_open(const char *path, bool binary, imiv_writer **out, imiv_error *error)
{
    imiv_output *output = NULL;
    imiv_status status = imiv_output_open(path, &output, error);
    if (status == IMIV_OK)
        status = imiv_writer_start(output, binary, out, error);
    if (status == IMIV_OK)
        (*out)->own = output;
    else
        imiv_output_close(output, false, NULL);
    return status;
}

static void put_header(imiv_writer *writer, unsigned version)
{
    if (writer->version)
        return;
    writer->version = version;
    if (writer->binary)
        (void)fprintf(writer->file, "%s%c", BINARY_MAGIC, (int)version);
    else
        (void)fprintf(writer->file, "# imiv-trace %u\n", version);
}

static void put_text(FILE *file, const struct record *record)
{
    const struct native_word *word = &native_words[record->operation];
    if (record->work)
        (void)fprintf(file, "work %" PRIu32 "\n", record->work);
    if (record->operation == IMIV_WORK && record->value == 0)
        return;
    (void)fputs(word->word, file);
    if (word->address)
        (void)fprintf(file, " 0x%" PRIx64, record->address);
    if (record->operation == IMIV_PM || record->operation == IMIV_UNPM ||
        record->operation == OP_SHARED || record->operation == OP_SYNC)
        (void)fprintf(file, " 0x%" PRIx64, record->value);
    else if (word->value)
        (void)fprintf(file, " %" PRIu64, record->value);
    if (record->operation == IMIV_LOAD && record->dependence != NO_DEPENDENCE)
        (void)fprintf(file, " %u", record->dependence);
    (void)fputc('\n', file);
}

static void put_binary(imiv_writer *writer, const struct record *record)
{
    uint8_t bytes[BINARY_MAX_RECORD_BYTES];
    const uint8_t *end = writer->version == 1 ? binary1_encode(&writer->streams, bytes, record)
                                              : binary_encode(&writer->streams, bytes, record);
    (void)fwrite_unlocked(bytes, 1, (size_t)(end - bytes), writer->file);
}

static bool put(imiv_writer *writer, const struct record *record)
{
    if (writer->binary)
        put_binary(writer, record);
    else
        put_text(writer->file, record);
    return !ferror_unlocked(writer->file);
}

bool imiv_writer_put(imiv_writer *writer, const imiv_record *record)
{
    if ((writer->refused |= (unsigned)record->operation >= IMIV_OPERATIONS))
        return false;
    put_header(writer, 1);
    return put(writer, &(struct record){record->address, record->value, record->work, NO_DEPENDENCE,
                                        (uint16_t)record->operation});
}

imiv_status imiv_writer_copy(imiv_writer *writer, imiv_trace *trace, imiv_error *error)
{
    put_header(writer, trace->version);
    if (writer->version != trace->version)
        return fail_with(error, IMIV_BAD_INPUT, "the output is of version %u, and %s of version %u",
                         writer->version, trace->input.name, trace->version);
    const struct record *records;
    bool sound = true;
    for (size_t count; sound && (count = trace_read(trace, &records));)
        for (size_t i = 0; i < count && sound; i++)
            sound = put(writer, &records[i]);
    return input_status(&trace->input, error);
}

imiv_status imiv_writer_close(imiv_writer *writer, bool keep, imiv_error *error)
{
    bool refused = keep && writer->refused;
    keep &= !refused;
    if (keep)
        put_header(writer, 1);
    if (keep && writer->binary)
        (void)fputc(TAG_END, writer->file);
    imiv_status status = imiv_output_close(writer->own, keep, error);
    free(writer);
    return refused
               ? fail_with(error, IMIV_BAD_INPUT, "a record's operation is none of imiv_operation")
               : status;
}
