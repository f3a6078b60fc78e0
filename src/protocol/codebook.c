#include "protocol/codebook.h"

#include <stdbool.h>

typedef struct {
    mv_code *code;
    mv_code_role role;
} entry;

static bool same(const mv_code_params *a, const mv_code_params *b)
{
    return a->kind == b->kind && a->dimension == b->dimension && a->length == b->length &&
           a->weight == b->weight && a->repeats == b->repeats;
}

mv_status mv_codebook_get(mv_codebook *book, const mv_code **code, mv_code_params params,
                          mv_code_role role, int threads)
{
    mv_status status = mv_buffer_reserve(&book->entries, book->count + 1, sizeof(entry));
    if (status != MV_OK)
        return status;
    entry *entries = book->entries.data;
    size_t i = 0;
    while (i < book->count &&
           (entries[i].role != role || !same(mv_code_parameters(entries[i].code), &params)))
        i++;
    if (i == book->count) {
        status = mv_code_create(&entries[i].code, &params, role, book->seed, threads);
        if (status != MV_OK)
            return status;
        entries[i].role = role;
        book->count++;
    }
    *code = entries[i].code;
    return MV_OK;
}

void mv_codebook_release(mv_codebook *book)
{
    while (book->count > 0)
        mv_code_free(((entry *)book->entries.data)[--book->count].code);
    mv_buffer_release(&book->entries);
}
