#include <string.h>

#include "fixture.h"

TEST(the_public_functions_refuse_bad_arguments)
{
    const uint32_t matrix[] = {1, 2, 3, 4}, outside[] = {1, MV_FIELD_MODULUS, 3, 4};
    uint32_t y[2];
    mv_public *pp, *other;
    mv_batch *batch;
    ASSERT_FAILS(mv_preprocess(&pp, outside, 2, 2, NULL), MV_INVALID, "modulus");
    ASSERT_FAILS(mv_preprocess(&pp, matrix, 0, 2, NULL), MV_INVALID, "dimension");
    ASSERT_FAILS(mv_preprocess(&pp, matrix, 2, 2, &(mv_settings){.kappa = 3}), MV_INVALID, "kappa");
    CU_ASSERT_PTR_NULL(pp);

    REQUIRE_OK(mv_preprocess(&pp, matrix, 2, 2, NULL));
    REQUIRE_OK(mv_preprocess(&other, matrix, 1, 4, NULL));
    ASSERT_FAILS(mv_multiply(pp, y, outside), MV_INVALID, "x has");
    ASSERT_FAILS(mv_verify(pp, matrix, outside), MV_REJECTED, "y has");
    ASSERT_FAILS(mv_batch_preprocess(&batch, (const mv_public *const[]){pp, other}, 2), MV_INVALID,
                 "differs");
    mv_public_free(pp);
    mv_public_free(other);
}

TEST(decrypt_gives_the_product_or_nothing)
{
    enum { ROWS = 263, COLS = 177 };
    const test_matrix m = test_matrix_random((mv_shape){ROWS, COLS, 4}, 1);
    const mv_fe *x = test_vector_random(COLS, 1), zeros[ROWS] = {0};
    mv_fe x_hat[COLS], y_hat[ROWS], y[ROWS];
    mv_public *pp;
    mv_query *query;
    REQUIRE_OK(mv_preprocess(&pp, m.entries, ROWS, COLS, &(mv_settings){.threads = 2, .seed = 4}));
    REQUIRE_OK(mv_encrypt(pp, &query, x_hat, x));
    CU_ASSERT(memcmp(x_hat, x, sizeof x_hat) != 0);
    REQUIRE_OK(mv_multiply(pp, y_hat, x_hat));
    CU_ASSERT(!memcmp(y_hat, test_matrix_product(&m, x_hat, 1), sizeof y_hat));
    REQUIRE_OK(mv_decrypt(pp, y, query, y_hat));
    CU_ASSERT(!memcmp(y, test_matrix_product(&m, x, 1), sizeof y));

    y_hat[ROWS - 1] = mv_fe_add(y_hat[ROWS - 1], 1);
    CU_ASSERT_EQUAL(mv_decrypt(pp, y, query, y_hat), MV_REJECTED);
    CU_ASSERT(!memcmp(y, zeros, sizeof y));
    mv_query_free(query);
    mv_public_free(pp);
}
