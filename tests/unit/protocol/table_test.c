#include "fixture.h"
#include "protocol/profile.h"

TEST(combining_crosses_panels)
{
    enum { LINES = 600, WIDTH = 45, PANEL = 16, PANELS = 3 };
    const mv_range columns = {7, 36};
    const mv_table table = {test_vector_random((size_t)PANELS * LINES * PANEL, 1), LINES, WIDTH,
                            PANEL};
    const mv_sparse e = {LINES, test_alloc(LINES, sizeof(uint32_t)), test_vector_random(LINES, 2)};
    for (uint32_t i = 0; i < LINES; i++)
        e.positions[i] = 100 + i;
    mv_fe out[WIDTH] = {0};
    mv_table_combine(out, &table, columns, &e, 100);
    for (size_t j = 0; j < WIDTH; j++) {
        const size_t column = columns.first + j;
        const mv_fe *panel = (const mv_fe *)table.data + column / PANEL * LINES * PANEL;
        mv_fe sum = 0;
        for (size_t i = 0; j < columns.count && i < LINES; i++)
            sum = mv_fe_add(sum, mv_fe_mul(e.values[i], panel[i * PANEL + column % PANEL]));
        CU_ASSERT_EQUAL(out[j], sum);
    }
}

TEST(groups_follow_first_appearance)
{
    const mv_shape shapes[] = {{4, 2, 1}, {2, 4, 1}, {4, 2, 1}, {9, 2, 1}, {2, 4, 1}};
    size_t group[MV_COUNT(shapes)];
    CU_ASSERT_EQUAL(mv_profile_groups(group, shapes, MV_COUNT(shapes)), 3);
    CU_ASSERT(group[0] == 0 && group[1] == 1 && group[2] == 0 && group[3] == 2 && group[4] == 1);
}
