/* Rotary frequencies. They are computed once, here, so a model file fixes them for every machine.
 */
#ifndef MV_IMPORT_ROPE_H
#define MV_IMPORT_ROPE_H

#include "model/model.h"

/* The names are those of transformers. A setting that its kind does not use is ignored. */
typedef struct {
    const char *kind; /* "default", "llama3" or "yarn" */
    double theta, factor;
    double original_context;
    double low_freq_factor, high_freq_factor;        /* llama3 */
    double beta_fast, beta_slow;                     /* yarn */
    double attention_factor, mscale, mscale_all_dim; /* yarn; 0 means not given */
    bool truncate;                                   /* yarn */
} mv_rope;

/* The settings where a checkpoint is silent. */
mv_rope mv_rope_defaults(void);

/* For a checked configuration: fills frequencies[head_dim / 2] and sets its rope_gain. YaRN extends
 * its context. Refuses another kind by name. */
mv_status mv_rope_apply(const mv_rope *rope, mv_config *config, float *frequencies);

#endif
