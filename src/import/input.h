/* A user's file, open for reading at any offset. */
#ifndef MV_IMPORT_INPUT_H
#define MV_IMPORT_INPUT_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

typedef struct {
    char *path; /* NULL: not open */
    int descriptor;
    size_t bytes;
} mv_input;

/* Follows links. Refuses anything but a regular file, and a Git LFS pointer. Messages name the
 * file. Closing is harmless after a failure, and for {0}. */
mv_status mv_input_open(mv_input *input, const char *path);
void mv_input_close(mv_input *input);

/* Refuses the file as truncated unless it has `end` bytes. The caller names the file. */
mv_status mv_input_require(const mv_input *input, size_t end);

/* Reads exactly `bytes`. The caller names the file. */
mv_status mv_input_read(const mv_input *input, size_t offset, void *out, size_t bytes);

bool mv_input_starts_with(const mv_input *input, const char *magic);

#endif
