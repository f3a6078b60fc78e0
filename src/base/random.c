#include "base/random.h"

#include <sodium.h>
#include <string.h>

#include "base/memory.h"
#include "base/size.h"

enum { BLOCK_BYTES = 64 };

mv_status mv_random_init(void)
{
    return sodium_init() < 0 ? mv_fail(MV_FAILED, "libsodium could not start") : MV_OK;
}

static void rewind_stream(mv_rng *rng)
{
    rng->block = 0;
    rng->used = MV_RNG_WORDS;
}

void mv_rng_init_secret(mv_rng *rng)
{
    randombytes_buf(rng->key, sizeof rng->key);
    rewind_stream(rng);
}

void mv_rng_init_public(mv_rng *rng, const char *label, uint64_t seed, uint64_t a, uint64_t b)
{
    const uint64_t numbers[] = {seed, a, b};
    crypto_generichash_state hash;
    crypto_generichash_init(&hash, NULL, 0, sizeof rng->key);
    crypto_generichash_update(&hash, (const unsigned char *)label, strlen(label) + 1);
    crypto_generichash_update(&hash, (const unsigned char *)numbers, sizeof numbers);
    crypto_generichash_final(&hash, rng->key, sizeof rng->key);
    rewind_stream(rng);
}

void mv_rng_init_keyed(mv_rng *rng, const unsigned char secret[MV_RNG_KEY_BYTES], uint64_t index)
{
    crypto_generichash(rng->key, sizeof rng->key, (const unsigned char *)&index, sizeof index,
                       secret, MV_RNG_KEY_BYTES);
    rewind_stream(rng);
}

void mv_rng_wipe(mv_rng *rng)
{
    mv_wipe(rng, sizeof *rng);
}

static void refill(mv_rng *rng)
{
    static const unsigned char nonce[crypto_stream_chacha20_NONCEBYTES] = {0};
    unsigned char *bytes = (unsigned char *)rng->words;
    memset(bytes, 0, sizeof rng->words);
    crypto_stream_chacha20_xor_ic(bytes, bytes, sizeof rng->words, nonce, rng->block, rng->key);
    rng->block += sizeof rng->words / BLOCK_BYTES;
    rng->used = 0;
}

uint32_t mv_rng_word(mv_rng *rng)
{
    if (rng->used == MV_RNG_WORDS)
        refill(rng);
    return rng->words[rng->used++];
}

void mv_rng_words(mv_rng *rng, uint32_t *words, size_t count)
{
    while (count > 0) {
        if (rng->used == MV_RNG_WORDS)
            refill(rng);
        const size_t step = mv_min(count, MV_RNG_WORDS - rng->used);
        memcpy(words, rng->words + rng->used, step * sizeof *words);
        rng->used += step;
        words += step;
        count -= step;
    }
}

uint32_t mv_rng_below(mv_rng *rng, uint32_t bound)
{
    const uint32_t mask = bound > 1 ? UINT32_MAX >> __builtin_clz(bound - 1) : 0;
    for (;;) {
        const uint32_t candidate = mv_rng_word(rng) & mask;
        if (candidate < bound)
            return candidate;
    }
}
