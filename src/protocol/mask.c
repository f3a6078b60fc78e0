#include "protocol/mask.h"

#include <string.h>

#include "code/encode.h"
#include "field/vector.h"

mv_status mv_mask_preprocess(mv_matrix_tables *tables, void **storage, const mv_code *code,
                             const mv_planes *m, int threads)
{
    const mv_code_params *params = mv_code_parameters(code);
    const size_t rows = m->shape.rows, plain = mv_profile_plain_columns(params);
    const mv_range coded = {plain, params->length - plain};
    const size_t digit_lines = m->shape.planes * plain;
    mv_fe *p = *storage = mv_alloc(coded.count * sizeof *p + digit_lines, rows);
    if (!p)
        return MV_FAILED;
    int8_t *digits = (int8_t *)(p + coded.count * rows);
    tables->p = (mv_table){p, coded.count, rows, rows};
    tables->digits = (mv_table){digits, digit_lines, rows, rows};
    if (plain > 0)
        mv_planes_transpose(digits, rows, m);
    mv_buffer scratch = {0};
    const mv_status status =
        coded.count ? mv_code_encode_rows(code, p, rows, coded, m, &scratch, threads) : MV_OK;
    mv_buffer_release(&scratch);
    return status;
}

/* out = those rows of P e. Positions below `plain` select columns of M itself. */
static void multiply_p(mv_fe *out, const mv_matrix_tables *tables, mv_range rows,
                       const mv_sparse *e, size_t plain)
{
    size_t cut = 0;
    while (cut < e->weight && e->positions[cut] < plain)
        cut++;
    const mv_sparse low = {cut, e->positions, e->values};
    const mv_sparse high = {e->weight - cut, e->positions + cut, e->values + cut};
    memset(out, 0, rows.count * sizeof *out);
    if (low.weight > 0)
        mv_table_combine_digits(out, &tables->digits, rows, &low, plain);
    if (high.weight > 0)
        mv_table_combine(out, &tables->p, rows, &high, plain);
}

mv_status mv_mask_make(mv_fe *masks, size_t count, const mv_code *code,
                       const mv_matrix_tables *tables, mv_workspace *work)
{
    const mv_code_params *params = mv_code_parameters(code);
    const size_t plain = mv_profile_plain_columns(params);
    const size_t n = params->dimension, m = plain ? tables->digits.width : tables->p.width;
    const mv_status status = mv_workspace_draw(work, code, count);
    if (status != MV_OK)
        return status;

    const size_t pieces = mv_workspace_pieces(work, count);
#pragma omp parallel for num_threads(work->threads) if (work->threads > 1)
    for (size_t task = 0; task < count * pieces; task++) {
        const size_t v = task / pieces;
        const mv_range rows = mv_workspace_piece(m, pieces, task % pieces);
        multiply_p(masks + v * (n + m) + n + rows.first, tables, rows, &work->drawn[v], plain);
    }
    return mv_workspace_syndromes(work, code, masks, n + m, work->drawn, count);
}

void mv_mask_encrypt(mv_fe *x_hat, const mv_fe *x, const mv_fe *mask, mv_shape shape)
{
    mv_vector_add(x_hat, x, mask, shape.cols);
}

void mv_mask_decrypt(mv_fe *y, const mv_fe *y_hat, const mv_fe *mask, mv_shape shape)
{
    mv_vector_sub(y, y_hat, mask + shape.cols, shape.rows);
}
