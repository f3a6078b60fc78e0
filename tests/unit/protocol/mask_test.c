#include <string.h>

#include "fixture.h"
#include "protocol/mask.h"
#include "protocol/trapdoor.h"

enum { LAMBDA = 128 };

/* Each mask must be some x' with its true product. Returns the x' parts, [count][cols]. */
static mv_fe *check_masks(mv_code_params params, mv_shape shape, size_t count, int threads)
{
    const test_matrix m = test_matrix_random(shape, shape.rows);
    const size_t words = shape.cols + shape.rows;
    mv_code *code;
    mv_matrix_tables tables = {0};
    void *storage;
    mv_workspace work;
    mv_fe *masks = test_alloc(count * words, sizeof *masks);
    mv_fe *pads = test_alloc(count * shape.cols, sizeof *pads);
    REQUIRE_OK(mv_code_create(&code, &params, MV_ROLE_MASK, 1, threads));
    REQUIRE_OK(mv_workspace_init(&work, threads));
    REQUIRE_OK(mv_mask_preprocess(&tables, &storage, code, &m.planes, threads));
    REQUIRE_OK(mv_mask_make(masks, count, code, &tables, &work));
    for (size_t v = 0; v < count; v++) {
        const mv_fe *mask = masks + v * words;
        CU_ASSERT(!memcmp(test_matrix_product(&m, mask, 1), mask + shape.cols, 4 * shape.rows));
        memcpy(pads + v * shape.cols, mask, 4 * shape.cols);
    }
    mv_workspace_release(&work);
    mv_free(storage);
    mv_code_free(code);
    return pads;
}

TEST(masks_carry_their_products_in_each_profile)
{
    for (size_t planes = 1; planes <= MV_PLANES_MAX; planes++) {
        const int threads = 1 + (int)(planes % 2);
        const mv_code_params raa = mv_params_raa_mask(203, LAMBDA);
        const mv_code_params systematic = mv_params_systematic_mask(331, 166, LAMBDA);
        CU_ASSERT(raa.kind == MV_CODE_RAA && systematic.kind == MV_CODE_SYSTEMATIC);
        check_masks(raa, (mv_shape){67, 203, planes}, planes, threads);
        check_masks(systematic, (mv_shape){131, 331, planes}, planes, threads);
    }
}

/* The first P has its lines on 64-byte boundaries, and the second has not. */
TEST(masks_carry_their_products_from_a_table_that_was_staged)
{
    const mv_code_params params = mv_params_raa_mask(513, LAMBDA);
    check_masks(params, (mv_shape){2064, 513, 1}, 1, 1);
    check_masks(params, (mv_shape){2051, 513, 2}, 1, 2);
}

TEST(a_narrow_matrix_gets_a_uniform_mask)
{
    const mv_code_params params = mv_params_raa_mask(37, LAMBDA);
    CU_ASSERT_EQUAL(params.kind, MV_CODE_IDENTITY);
    const mv_fe *pad = check_masks(params, (mv_shape){300, 37, 2}, 1, 1);
    for (size_t j = 0; j < 37; j++)
        CU_ASSERT_NOT_EQUAL(pad[j], 0);
}

/* Gaussian elimination on vectors[count][n], in place. Returns whether some nonzero functional
 * vanishes on all of them, and if so writes one to `functional`. */
static bool find_annihilator(mv_fe *functional, mv_fe *vectors, size_t count, size_t n)
{
    for (size_t column = 0; column < n; column++) {
        size_t pivot = column;
        while (pivot < count && vectors[pivot * n + column] == 0)
            pivot++;
        if (pivot >= count) {
            functional[column] = 1;
            for (size_t i = 0; i < column; i++)
                functional[i] = mv_fe_sub(0, vectors[i * n + column]);
            return true;
        }
        mv_fe *top = vectors + column * n;
        const mv_fe inverse = mv_fe_inverse(vectors[pivot * n + column]);
        for (size_t j = column; j < n; j++) {
            const mv_fe scaled = mv_fe_mul(vectors[pivot * n + j], inverse);
            vectors[pivot * n + j] = top[j];
            top[j] = scaled;
        }
        for (size_t i = 0; i < count; i++) {
            const mv_fe factor = i == column ? 0 : vectors[i * n + column];
            for (size_t j = column; factor && j < n; j++)
                vectors[i * n + j] = mv_fe_sub(vectors[i * n + j], mv_fe_mul(factor, top[j]));
        }
    }
    return false;
}

static mv_fe slow_dot(const mv_fe *a, const mv_fe *b, size_t n)
{
    mv_fe sum = 0;
    for (size_t i = 0; i < n; i++)
        sum = mv_fe_add(sum, mv_fe_mul(a[i], b[i]));
    return sum;
}

/* The attack of the paper's last appendix, given as many sample masks as it could use: find a
 * functional that kills every mask, and so read that functional of x from a fresh x + x'. */
static bool attack_succeeds(mv_fe *pads, size_t count, size_t n)
{
    mv_fe *functional = test_alloc(n, sizeof *functional), *x_hat = test_alloc(n, sizeof *x_hat);
    const mv_fe *x = test_vector_random(n, 9);
    mv_mask_encrypt(x_hat, x, pads + (count - 1) * n, (mv_shape){.cols = n});
    return find_annihilator(functional, pads, count - 1, n) &&
           slow_dot(functional, x_hat, n) == slow_dot(functional, x, n);
}

TEST(the_linear_attack_breaks_subset_sum_masks_and_not_ours)
{
    enum { N = 320, SAMPLES = N + 8, BASIS = 128 };
    mv_rng rng = test_rng(3);
    mv_fe *pads = test_alloc((size_t)SAMPLES * N, sizeof *pads);
    for (size_t b = 0; b < BASIS; b++) {
        mv_fe r[N];
        for (size_t j = 0; j < N; j++)
            r[j] = mv_fe_random(&rng);
        for (size_t v = 0; v < SAMPLES; v++)
            for (size_t j = 0, chosen = mv_rng_below(&rng, 2); chosen && j < N; j++)
                pads[v * N + j] = mv_fe_add(pads[v * N + j], r[j]);
    }
    CU_ASSERT(attack_succeeds(pads, SAMPLES, N));

    const mv_code_params ours[] = {mv_params_raa_mask(N, LAMBDA),
                                   mv_params_systematic_mask(N, N / 2, LAMBDA)};
    for (size_t i = 0; i < MV_COUNT(ours); i++) {
        CU_ASSERT_NOT_EQUAL(ours[i].kind, MV_CODE_IDENTITY);
        pads = check_masks(ours[i], (mv_shape){3, N, 1}, SAMPLES, 1);
        CU_ASSERT_FALSE(attack_succeeds(pads, SAMPLES, N));
    }
}

TEST(a_trapdoor_removes_what_it_added)
{
    const mv_shape shapes[] = {{211, 35, 4}, {9, 70, 1}}; /* with a code, and too short for one */
    for (size_t s = 0; s < MV_COUNT(shapes); s++) {
        const mv_shape shape = shapes[s];
        test_matrix m = test_matrix_random(shape, s);
        const mv_fe *x = test_vector_random(shape.cols, s),
                    *expected = test_matrix_product(&m, x, 1);
        mv_trapdoor_seed seed;
        mv_trapdoor *trapdoor;
        mv_workspace work;
        mv_buffer storage = {0};
        mv_trapdoor_seed_draw(&seed, LAMBDA);
        REQUIRE_OK(mv_workspace_init(&work, 2));
        REQUIRE_OK(mv_trapdoor_expand(&trapdoor, &seed, shape.rows, shape.cols));
        REQUIRE_OK(mv_trapdoor_conceal(trapdoor, m.entries, (mv_range){0, 4}, &work));
        REQUIRE_OK(mv_trapdoor_conceal(trapdoor, m.entries + 4 * shape.cols,
                                       (mv_range){4, shape.rows - 4}, &work));
        mv_fe *y = test_matrix_product(&m, x, 1);
        for (size_t i = 0; i < shape.rows; i++)
            CU_ASSERT_NOT_EQUAL(y[i], expected[i]);
        REQUIRE_OK(mv_trapdoor_remove(trapdoor, y, x, &storage, &work));
        CU_ASSERT(!memcmp(y, expected, shape.rows * sizeof *y));
        mv_buffer_release(&storage);
        mv_workspace_release(&work);
        mv_trapdoor_free(trapdoor);
    }
}
