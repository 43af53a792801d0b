/* huff: compression with Huffman codes. See huff(3).
 *
 * Memory: a context belongs to the caller, who frees it with huff_free. Every buffer stays the
 * caller's, and is not used after the call that it was given to. Input and output must not overlap.
 * A pointer to a buffer may be null if its size is 0. If memory runs out, the process is aborted.
 *
 * Threads: contexts share nothing. One may move between threads, but only one thread may use it at
 * a time.
 *
 * Errors: a function that returns an int returns a huff_status. After an error, the context gives
 * HUFF_ERROR_USAGE until huff_reset. */

#ifndef HUFF_H
#define HUFF_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Errors are negative. Later releases may add more. */
enum huff_status {
    HUFF_OK = 0,
    HUFF_MORE = 1,              /* a stream needs another call */
    HUFF_ERROR_USAGE = -1,      /* a null pointer, a bad value, or a call out of turn */
    HUFF_ERROR_TOO_SMALL = -2,  /* the output does not fit its buffer */
    HUFF_ERROR_DAMAGED = -3,    /* the input is damaged, or not huff's */
    HUFF_ERROR_TRUNCATED = -4,  /* the input is cut short */
    HUFF_ERROR_NEWER = -5,      /* the input was made by a newer huff */
    HUFF_ERROR_DICTIONARY = -6, /* a dictionary is missing, wrong or unusable */
    HUFF_ERROR_BASE = -7,       /* the input is a patch, and its base is missing or wrong */
    HUFF_ERROR_LIMIT = -8,      /* the output would pass HUFF_LIMIT */
    HUFF_ERROR_IO = -9,         /* a read function or a temp file has failed */
    HUFF_ERROR_INTERNAL = -10   /* a bug in huff */
};

enum huff_parameter {
    HUFF_LEVEL = 1,   /* 1 to 9; 6 unless set */
    HUFF_THREADS = 2, /* 0 for one on each core; 1 unless set */
    HUFF_LIMIT = 3    /* the most bytes that decompressing may give; no limit unless set */
};

enum huff_directive {
    HUFF_CONTINUE = 0, /* more input follows */
    HUFF_FLUSH = 1,    /* the same, but all input so far is to be decodable from the output */
    HUFF_END = 2       /* this is the last input */
};

/* A call begins at the position, and moves it past the bytes that it has taken or given. */
typedef struct huff_input {
    const void *data;
    size_t size;
    size_t position;
} huff_input;

typedef struct huff_output {
    void *data;
    size_t size;
    size_t position;
} huff_output;

/* Settings, and at most one stream or file in progress. */
typedef struct huff_context huff_context;

/* Reads up to `size` bytes from an `offset` of the `file`. Returns their number, or -1 if it fails.
 * It must not throw, jump out, or use the context. */
typedef int64_t (*huff_read_function)(void *file, uint64_t offset, void *data, size_t size);

/* A static string such as "1.2.3". */
const char *huff_version(void);

huff_context *huff_new(void);
void huff_free(huff_context *context);

/* Gives up any error, stream or file. The settings stay. */
int huff_reset(huff_context *context);

/* Says what went wrong, or is empty. The string lasts until huff_reset or huff_free. */
const char *huff_message(const huff_context *context);

/* Settings cannot change while a stream or file is in progress. The dictionary is one that
 * huff_train or `huff --train` has made. It is copied. */
int huff_set(huff_context *context, int parameter, uint64_t value);
int huff_set_dictionary(huff_context *context, const void *data, size_t size);

/* With a base, compressing stores only what differs from it, and decompressing needs it again. It is
 * copied, from 1 MiB on to a temp file. A base in huff's format is decompressed, with the dictionary
 * and the base that were set before. So a chain of patches is set oldest first. */
int huff_set_base(huff_context *context, const void *data, size_t size);

/* Makes a dictionary from `count` samples, which stand one after another at `data` and have these
 * `sizes`. It takes at most HUFF_DICTIONARY_BOUND bytes of the output. */
#define HUFF_DICTIONARY_BOUND 3145728
int huff_train(huff_context *context, huff_output *output, const void *data, const size_t *sizes,
               size_t count);

/* The most bytes that huff_compress gives for so many, or SIZE_MAX if those are too many. */
size_t huff_compress_bound(size_t size);

/* Whole buffers in one call. */
int huff_compress(huff_context *context, huff_output *output, const void *data, size_t size);
int huff_decompress(huff_context *context, huff_output *output, const void *data, size_t size);

/* The size that compressed `data` claims for its original. It is held to HUFF_LIMIT. */
int huff_original_size(huff_context *context, uint64_t *original, const void *data, size_t size);

/* Streams. HUFF_MORE asks for another call, with room in the output and the same directive. HUFF_OK
 * says that all input is taken, and all output that is due is given. After HUFF_END that ends the
 * stream, and the next call begins another.
 *
 * Only that last HUFF_OK shows that the input to decompress was whole. */
int huff_compress_stream(huff_context *context, huff_output *output, huff_input *input,
                         int directive);
int huff_decompress_stream(huff_context *context, huff_output *output, huff_input *input,
                           int directive);

/* Ranges. huff_open begins to read a compressed `file` of this `size`, which has to last until
 * huff_reset or huff_free. huff_read fills the output from an `offset` of the original, and falls
 * short only at its end. It decodes only the blocks that it needs. */
int huff_open(huff_context *context, huff_read_function read, void *file, uint64_t size);
int huff_read(huff_context *context, huff_output *output, uint64_t offset);
int huff_length(huff_context *context, uint64_t *original);

#ifdef __cplusplus
}
#endif

#endif
