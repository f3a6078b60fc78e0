/* Where a client's masks come from. No mask is handed out twice. */
#ifndef MV_DELEGATE_SUPPLY_H
#define MV_DELEGATE_SUPPLY_H

#include "delegate/mint.h"
#include "delegate/options.h"
#include "store/masks_file.h"

typedef enum {
    MV_SUPPLY_NONE,   /* verification-only mode */
    MV_SUPPLY_FRESH,  /* standard mode: made when they are asked for */
    MV_SUPPLY_MEMORY, /* boost mode: made during set-up */
    MV_SUPPLY_FILE    /* boost mode: from a masks file */
} mv_supply_kind;

/* Starts as {0}. */
typedef struct {
    mv_supply_kind kind;
    const mv_model_file *model;
    mv_workspace *work;
    mv_mint mint;
    mv_masks_file file;
    mv_range taken;  /* tokens of the file that are spent on this client */
    mv_buffer stock; /* all shelves' memory, in one block so that it gets huge pages */
    struct mv_shelf {
        size_t next, end; /* the masks in stock: in `memory`, or in the file */
        mv_fe *memory;
    } * shelves; /* [matrices] */
} mv_supply;

/* How many vectors pass through a matrix when `tokens` go through the layers and `outputs` through
 * the last matrix. None past the last. */
size_t mv_supply_due(const mv_model_file *model, size_t matrix, size_t tokens, size_t outputs);

/* Close the supply even after a failure. Closing gives unread masks back to their file. */
mv_status mv_supply_open(mv_supply *supply, const mv_session_options *options,
                         const mv_model_file *model, mv_tables_file *tables, mv_workspace *work);
void mv_supply_close(mv_supply *supply);

/* Before any message of a job, with the most tokens that it may take. A file's masks are spent
 * here, durably, or found to be too few. */
mv_status mv_supply_reserve(mv_supply *supply, size_t tokens);

/* Before each part of the job: makes its masks, if they are kept in memory. The last matrix gets
 * `outputs` of them. `label` is for progress, or NULL. */
mv_status mv_supply_stock(mv_supply *supply, size_t tokens, size_t outputs, const char *label);

/* For MV_SUPPLY_MEMORY: the next masks[count][cols + rows], valid until the next stocking. */
mv_status mv_supply_lend(mv_supply *supply, size_t matrix, const mv_fe **masks, size_t count);

/* For the other kinds: makes or reads the next masks. */
mv_status mv_supply_fill(mv_supply *supply, size_t matrix, mv_fe *masks, size_t count);

#endif
