/* Takes the place of src/field/kernels/select.c, for the kernels that were built on SIMDe. */
#include "field/kernels/table.h"
#include "support.h"

static const mv_kernels *current = &mv_kernels_portable;

const mv_kernels *mv_kernels_current(void)
{
    return current;
}

bool use_kernels(int index)
{
    current = index == 0 ? &mv_kernels_avx2 : &mv_kernels_avx512;
    return index < 2;
}
