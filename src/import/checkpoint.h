/* The seam between the sources of a transformer and its conversion: sizes, a tokenizer, and float
 * weights in the row order of transformers. */
#ifndef MV_IMPORT_CHECKPOINT_H
#define MV_IMPORT_CHECKPOINT_H

#include "import/bpe.h"
#include "model/model.h"

typedef enum {
    MV_ROLE_EMBEDDING,
    MV_ROLE_HEAD,
    MV_ROLE_FINAL_NORM,
    /* Each layer has the rest. */
    MV_ROLE_ATTENTION_NORM,
    MV_ROLE_MLP_NORM,
    MV_ROLE_Q_NORM,
    MV_ROLE_K_NORM,
    MV_ROLE_Q,
    MV_ROLE_K,
    MV_ROLE_V,
    MV_ROLE_OUT,
    MV_ROLE_GATE,
    MV_ROLE_UP,
    MV_ROLE_DOWN,
    MV_ROLES
} mv_role;

/* One tensor of a transformer. A norm or a bias is one row. */
typedef struct {
    mv_role role;
    size_t layer;
    bool bias;
} mv_part;

mv_shape mv_part_shape(const mv_config *config, mv_part part);

/* A source embeds this struct as its first member, in a block from mv_alloc. */
typedef struct mv_checkpoint mv_checkpoint;
struct mv_checkpoint {
    mv_config config;
    float rope[MV_HEAD_DIM_MAX / 2];
    bool biased[MV_ROLES];
    bool tied;        /* the head is the embedding table */
    mv_bpe tokenizer; /* it has no tokens if there is none */

    /* out[rows.count][cols]. Blocks of q and k must hold whole heads. */
    mv_status (*read)(mv_checkpoint *self, mv_part part, mv_range rows, float *out, int threads);

    /* Releases what the source added to this struct. May be NULL. */
    void (*release)(mv_checkpoint *self);
};

/* Accepts NULL. */
void mv_checkpoint_free(mv_checkpoint *checkpoint);

/* Sets what follows from the architecture: llama, qwen2 or qwen3. Refuses another by name. */
mv_status mv_checkpoint_set_architecture(mv_checkpoint *checkpoint, const char *name);

/* Sets the norms' epsilon, gives kv_heads and head_dim their defaults where they are zero, and
 * checks the configuration. */
mv_status mv_checkpoint_complete_config(mv_checkpoint *checkpoint, double norm_epsilon);

/* Adds an end-of-text token, unless it is there already or the model cannot produce it. */
mv_status mv_checkpoint_add_end_token(mv_checkpoint *checkpoint, size_t token);

#endif
