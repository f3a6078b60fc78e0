/* Filling and storing the `lanes` of a lanes_ISA.h, which comes first. No alignment is needed. */
#ifndef MV_FIELD_KERNELS_LANES_MOVES_H
#define MV_FIELD_KERNELS_LANES_MOVES_H

#include <string.h>

static inline lanes lanes_load(const void *words)
{
    lanes a;
    memcpy(&a, words, sizeof a);
    return a;
}

static inline void lanes_store(void *words, lanes a)
{
    memcpy(words, &a, sizeof a);
}

static inline lanes lanes_splat(uint32_t word)
{
    return (lanes){0} + word;
}

#endif
