/* Alters one of our files through HDF5, so that its structure stays valid and the fuzzer's time
 * goes to our readers rather than to the library's. */
#ifndef MV_TESTS_FUZZ_EDIT_H
#define MV_TESTS_FUZZ_EDIT_H

#include "fuzz.h"

#define FUZZ_EDITED "scratch/edited.h5"

/* Copies a file to FUZZ_EDITED, and makes the edits in the script. Each is an operation (a byte),
 * an object (a byte: the root, then the others in the order of their names), and its arguments.
 * A dataset that changes gets checksums that match. */
void fuzz_edit(const char *original, fuzz_input script);

#endif
