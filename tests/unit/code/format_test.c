/* Known answers for the derivation that code.h describes. Files depend on it, so they may never
 * change. They come from a separate implementation of that description in Python. */
#include "../field/support.h"
#include "code/encode.h"

enum { N = 300 };

/* The sum of (j + 1) c[j] over the codeword c of the message 1, 2, ..., N. */
static mv_fe fingerprint(mv_code_kind kind, size_t length, mv_code_role role, int threads)
{
    mv_code *code;
    const mv_code_params params = {.kind = kind, .dimension = N, .length = length};
    REQUIRE_OK(mv_code_create(&code, &params, role, 0x0123456789abcdef, threads));
    mv_fe *ramp = test_alloc(length, sizeof *ramp), syndrome[N];
    for (size_t j = 0; j < length; j++)
        ramp[j] = (mv_fe)j + 1;
    mv_buffer scratch = {0};
    REQUIRE_OK(mv_code_syndrome_dense(code, syndrome, ramp, &scratch));
    mv_buffer_release(&scratch);
    mv_code_free(code);
    mv_fe sum = 0;
    for (size_t i = 0; i < N; i++)
        sum = plain_multiply_add(sum, syndrome[i], ramp[i]);
    return sum;
}

TEST(codes_follow_from_their_seed_as_documented)
{
    for (int threads = 1; threads <= 3; threads += 2) {
        CU_ASSERT_EQUAL(fingerprint(MV_CODE_RAA, 2400, MV_ROLE_MASK, threads), 1047366533);
        CU_ASSERT_EQUAL(fingerprint(MV_CODE_RAA, 2400, MV_ROLE_CHECK, threads), 898253853);
        CU_ASSERT_EQUAL(fingerprint(MV_CODE_RAA, 2400, MV_ROLE_SECONDARY, threads), 1955137787);
        CU_ASSERT_EQUAL(fingerprint(MV_CODE_RAA, 2400, MV_ROLE_TRAPDOOR, threads), 1268063125);
        CU_ASSERT_EQUAL(fingerprint(MV_CODE_SYSTEMATIC, 450, MV_ROLE_MASK, threads), 450253948);
        CU_ASSERT_EQUAL(fingerprint(MV_CODE_REED_SOLOMON, 600, MV_ROLE_SECONDARY, threads),
                        234841766);
    }
}
