#include "protocol/tabulate.h"

#include <stdbool.h>

#include "code/encode.h"

/* RAA's encoder scatters its writes over a whole panel, and slows by half once that outgrows the
 * reach of the TLB. The client reads this many entries in a row, so fewer would cost it. */
enum { THREAD_WIDTH = 1024, GRAIN = 32 };

mv_table mv_tabulate_layout(const mv_code *code, size_t lines, size_t width, int threads)
{
    const size_t panels = mv_code_parameters(code)->kind == MV_CODE_RAA
                              ? mv_div_up(width, THREAD_WIDTH * (size_t)threads)
                              : 1;
    const size_t panel = panels > 1 ? mv_round_up(mv_div_up(width, panels), GRAIN) : width;
    return (mv_table){.lines = lines, .width = width, .panel = panel};
}

size_t mv_tabulate_entries(const mv_table *layout)
{
    return mv_size_mul(layout->lines, mv_round_up(layout->width, layout->panel));
}

mv_status mv_tabulate(mv_table *table, mv_fe *storage, const mv_code *code, const mv_planes *m,
                      mv_tabulation messages, int threads)
{
    const mv_range symbols = {mv_code_parameters(code)->length - table->lines, table->lines};
    const bool rows = messages == MV_TABULATE_ROWS;
    const mv_range whole = {0, rows ? m->shape.cols : m->shape.rows};
    mv_buffer scratch = {0};
    mv_status status = MV_OK;
    table->data = storage;
    for (size_t first = 0; first < table->width && status == MV_OK; first += table->panel) {
        const mv_range span = {first, mv_min(table->panel, table->width - first)};
        const mv_planes slab = mv_planes_block(*m, rows ? span : whole, rows ? whole : span);
        status = (rows ? mv_code_encode_rows : mv_code_encode_columns)(
            code, storage + first * table->lines, table->panel, symbols, &slab, &scratch, threads);
    }
    mv_buffer_release(&scratch);
    return status;
}
