libapp_la_SOURCES += \
	src/store/attribute.c \
	src/store/binding.c src/store/binding.h \
	src/store/claim.c \
	src/store/conform.c src/store/conform.h \
	src/store/counter.c src/store/counter.h \
	src/store/dataset.c \
	src/store/dataset_io.c \
	src/store/disk.c src/store/disk.h \
	src/store/file.c src/store/file.h \
	src/store/file_internal.h \
	src/store/group.c \
	src/store/h5.c src/store/h5.h \
	src/store/h5_chunks.c src/store/h5_chunks.h \
	src/store/integer_dataset.c src/store/integer_dataset.h \
	src/store/journal.c src/store/journal.h \
	src/store/json_text.c src/store/json_text.h \
	src/store/key_file.c src/store/key_file.h \
	src/store/mapping.c \
	src/store/masks_file.c src/store/masks_file.h \
	src/store/model_file.c src/store/model_file.h \
	src/store/model_file_digest.c \
	src/store/model_file_format.h \
	src/store/model_file_header.c \
	src/store/model_file_parameters.c \
	src/store/model_file_tokenizer.c \
	src/store/model_file_writer.c \
	src/store/results_file.c src/store/results_file.h \
	src/store/schema.c src/store/schema.h \
	src/store/tables_create.c \
	src/store/tables_file.c src/store/tables_file.h \
	src/store/tables_internal.h \
	src/store/tables_layout.c src/store/tables_layout.h \
	src/store/tables_writer.c src/store/tables_writer.h \
	src/store/transcript_file.c src/store/transcript_file.h \
	src/store/trapdoor_file.c src/store/trapdoor_file.h \
	src/store/value.c src/store/value.h \
	src/store/verify.c

# The schemas are installed, and compiled in.
schemadir = $(pkgdatadir)/hdf5-schemas
dist_schema_DATA = hdf5-schemas/README.md hdf5-schemas/key.json hdf5-schemas/masks.json \
	hdf5-schemas/model.json hdf5-schemas/results.json hdf5-schemas/tables.json \
	hdf5-schemas/transcript.json hdf5-schemas/trapdoor.json

BUILT_SOURCES += src/store/schemas.inc
CLEANFILES += src/store/schemas.inc
EXTRA_DIST += src/store/embed-schemas.sh
src/store/schema.lo: src/store/schemas.inc
src/store/schemas.inc: $(dist_schema_DATA) src/store/embed-schemas.sh Makefile
	$(AM_V_GEN)$(MKDIR_P) src/store && \
	(cd $(srcdir) && $(SHELL) src/store/embed-schemas.sh $(dist_schema_DATA)) >$@.tmp && mv $@.tmp $@
