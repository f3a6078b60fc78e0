/* The two kinds of import, once the source is known. */
#ifndef MV_IMPORT_CONVERT_H
#define MV_IMPORT_CONVERT_H

#include "import/checkpoint.h"
#include "import/import.h"

/* Quantises a transformer as its configuration says, and writes options->output. */
mv_status mv_convert_checkpoint(mv_checkpoint *checkpoint, const mv_import_options *options);

/* Writes the integer matrix options->source, in the fewest planes that hold it. */
mv_status mv_convert_matrix(const mv_import_options *options);

#endif
