#include "protocol/sparse_check.h"

#include <string.h>

#include "base/parallel.h"
#include "code/encode.h"

mv_status mv_sparse_check_preprocess(mv_table *q, mv_fe **storage, const mv_code *code,
                                     const mv_planes *m, int threads)
{
    const size_t length = mv_code_parameters(code)->length, n = m->shape.cols;
    if (!(*storage = mv_alloc(mv_size_mul(length, n), sizeof(mv_fe))))
        return MV_FAILED;
    *q = (mv_table){*storage, length, n, n, NULL};
    mv_buffer scratch = {0};
    const mv_status status =
        mv_code_encode_columns(code, *storage, n, (mv_range){0, length}, m, &scratch, threads);
    mv_buffer_release(&scratch);
    return status;
}

/* The products e^T Q of some challenges, each cut into pieces. */
typedef struct {
    mv_fe *u;
    size_t stride;
    const mv_table *q;
    const mv_sparse *e;
    size_t pieces;
} projections;

static void multiply_q(void *context, size_t item, size_t worker)
{
    (void)worker;
    const projections *job = context;
    const size_t repeat = item / job->pieces;
    const mv_range columns = mv_workspace_piece(job->q->width, job->pieces, item % job->pieces);
    mv_fe *u = job->u + repeat * job->stride + columns.first;
    memset(u, 0, columns.count * sizeof *u);
    mv_table_combine(u, job->q, columns, &job->e[repeat], 0);
}

mv_status mv_sparse_check_challenge(mv_probe *probe, mv_buffer *storage, const mv_code *code,
                                    const mv_table *q, mv_workspace *work)
{
    const mv_code_params *params = mv_code_parameters(code);
    const size_t m = params->dimension, n = q->width, repeats = params->repeats;
    mv_status status = mv_buffer_reserve(storage, repeats * (m + n), sizeof(mv_fe));
    if (status == MV_OK)
        status = mv_workspace_draw(work, code, repeats);
    if (status != MV_OK)
        return status;

    mv_fe *pairs = storage->data;
    projections job = {pairs + m, m + n, q, work->drawn, mv_workspace_pieces(work, repeats)};
    mv_for_each(multiply_q, &job, repeats * job.pieces, work->threads);
    *probe = mv_probe_of_pairs(pairs, (mv_shape){.rows = m, .cols = n}, repeats);
    return mv_workspace_syndromes(work, code, pairs, m + n, work->drawn, repeats);
}

mv_status mv_sparse_check_verify(const mv_code *code, const mv_table *q, const mv_fe *x,
                                 const mv_fe *y, size_t count, mv_buffer *storage,
                                 mv_workspace *work)
{
    mv_probe probe;
    const mv_status status = mv_sparse_check_challenge(&probe, storage, code, q, work);
    if (status != MV_OK || mv_probe_accepts(&probe, x, y, count, work->threads))
        return status;
    return mv_fail(MV_REJECTED, "rejected: a product failed the sparse check");
}
