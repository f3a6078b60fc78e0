/* What the client's side of a protocol works with: its secret generator, threads and scratch. */
#ifndef MV_PROTOCOL_WORKSPACE_H
#define MV_PROTOCOL_WORKSPACE_H

#include "code/code.h"

typedef struct {
    mv_rng rng;
    int threads;
    mv_buffer *scratch; /* [threads] */
    mv_sparse *drawn;   /* [capacity], each with room for `weight` entries */
    size_t capacity, weight;
} mv_workspace;

/* Seeds the generator from the operating system. Release it even after a failure. */
mv_status mv_workspace_init(mv_workspace *work, int threads);

/* Wipes everything. Accepts a workspace of zeros. */
void mv_workspace_release(mv_workspace *work);

/* Draws `count` fresh sparse vectors for a code into work->drawn. */
mv_status mv_workspace_draw(mv_workspace *work, const mv_code *code, size_t count);

/* out[v * stride ...] = G e[v] for v < count, on the workspace's threads. */
mv_status mv_workspace_syndromes(mv_workspace *work, const mv_code *code, mv_fe *out, size_t stride,
                                 const mv_sparse *e, size_t count);

/* Into how many pieces to cut each of `count` outputs, so that every thread has as much to do. */
size_t mv_workspace_pieces(const mv_workspace *work, size_t count);

/* Piece `index` of an output of `width` elements. No two pieces share a cache line's worth. */
mv_range mv_workspace_piece(size_t width, size_t pieces, size_t index);

#endif
