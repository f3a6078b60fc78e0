/* Fresh masks for any matrix of a model, from its tables. */
#ifndef MV_DELEGATE_MINT_H
#define MV_DELEGATE_MINT_H

#include "delegate/codes.h"
#include "protocol/mask.h"

/* Starts as {0}. */
typedef struct {
    struct mv_mint_entry {
        const mv_code *code;
        mv_matrix_tables tables;
    } * entries; /* [matrices]; NULL: not open */
    mv_codebook book;
} mv_mint;

/* Regenerates the privacy codes, and maps P. Close the mint even after a failure. */
mv_status mv_mint_open(mv_mint *mint, mv_tables_file *tables, const mv_model_file *model,
                       unsigned lambda, int threads);
void mv_mint_close(mv_mint *mint);

/* Makes masks[count][cols + rows]. */
mv_status mv_mint_make(const mv_mint *mint, size_t matrix, mv_fe *masks, size_t count,
                       mv_workspace *work);

#endif
