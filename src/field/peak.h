/* The two ceilings of the matrix kernel, measured on the calling thread. */
#ifndef MV_FIELD_PEAK_H
#define MV_FIELD_PEAK_H

#include <stdbool.h>
#include <stddef.h>

/* Multiply-adds a second of the current kernel's own instruction, from registers: the best of a
 * few tries, which take about 0.1 s in all. Where that instruction does not accumulate (vpmaddwd),
 * each one comes with the addition that does. */
double mv_peak_multiply_add(void);

/* Bytes a second of one pass over the block, with the widest loads that this machine has. */
double mv_peak_read(const void *data, size_t bytes);

/* The limbs of a vector's entry in the current kernel: any field element (masked), or a value
 * within +-32767. A product takes rows * cols * planes * limbs multiply-adds for each vector. */
size_t mv_matrix_limbs(bool masked);

#endif
