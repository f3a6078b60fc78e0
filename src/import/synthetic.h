/* Synthetic models: seeded random weights in the shapes of real ones. */
#ifndef MV_IMPORT_SYNTHETIC_H
#define MV_IMPORT_SYNTHETIC_H

#include "model/model.h"

/* Whether the source starts with "synthetic:". */
bool mv_is_synthetic(const char *source);

/* The configuration of "synthetic:NAME", with int8 quantisation. Makes no weights. An unknown name
 * is refused with the list of known ones. */
mv_status mv_synthetic_config(const char *source, mv_config *config);

#endif
