/* Every function of huff.h, used well and badly. The argument is a dictionary. */

#include <assert.h>
#include <huff.h>
#include <stdio.h>
#include <string.h>

#define SIZE 600000

static char data[SIZE], packed[2 * SIZE], back[SIZE];
static size_t packed_size;

/* Checks that a call has failed, that the context then refuses work, and resets it. */
static void expect_error(huff_context *context, int status, int expected)
{
    assert(status == expected && strlen(huff_message(context)) > 0);
    assert(huff_set(context, HUFF_LEVEL, 1) == HUFF_ERROR_USAGE);
    assert(huff_reset(context) == HUFF_OK && strlen(huff_message(context)) == 0);
}

static void compress(huff_context *context, size_t size)
{
    huff_output output = {packed, huff_compress_bound(size), 0};
    assert(huff_compress(context, &output, data, size) == HUFF_OK);
    packed_size = output.position;
}

static int decompress(huff_context *context, size_t size, size_t room)
{
    huff_output output = {back, room, 0};
    int status = huff_decompress(context, &output, packed, size);
    assert(memcmp(back, data, output.position) == 0);
    assert(status != HUFF_OK || output.position == room);
    return status;
}

static void whole_buffers(huff_context *context)
{
    uint64_t size = 0;
    huff_output small = {packed, 9, 0}, null = {NULL, 9, 0}, beyond = {packed, 9, 10};
    expect_error(context, huff_compress(context, &small, data, 99), HUFF_ERROR_TOO_SMALL);
    expect_error(context, huff_compress(context, &null, data, 99), HUFF_ERROR_USAGE);
    expect_error(context, huff_compress(context, &beyond, data, 99), HUFF_ERROR_USAGE);
    expect_error(context, huff_compress(context, NULL, data, 99), HUFF_ERROR_USAGE);
    expect_error(context, huff_compress(context, &small, NULL, 99), HUFF_ERROR_USAGE);
    expect_error(context, huff_set(context, HUFF_LEVEL, 10), HUFF_ERROR_USAGE);
    expect_error(context, huff_set(context, 99, 1), HUFF_ERROR_USAGE);
    assert(huff_compress(NULL, &small, data, 99) == HUFF_ERROR_USAGE);
    assert(huff_compress_bound(SIZE_MAX) == SIZE_MAX);

    compress(context, SIZE);
    assert(huff_original_size(context, &size, packed, packed_size) == HUFF_OK && size == SIZE);
    assert(decompress(context, packed_size, SIZE) == HUFF_OK);
    expect_error(context, decompress(context, packed_size, SIZE - 1), HUFF_ERROR_TOO_SMALL);
    expect_error(context, decompress(context, packed_size - 1, SIZE), HUFF_ERROR_TRUNCATED);
    assert(huff_set(context, HUFF_LIMIT, SIZE - 1) == HUFF_OK);
    expect_error(context, decompress(context, packed_size, SIZE), HUFF_ERROR_LIMIT);
    assert(huff_set(context, HUFF_LIMIT, SIZE) == HUFF_OK);
    packed[999] ^= 1;
    expect_error(context, decompress(context, packed_size, SIZE), HUFF_ERROR_DAMAGED);
}

typedef int (*stream_function)(huff_context *, huff_output *, huff_input *, int);

/* Feeds all of an input to a stream, and gives it seven bytes of room at a time. */
static void feed(huff_context *context, stream_function step, huff_output *output, huff_input input,
                 int directive)
{
    int status;
    do {
        output->size = output->position + 7;
        status = step(context, output, &input, directive);
    } while (status == HUFF_MORE);
    assert(status == HUFF_OK && input.position == input.size);
}

static void streams(huff_context *context)
{
    huff_context *reader = huff_new();
    huff_output middle = {packed, 0, 0}, end = {back, 0, 0};
    huff_input none = {NULL, 0, 0};
    size_t sent = 0;
    for (size_t part = 1; part <= 4; part++) {
        int directive = part < 4 ? HUFF_FLUSH : HUFF_END;
        feed(context, huff_compress_stream, &middle, (huff_input){data, 9000 * part, end.position},
             directive);
        feed(reader, huff_decompress_stream, &end, (huff_input){packed, middle.position, sent},
             directive);
        sent = middle.position;
        assert(end.position == 9000 * part && memcmp(back, data, end.position) == 0);
    }
    assert(huff_compress_stream(context, &middle, &none, HUFF_CONTINUE) == HUFF_OK);
    expect_error(context, huff_decompress_stream(context, &end, &none, HUFF_END), HUFF_ERROR_USAGE);
    expect_error(context, huff_compress_stream(context, &end, &none, 3), HUFF_ERROR_USAGE);
    expect_error(reader, huff_decompress_stream(reader, &end, &none, HUFF_END), HUFF_ERROR_TRUNCATED);
    huff_free(reader);
}

static int64_t read_memory(void *file, uint64_t offset, void *into, size_t size)
{
    if (file == NULL)
        return -1;
    memcpy(into, (char *)file + offset, size);
    return (int64_t)size;
}

static void ranges(huff_context *context)
{
    uint64_t length = 0;
    huff_output output = {back, 100, 0};
    compress(context, SIZE);
    expect_error(context, huff_read(context, &output, 0), HUFF_ERROR_USAGE);
    expect_error(context, huff_open(context, NULL, packed, packed_size), HUFF_ERROR_USAGE);
    assert(huff_open(context, read_memory, NULL, packed_size) == HUFF_OK);
    expect_error(context, huff_read(context, &output, 0), HUFF_ERROR_IO);

    assert(huff_open(context, read_memory, packed, packed_size) == HUFF_OK);
    assert(huff_length(context, &length) == HUFF_OK && length == SIZE);
    assert(huff_read(context, &output, SIZE - 30) == HUFF_OK && output.position == 30);
    assert(huff_read(context, &output, 5) == HUFF_OK && output.position == 100);
    assert(memcmp(back, data + SIZE - 30, 30) == 0 && memcmp(back + 30, data + 5, 70) == 0);
    assert(huff_reset(context) == HUFF_OK);
}

static void dictionaries(huff_context *context, const char *path)
{
    huff_context *without = huff_new();
    FILE *file = fopen(path, "rb");
    size_t size = fread(packed, 1, sizeof packed, file);
    fclose(file);
    expect_error(context, huff_set_dictionary(context, packed, 9), HUFF_ERROR_DICTIONARY);
    assert(huff_set_dictionary(context, packed, size) == HUFF_OK);
    compress(context, 300000);
    assert(decompress(context, packed_size, 300000) == HUFF_OK);
    expect_error(without, decompress(without, packed_size, 300000), HUFF_ERROR_DICTIONARY);
    huff_free(without);
}

static void training(void)
{
    static char dictionary[HUFF_DICTIONARY_BOUND];
    const size_t sizes[] = {2000, 0, 3000};
    huff_context *context = huff_new();
    huff_output output = {dictionary, sizeof dictionary, 0}, small = {dictionary, 9, 0};
    size_t without;
    expect_error(context, huff_train(context, &output, data, sizes, 0), HUFF_ERROR_USAGE);
    expect_error(context, huff_train(context, &output, data, NULL, 3), HUFF_ERROR_USAGE);
    expect_error(context, huff_train(context, &small, data, sizes, 3), HUFF_ERROR_TOO_SMALL);
    compress(context, 500);
    without = packed_size;
    assert(huff_train(context, &output, data, sizes, 3) == HUFF_OK);
    assert(huff_set_dictionary(context, dictionary, output.position) == HUFF_OK);
    compress(context, 500);
    assert(packed_size < without && decompress(context, packed_size, 500) == HUFF_OK);
    huff_free(context);
}

static void bases(void)
{
    huff_context *context = huff_new(), *other = huff_new();
    assert(huff_set_base(context, data + 99, 50000) == HUFF_OK);
    compress(context, 50000);
    assert(packed_size < 500 && decompress(context, packed_size, 50000) == HUFF_OK);
    expect_error(other, decompress(other, packed_size, 50000), HUFF_ERROR_BASE);
    assert(huff_set_base(other, data, 60000) == HUFF_OK);
    expect_error(other, decompress(other, packed_size, 50000), HUFF_ERROR_BASE);

    /* The patch is the next base of a chain, and stands for the data that it holds. */
    assert(huff_set_base(context, packed, packed_size) == HUFF_OK);
    compress(context, 40000);
    assert(packed_size < 500 && decompress(other, packed_size, 40000) == HUFF_OK);
    huff_free(context);
    huff_free(other);
}

int main(int count, char **arguments)
{
    huff_context *context = huff_new();
    uint32_t state = 1;
    for (size_t at = 0; at < SIZE; at++) {
        state = state * 1664525 + 1013904223;
        data[at] = "etaoin shrdlu  \n"[state >> 28];
    }
    assert(count == 2 && strchr(huff_version(), '.') != NULL);
    assert(huff_set(context, HUFF_LEVEL, 1) == HUFF_OK);
    assert(huff_set(context, HUFF_THREADS, 2) == HUFF_OK);
    whole_buffers(context);
    streams(context);
    ranges(context);
    dictionaries(context, arguments[1]);
    training();
    bases();
    huff_free(context);
    huff_free(NULL);
    return 0;
}
