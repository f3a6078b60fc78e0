/* Encoding: mostly of many vectors at once, which is the work of preprocessing. */
#ifndef MV_CODE_ENCODE_H
#define MV_CODE_ENCODE_H

#include "code/code.h"

/* Symbol j of the codeword G^T v_i goes to out[(j - symbols.first) * stride + i], for each j in
 * `symbols` and each row v_i of m (so m->shape.cols is the dimension): this is M G, column by
 * column. For any kind but Reed-Solomon. With a systematic code the work shrinks with the range;
 * with RAA it does not. RAA is fastest for all symbols, in lines on 64-byte boundaries, and
 * gives each thread 32 vectors at a time. */
mv_status mv_code_encode_rows(const mv_code *code, mv_fe *out, size_t stride, mv_range symbols,
                              const mv_planes *m, mv_buffer *scratch, int threads);

/* The same for each column v_i of m: this is G^T M, row by row. For RAA and the identity code. */
mv_status mv_code_encode_columns(const mv_code *code, mv_fe *out, size_t stride, mv_range symbols,
                                 const mv_planes *m, mv_buffer *scratch, int threads);

/* An upper bound on the memory that either takes, beyond m, out and the code. */
size_t mv_code_encode_bytes(const mv_code_params *params, mv_shape m, int threads);

/* For RAA: out[v] = e[v] . (G^T message), for v < count. One encoding serves them all, in less
 * time than one syndrome. The scratch is left holding secrets. */
mv_status mv_code_sample_codeword(const mv_code *code, mv_fe *out, const mv_fe *message,
                                  const mv_sparse *e, size_t count, mv_buffer *scratch);

/* For Reed-Solomon: parity[v][dimension] is the second half of the codeword of
 * messages[v][dimension], for v < count. parity may be messages. */
mv_status mv_code_parity(const mv_code *code, mv_fe *parity, const mv_fe *messages, size_t count,
                         mv_buffer *scratch, int threads);

#endif
