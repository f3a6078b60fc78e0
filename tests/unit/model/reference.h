#ifndef MV_TESTS_MODEL_REFERENCE_H
#define MV_TESTS_MODEL_REFERENCE_H

#include "toy.h"

/* logits[length][vocab] of the textbook forward pass: doubles, libm, the toy's weights as its
 * scales give them, and no rounding of activations. Freed when the test ends. */
const double *reference_logits(const toy *self, const uint32_t *tokens, size_t length);

#endif
