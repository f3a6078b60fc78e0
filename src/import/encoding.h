/* The number formats of checkpoints, and decoding them to float. */
#ifndef MV_IMPORT_ENCODING_H
#define MV_IMPORT_ENCODING_H

#include <stddef.h>
#include <stdint.h>

/* Weights are stored in blocks, which for the plain formats hold one weight. */
typedef struct {
    const char *name; /* as GGUF and safetensors spell it */
    size_t block_weights, block_bytes;
    /* out[blocks * block_weights], from any bytes at any alignment. */
    void (*decode)(float *restrict out, const uint8_t *restrict in, size_t blocks);
} mv_tensor_encoding;

/* NULL for a format that is not supported. */
const mv_tensor_encoding *mv_tensor_encoding_find(const char *name);

#endif
