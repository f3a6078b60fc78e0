#include "code/sparse.h"

#include "../field/support.h"
#include "base/memory.h"

static bool is_well_formed(const mv_sparse *e, size_t length)
{
    for (size_t i = 0; i < e->weight; i++)
        if (e->positions[i] >= length || (i > 0 && e->positions[i] <= e->positions[i - 1]) ||
            e->values[i] == 0 || e->values[i] >= MV_FIELD_MODULUS)
            return false;
    return true;
}

TEST(samples_have_the_exact_weight_in_ascending_order)
{
    static const size_t cases[][2] = {{0, 5},     {1, 1},        {31, 31},
                                      {273, 300}, {154, 131072}, {9, UINT32_MAX}};
    mv_rng rng = test_rng(1);
    for (size_t c = 0; c < MV_COUNT(cases); c++) {
        const mv_code_params params = {
            .kind = MV_CODE_RAA, .length = cases[c][1], .weight = cases[c][0]};
        mv_sparse *e = mv_sparse_alloc(3, params.weight);
        REQUIRE(e);
        for (size_t v = 0; v < 3; v++)
            mv_sparse_sample(&e[v], &params, &rng);
        for (size_t v = 0; v < 3; v++)
            CU_ASSERT(e[v].weight == params.weight && is_well_formed(&e[v], params.length));
        mv_free_secret(e);
    }
    CU_ASSERT_PTR_NULL(mv_sparse_alloc(2, SIZE_MAX / 4));
}

TEST(every_support_is_equally_likely)
{
    enum { LENGTH = 8, WEIGHT = 4, SUPPORTS = 70, EXPECTED = 1000 };
    const mv_code_params params = {.kind = MV_CODE_RAA, .length = LENGTH, .weight = WEIGHT};
    mv_rng rng = test_rng(2);
    uint32_t positions[WEIGHT], values[WEIGHT], seen[1 << LENGTH] = {0};
    mv_sparse e = {0, positions, values};
    for (int trial = 0; trial < SUPPORTS * EXPECTED; trial++) {
        mv_sparse_sample(&e, &params, &rng);
        unsigned support = 0;
        for (size_t i = 0; i < WEIGHT; i++)
            support |= 1U << positions[i];
        seen[support]++;
    }
    double chi_squared = 0;
    for (unsigned support = 0; support < MV_COUNT(seen); support++) {
        const double excess = (double)seen[support] - EXPECTED;
        if (__builtin_popcount(support) == WEIGHT)
            chi_squared += excess * excess / EXPECTED;
    }
    CU_ASSERT(chi_squared < 111); /* the 99.9th percentile for 69 degrees of freedom */
}

TEST(the_identity_code_takes_a_uniform_vector)
{
    enum { N = 40 };
    const mv_code_params params = mv_params_check(N, 40);
    mv_rng rng = test_rng(3), replay = test_rng(3);
    uint32_t positions[N], values[N];
    mv_sparse e = {0, positions, values};
    mv_sparse_sample(&e, &params, &rng);
    REQUIRE(e.weight == N);
    for (size_t i = 0; i < N; i++)
        CU_ASSERT(positions[i] == i && values[i] == mv_fe_random(&replay));
}
