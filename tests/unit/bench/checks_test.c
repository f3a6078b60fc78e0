/* The checks on timed answers can fail. */
#include "../harness.h"
#include "bench/suites/gauge.h"
#include "bench/suites/rig.h"
#include "field/vector.h"

TEST(a_specimen_tells_its_product_from_any_other)
{
    enum { ROWS = 300, COLS = 1100 };
    const mv_shape shape = {ROWS, COLS, 1};
    int8_t *digits = test_alloc(ROWS, COLS);
    mv_fe x[COLS], y[ROWS] = {0};
    mv_rng rng = test_rng(1);
    mv_vector_random(x, COLS, &rng);
    mv_specimen_digits(digits, shape, 7, 3, 2);
    for (size_t i = 0; i < ROWS; i++)
        for (size_t j = 0; j < COLS; j++)
            y[i] = mv_fe_add(y[i], mv_fe_mul(mv_fe_from_i64(digits[i * COLS + j]), x[j]));

    mv_specimen specimen;
    REQUIRE_OK(mv_specimen_create(&specimen, shape, 7, 3, 1));
    CU_ASSERT(mv_specimen_agrees(&specimen, y, ROWS, x, 1));
    for (size_t i = 0; i < ROWS; i++) {
        y[i] = mv_fe_add(y[i], 1);
        CU_ASSERT(!mv_specimen_agrees(&specimen, y, ROWS, x, 1));
        y[i] = mv_fe_sub(y[i], 1);
    }
    mv_specimen_release(&specimen);
}

TEST(a_rig_notices_wrong_tables)
{
    for (mv_profile_kind kind = 0; mv_profile_names[kind]; kind++) {
        mv_rig rig = {.profile = {.kind = kind, .redundancy = MV_REDUNDANCY_DEFAULT},
                      .shape = {320, 320, 1},
                      .threads = 1};
        mv_rig_times times;
        REQUIRE_OK(mv_rig_preprocess(&rig, &times));
        CU_ASSERT_EQUAL(mv_rig_query(&rig, &times), MV_OK);
        mv_fe *p = (mv_fe *)rig.tables.p.data;
        for (size_t line = 0; line < rig.tables.p.lines; line++)
            p[line * rig.tables.p.panel] ^= 1;
        CU_ASSERT_EQUAL(mv_rig_query(&rig, &times), MV_REJECTED);
        mv_rig_release(&rig);
    }
}

TEST(a_gauge_sees_a_wrap_that_the_result_hides)
{
    const int8_t row[] = {100, 0, 0, 0};
    const mv_shape shape = {1, MV_COUNT(row), 1};
    const mv_planes planes = mv_planes_dense(row, shape);
    const char *path = test_path("row.h5");
    mv_model_writer *writer;
    REQUIRE_OK(mv_model_writer_create_matrix(&writer, path, true, shape, false));
    REQUIRE_OK(mv_model_writer_append(writer, &planes));
    REQUIRE_OK(mv_model_writer_finish(writer, NULL));
    mv_model_writer_free(writer);

    mv_model_file *file;
    mv_scales scales = {.row_norm = 100};
    const mv_model model = {.scales = &scales};
    mv_gauge gauge;
    REQUIRE_OK(mv_model_file_open(&file, path));
    REQUIRE_OK(mv_gauge_init(&gauge, file, &model, 1));

    int32_t y, x[MV_COUNT(row)] = {-MV_FIELD_HALF / 400};
    REQUIRE_OK(gauge.linear.apply(&gauge.linear, 0, &y, x, 1));
    CU_ASSERT_EQUAL(gauge.wrapped, 0);
    CU_ASSERT_DOUBLE_EQUAL(gauge.largest, 0.25, 1e-6);

    x[0] = MV_FIELD_MODULUS / 100 + 1;
    REQUIRE_OK(gauge.linear.apply(&gauge.linear, 0, &y, x, 1));
    CU_ASSERT(y > 0 && y < 100);
    CU_ASSERT_EQUAL(gauge.wrapped, 1);
    CU_ASSERT_DOUBLE_EQUAL(gauge.bound, 2, 1e-6);

    scales.row_norm = 1;
    CU_ASSERT_EQUAL(gauge.linear.apply(&gauge.linear, 0, &y, x, 1), MV_REJECTED);
    mv_gauge_release(&gauge);
    mv_model_file_close(file);
}
