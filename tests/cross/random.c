/* The part of base/random.h that the driver reaches, without libsodium. Both sides of the
 * comparison link it. It is a linear congruential generator: good for nothing but tests. */
#include "base/random.h"

void mv_rng_init_public(mv_rng *rng, const char *label, uint64_t seed, uint64_t a, uint64_t b)
{
    rng->block = seed ^ a << 20 ^ b << 40 ^ (uint64_t)*label << 56;
}

uint32_t mv_rng_word(mv_rng *rng)
{
    rng->block = rng->block * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (uint32_t)(rng->block >> 32);
}

void mv_rng_words(mv_rng *rng, uint32_t *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        words[i] = mv_rng_word(rng);
}

uint32_t mv_rng_below(mv_rng *rng, uint32_t bound)
{
    return mv_rng_word(rng) % bound;
}
