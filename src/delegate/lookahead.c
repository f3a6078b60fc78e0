#include "delegate/lookahead.h"

void mv_lookahead_begin(mv_lookahead *ahead, size_t tokens, size_t outputs)
{
    ahead->tokens = tokens;
    ahead->outputs = outputs;
    ahead->taken = ahead->matrix = ahead->made = 0;
}

size_t mv_lookahead_due(const mv_lookahead *ahead, size_t matrix)
{
    return mv_supply_due(ahead->supply->model, matrix, ahead->tokens, ahead->outputs);
}

/* Gets up to `most` more masks ready for the first matrix that lacks some. */
static mv_status advance(mv_lookahead *ahead, size_t most)
{
    const mv_shape shape = mv_model_file_shape(ahead->supply->model, ahead->matrix);
    const size_t words = mv_mask_words(shape), wanted = mv_lookahead_due(ahead, ahead->matrix);
    const size_t count = mv_min(most, wanted - ahead->made);
    mv_buffer *slot = &ahead->slots[ahead->matrix % MV_LOOKAHEAD_SLOTS];
    mv_status status = mv_buffer_reserve(slot, wanted, words * sizeof(mv_fe));
    if (status == MV_OK)
        status = mv_supply_fill(ahead->supply, ahead->matrix,
                                (mv_fe *)slot->data + ahead->made * words, count);
    if (status == MV_OK && (ahead->made += count) == wanted) {
        ahead->matrix++;
        ahead->made = 0;
    }
    return status;
}

mv_status mv_lookahead_take(mv_lookahead *ahead, size_t matrix, const mv_fe **masks, size_t count)
{
    *masks = NULL;
    /* Anything else could hand out a slot's masks a second time. */
    if (matrix != ahead->taken || count == 0 || count != mv_lookahead_due(ahead, matrix))
        return mv_fail(MV_FAILED, "a product departs from its pass");
    ahead->taken++;
    if (ahead->supply->kind == MV_SUPPLY_NONE)
        return MV_OK;
    if (ahead->supply->kind == MV_SUPPLY_MEMORY)
        return mv_supply_lend(ahead->supply, matrix, masks, count);
    const mv_status status = ahead->matrix == matrix ? advance(ahead, count) : MV_OK;
    *masks = ahead->slots[matrix % MV_LOOKAHEAD_SLOTS].data;
    return status;
}

bool mv_lookahead_has_work(const mv_lookahead *ahead)
{
    const mv_supply_kind kind = ahead->supply->kind;
    return (kind == MV_SUPPLY_FRESH || kind == MV_SUPPLY_FILE) &&
           ahead->matrix + 1 < ahead->taken + MV_LOOKAHEAD_SLOTS &&
           mv_lookahead_due(ahead, ahead->matrix) > 0;
}

mv_status mv_lookahead_step(mv_lookahead *ahead)
{
    return advance(ahead, (size_t)ahead->supply->work->threads);
}

void mv_lookahead_release(mv_lookahead *ahead)
{
    for (size_t i = 0; i < MV_LOOKAHEAD_SLOTS; i++)
        mv_buffer_release(&ahead->slots[i]);
}
