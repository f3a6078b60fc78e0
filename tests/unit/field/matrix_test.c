#include <stdio.h>

#include "../harness.h"
#include "field/peak.h"
#include "matrix_cases.h"

#ifdef WITH_EMULATED_KERNELS
extern const mv_matrix_kernel emulated_avx2, emulated_avx512bw, emulated_avx512;
#endif

/* Each kernel that this machine runs; each other x86 kernel through SIMDe. */
static void check_kernels(bool (*check)(const mv_matrix_kernel *))
{
    const mv_matrix_kernel *emulated[MV_ISA_COUNT] = {NULL};
#ifdef WITH_EMULATED_KERNELS
    emulated[MV_ISA_AVX2] = &emulated_avx2;
    emulated[MV_ISA_AVX512BW] = &emulated_avx512bw;
    emulated[MV_ISA_AVX512] = &emulated_avx512;
#endif
    for (mv_isa isa = 0; isa < MV_ISA_COUNT; isa++) {
        const mv_matrix_kernel *kernel =
            mv_isa_available(isa) ? mv_matrix_kernel_for(isa) : emulated[isa];
        const bool right = !kernel || check(kernel);
        if (!right)
            printf("    in the %s kernel\n", mv_isa_name(isa));
        CU_ASSERT(right);
    }
}

TEST(matrix_products_of_odd_shapes)
{
    check_kernels(matrix_cases_shapes);
}

TEST(matrix_products_with_each_count_of_vectors)
{
    check_kernels(matrix_cases_counts);
}

TEST(matrix_products_larger_than_a_block)
{
    check_kernels(matrix_cases_blocks);
}

TEST(matrix_products_of_one_vector_in_streams)
{
    check_kernels(matrix_cases_streams);
}

TEST(matrix_products_on_threads)
{
    check_kernels(matrix_cases_threads);
}

TEST(matrix_products_of_extreme_values)
{
    check_kernels(matrix_cases_extremes);
}

#ifdef WITH_EMULATED_KERNELS
/* Keeps the emulation working on machines that have no need of it. */
TEST(matrix_kernels_run_emulated)
{
    CU_ASSERT(matrix_cases_counts(&emulated_avx2));
    CU_ASSERT(matrix_cases_counts(&emulated_avx512bw));
    CU_ASSERT(matrix_cases_counts(&emulated_avx512));
}
#endif

static bool rows_are_replaced_one_by_one(const mv_matrix_kernel *kernel)
{
    static const int8_t before[] = {100, -128, 7}, after[] = {1, 2, 3};
    static const int32_t x[] = {10, -100, 1};
    const mv_shape row = {1, 3, 1};
    mv_matrix *matrix;
    mv_buffer scratch = {0};
    mv_fe y[3];
    REQUIRE_OK(mv_matrix_create_for(&matrix, (mv_shape){3, 3, 1}, kernel));
    for (size_t i = 0; i < 3; i++)
        mv_matrix_set_rows(matrix, i, &(mv_planes){before, row, 3, 3}, 1);
    mv_matrix_set_rows(matrix, 1, &(mv_planes){after, row, 3, 3}, 1);
    REQUIRE_OK(mv_matrix_apply_centred(matrix, y, 3, x, 1, &scratch, 1));
    mv_buffer_release(&scratch);
    mv_matrix_free(matrix);
    return y[0] == 13807 && y[1] == MV_FIELD_MODULUS - 187 && y[2] == 13807;
}

TEST(matrix_rows_are_replaced_one_by_one)
{
    check_kernels(rows_are_replaced_one_by_one);
}

TEST(matrix_keeps_its_kernel_and_scratch)
{
    static const int8_t weights[] = {1, 2, 3, 4};
    static const mv_fe x[] = {5, MV_FIELD_MODULUS - 1};
    const mv_shape shape = {2, 2, 1};
    mv_matrix *matrix;
    mv_buffer scratch = {0};
    mv_fe y[2];
    REQUIRE_OK(mv_matrix_create(&matrix, shape));
    mv_matrix_set_rows(matrix, 0, &(mv_planes){weights, shape, 2, 4}, 1);
    REQUIRE_OK(mv_matrix_apply(matrix, y, 2, x, 1, &scratch, 1));
    const void *first = scratch.data;
    mv_isa_select(MV_ISA_PORTABLE);
    REQUIRE_OK(mv_matrix_apply(matrix, y, 2, x, 1, &scratch, 1));
    CU_ASSERT(y[0] == 3 && y[1] == 11);
    CU_ASSERT(scratch.data == first);
    mv_buffer_release(&scratch);
    mv_matrix_free(matrix);
}

TEST(matrix_refuses_impossible_shapes)
{
    mv_matrix *matrix;
    ASSERT_FAILS(mv_matrix_create(&matrix, (mv_shape){4, 4, 0}), MV_INVALID, "planes");
    ASSERT_FAILS(mv_matrix_create(&matrix, (mv_shape){4, 4, 5}), MV_INVALID, "planes");
    ASSERT_FAILS(mv_matrix_create(&matrix, (mv_shape){SIZE_MAX, 4, 1}), MV_FAILED, "memory");
    ASSERT_FAILS(mv_matrix_create(&matrix, (mv_shape){4, SIZE_MAX, 1}), MV_FAILED, "memory");
    CU_ASSERT_PTR_NULL(matrix);
}

/* A read loop that skipped bytes would overstate the bandwidth. */
static bool reads_every_byte(const mv_matrix_kernel *kernel)
{
    enum { BYTES = 2200 };
    uint8_t *block = test_alloc(BYTES + 1, 1);
    bool right = kernel->read(block, 0) == 0;
    for (size_t i = 1; i <= BYTES; i++) {
        block[i] = 0x5a;
        right = right && kernel->read(block + 1, BYTES) == 0x5a;
        block[i] = 0;
    }
    return right;
}

TEST(peak_reads_every_byte)
{
    check_kernels(reads_every_byte);
}

TEST(peak_counts_limbs)
{
    for (mv_isa isa = 0; isa < MV_ISA_COUNT; isa++) {
        if (!mv_isa_available(isa))
            continue;
        mv_isa_select(isa);
        const bool bytes = isa == MV_ISA_AVX512 || isa == MV_ISA_NEON;
        CU_ASSERT_EQUAL(mv_matrix_limbs(true), bytes ? 4 : 2);
        CU_ASSERT_EQUAL(mv_matrix_limbs(false), bytes ? 2 : 1);
    }
}
