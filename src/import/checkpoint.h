/* The seam between the sources of a transformer and its conversion: sizes, a tokenizer, and float
 * weights in the row order of transformers. */
#ifndef MV_IMPORT_CHECKPOINT_H
#define MV_IMPORT_CHECKPOINT_H

#include "import/bpe.h"
#include "model/model.h"

typedef enum {
    MV_WEIGHT_EMBEDDING,
    MV_WEIGHT_HEAD,
    MV_WEIGHT_FINAL_NORM,
    /* Each layer has the rest. */
    MV_WEIGHT_ATTENTION_NORM,
    MV_WEIGHT_MLP_NORM,
    MV_WEIGHT_Q_NORM,
    MV_WEIGHT_K_NORM,
    MV_WEIGHT_Q,
    MV_WEIGHT_K,
    MV_WEIGHT_V,
    MV_WEIGHT_OUT,
    MV_WEIGHT_GATE,
    MV_WEIGHT_UP,
    MV_WEIGHT_DOWN,
    MV_WEIGHT_ROLES
} mv_weight_role;

/* One tensor of a transformer. A norm or a bias is one row. */
typedef struct {
    mv_weight_role role;
    size_t layer;
    bool bias;
} mv_part;

mv_shape mv_part_shape(const mv_config *config, mv_part part);

/* A source embeds this struct as its first member, in a block from mv_alloc. */
typedef struct mv_checkpoint mv_checkpoint;
struct mv_checkpoint {
    mv_config config;
    float rope[MV_HEAD_DIM_MAX / 2];
    bool biased[MV_WEIGHT_ROLES];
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
