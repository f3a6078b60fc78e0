#include "code/params.h"

#include <math.h>
#include <stdbool.h>

#include "../harness.h"
#include "base/size.h"
#include "field/field.h"

TEST(raa_noise_has_the_weights_of_the_paper)
{
    static const size_t weights[] = {160, 159, 157, 156, 154};
    for (size_t i = 0; i < MV_COUNT(weights); i++) {
        const size_t n = (size_t)1024 << i;
        const mv_code_params params = mv_params_raa_mask(n, 128);
        CU_ASSERT(params.kind == MV_CODE_RAA && params.length == 8 * n && params.repeats == 1);
        CU_ASSERT_EQUAL(params.weight, weights[i]);
    }
}

TEST(compact_distances_and_weights_match_exact_arithmetic)
{
    static const struct {
        size_t n, distance, weight;
    } cases[] = {
        {576, 260, 273}, {1024, 465, 269}, {2560, 1167, 265}, {4096, 1868, 264}, {9728, 4442, 260}};
    for (size_t i = 0; i < MV_COUNT(cases); i++) {
        const size_t n = cases[i].n;
        const mv_code_params params = mv_params_systematic_mask(n, n / 2, 128);
        CU_ASSERT(params.kind == MV_CODE_SYSTEMATIC && params.length == n + n / 2);
        CU_ASSERT_DOUBLE_EQUAL(params.delta * (double)params.length, (double)cases[i].distance,
                               1e-6);
        CU_ASSERT_EQUAL(params.weight, cases[i].weight);
    }
}

/* The defining sum, term by term. */
static size_t plain_distance(size_t length, size_t k, unsigned lambda)
{
    double term = 0, sum = -INFINITY; /* logarithms to base 2 */
    for (size_t d = 1;; d++) {
        term += log2((double)(length - d + 1) / (double)d * (MV_FIELD_MODULUS - 1));
        sum = term + log2(1 + exp2(sum - term));
        if (sum > (double)k * log2(MV_FIELD_MODULUS) - lambda)
            return d;
    }
}

TEST(the_compact_distance_is_the_least_that_passes_the_union_bound)
{
    mv_rng rng = test_rng(1);
    for (int trial = 0; trial < 200; trial++) {
        const size_t n = 2000 + mv_rng_below(&rng, 4000), k = n / (1 + mv_rng_below(&rng, 4));
        const unsigned lambda = 80 + mv_rng_below(&rng, 177);
        const mv_code_params params = mv_params_systematic_mask(n, k, lambda);
        CU_ASSERT_DOUBLE_EQUAL(params.delta * (double)(n + k),
                               (double)plain_distance(n + k, k, lambda), 1e-6);
    }
}

static bool mask_is_usable(mv_code_params params, size_t n)
{
    if (params.kind == MV_CODE_IDENTITY)
        return params.dimension == n && params.length == n && params.weight == n;
    return params.dimension == n && params.weight > 0 && params.weight < n && n < params.length;
}

TEST(noise_that_would_weigh_n_gives_way_to_a_uniform_mask)
{
    size_t wrong = 0;
    for (unsigned lambda = 80; lambda <= 256; lambda += 88) {
        for (size_t n = 0; n < 700; n++) {
            wrong += !mask_is_usable(mv_params_raa_mask(n, lambda), n);
            const size_t ks[] = {0, 1, n / 4, (n + 1) / 2, n, 100 * n};
            for (size_t i = 0; i < MV_COUNT(ks); i++)
                wrong += !mask_is_usable(mv_params_systematic_mask(n, ks[i], lambda), n);
        }
    }
    CU_ASSERT_EQUAL(wrong, 0);
    CU_ASSERT_EQUAL(mv_params_raa_mask(164, 128).kind, MV_CODE_IDENTITY);
    CU_ASSERT_EQUAL(mv_params_raa_mask(165, 128).weight, 164);
    CU_ASSERT_EQUAL(mv_params_systematic_mask(320, 160, 128).kind, MV_CODE_SYSTEMATIC);
    CU_ASSERT(mask_is_usable(mv_params_systematic_mask(1UL << 40, 1UL << 39, 128), 1UL << 40));
}

TEST(checks_have_the_parameters_of_the_paper)
{
    const mv_code_params check = mv_params_check(256, 40), secondary = mv_params_secondary(256, 40);
    CU_ASSERT(check.kind == MV_CODE_RAA && check.length == 2048);
    CU_ASSERT(check.weight == 31 && check.repeats == 2);
    CU_ASSERT(secondary.kind == MV_CODE_REED_SOLOMON && secondary.length == 512);
    CU_ASSERT(secondary.weight == 31 && secondary.repeats == 2);
    CU_ASSERT_DOUBLE_EQUAL(mv_params_soundness_bits(&check), 59.905, 1e-3);
    CU_ASSERT_EQUAL(mv_params_check(255, 40).kind, MV_CODE_IDENTITY);
    CU_ASSERT_EQUAL(mv_params_secondary(255, 40).kind, MV_CODE_IDENTITY);
    CU_ASSERT_EQUAL(mv_params_uniform_repeats(30), 1);
    CU_ASSERT_EQUAL(mv_params_uniform_repeats(40), 2);
    CU_ASSERT_EQUAL(mv_params_uniform_repeats(128), 5);
}

TEST(both_levels_of_a_batch_together_reach_kappa)
{
    for (unsigned kappa = 20; kappa <= 128; kappa++) {
        for (size_t n = 255; n <= 256; n++) {
            const mv_code_params first = mv_params_check(n, kappa),
                                 second = mv_params_secondary(n, kappa);
            CU_ASSERT(exp2(-mv_params_soundness_bits(&first)) +
                          exp2(-mv_params_soundness_bits(&second)) <=
                      exp2(-(double)kappa));
        }
    }
}

TEST(security_levels_out_of_range_are_refused)
{
    CU_ASSERT_EQUAL(mv_security_check((mv_security){80, 128}), MV_OK);
    CU_ASSERT_EQUAL(mv_security_check((mv_security){256, 20}), MV_OK);
    ASSERT_FAILS(mv_security_check((mv_security){79, 40}), MV_INVALID, "lambda is 79");
    ASSERT_FAILS(mv_security_check((mv_security){257, 40}), MV_INVALID, "lambda is 257");
    ASSERT_FAILS(mv_security_check((mv_security){128, 19}), MV_INVALID, "kappa is 19");
    ASSERT_FAILS(mv_security_check((mv_security){128, 129}), MV_INVALID, "kappa is 129");
}
