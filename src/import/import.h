/* Import: turns a checkpoint, a synthetic model or an integer matrix into a model file. */
#ifndef MV_IMPORT_IMPORT_H
#define MV_IMPORT_IMPORT_H

#include "model/model.h"

typedef struct {
    const char *source; /* .gguf, Hugging Face folder, .npy, FILE.h5:/dataset or synthetic:NAME */
    const char *output;
    mv_quant quant;
    size_t layers; /* keep only the first so many; 0 keeps all */
    uint64_t seed; /* of synthetic weights */
    int threads;   /* at least 1; the file is the same for any number */
    bool force;    /* replace an existing file */
    bool progress; /* show it on standard error */
} mv_import_options;

/* One rank's work, in memory that does not grow with the weights. A failure leaves no file. */
mv_status mv_import(const mv_import_options *options);

#endif
