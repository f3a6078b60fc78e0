/* Randomness: ChaCha20 streams, keyed by the operating system (secret) or by a hash (public).
 *
 * A stream is the original ChaCha20 (64-bit nonce and counter, both from zero), read as
 * little-endian 32-bit words. Public streams define the codes, so they are part of the file
 * formats. One thread uses a generator at a time. */
#ifndef MV_BASE_RANDOM_H
#define MV_BASE_RANDOM_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

enum { MV_RNG_KEY_BYTES = 32, MV_RNG_WORDS = 256 };

typedef struct {
    unsigned char key[MV_RNG_KEY_BYTES];
    uint64_t block; /* the next ChaCha20 block */
    size_t used;    /* words of `words` given out */
    uint32_t words[MV_RNG_WORDS];
} mv_rng;

/* Starts libsodium. Call it before the rest of the library; repeating it is harmless. */
mv_status mv_random_init(void);

/* For masks, challenges and keys. Wipe the generator after use. */
void mv_rng_init_secret(mv_rng *rng);

/* For codes, synthetic weights and sampling. The key is the 32-byte BLAKE2b of the label, its
 * terminating zero, then seed, a and b as little-endian 64-bit words. */
void mv_rng_init_public(mv_rng *rng, const char *label, uint64_t seed, uint64_t a, uint64_t b);

/* Stream `index` of a stored secret: the key is BLAKE2b of the index, keyed by the secret. */
void mv_rng_init_keyed(mv_rng *rng, const unsigned char secret[MV_RNG_KEY_BYTES], uint64_t index);

void mv_rng_wipe(mv_rng *rng);

/* The next word, and the next `count` words. */
uint32_t mv_rng_word(mv_rng *rng);
void mv_rng_words(mv_rng *rng, uint32_t *words, size_t count);

/* Uniform in [0, bound), for bound > 0, without bias: takes the low bits of each next word, as
 * many as bound - 1 has, until they are below the bound. */
uint32_t mv_rng_below(mv_rng *rng, uint32_t bound);

#endif
