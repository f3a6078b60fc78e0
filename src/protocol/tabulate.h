/* Tables that are made in memory: codewords of a matrix's rows (P) or of its columns (Q). */
#ifndef MV_PROTOCOL_TABULATE_H
#define MV_PROTOCOL_TABULATE_H

#include "code/code.h"
#include "protocol/table.h"

typedef enum { MV_TABULATE_ROWS, MV_TABULATE_COLUMNS } mv_tabulation;

/* The layout, without data, for the code's last `lines` symbols of `width` messages. */
mv_table mv_tabulate_layout(const mv_code *code, size_t lines, size_t width, int threads);

/* Its entries, padding included. */
size_t mv_tabulate_entries(const mv_table *layout);

/* Fills that many zeros at `storage`, which becomes the table's data. */
mv_status mv_tabulate(mv_table *table, mv_fe *storage, const mv_code *code, const mv_planes *m,
                      mv_tabulation messages, int threads);

#endif
