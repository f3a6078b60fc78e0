/* A rig: a client and a server for one random n by n matrix, with its tables in memory. */
#ifndef MV_BENCH_SUITES_RIG_H
#define MV_BENCH_SUITES_RIG_H

#include "bench/suites/specimen.h"
#include "protocol/mask.h"

/* Starts with the first three members set and the rest zero. */
typedef struct {
    mv_profile profile;
    mv_shape shape;
    int threads;

    mv_specimen matrix;
    mv_code *mask_code, *check_code; /* the compact profile has a key in place of the second */
    mv_matrix_tables tables;
    void *p_storage;
    mv_fe *check_storage; /* Q, or the key */
    mv_workspace work;
    mv_buffer probe;
    mv_fe *x, *y, *x_hat, *mask; /* [n] each, but the mask has 2 n */
} mv_rig;

/* Seconds. */
typedef struct {
    double privacy, verify, server;
    double system; /* of preprocessing: all threads' time in the operating system */
} mv_rig_times;

/* The bytes of the client's tables, and of all that the rig takes at its peak. */
size_t mv_rig_state_bytes(const mv_rig *rig);
size_t mv_rig_bytes(const mv_rig *rig);

/* Makes the tables, or makes them again. The first call makes the matrix and the codes too, which
 * is not timed. */
mv_status mv_rig_preprocess(mv_rig *rig, mv_rig_times *times);

/* Protocol 3 for a fresh random x, which leaves y = M x. A y that fails the protocol's check, or
 * the specimen's own, gives MV_REJECTED. */
mv_status mv_rig_query(mv_rig *rig, mv_rig_times *times);

void mv_rig_release(mv_rig *rig);

#endif
