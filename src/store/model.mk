libapp_la_SOURCES += \
	src/store/integer_dataset.c src/store/integer_dataset.h \
	src/store/model_file.c src/store/model_file.h \
	src/store/model_file_digest.c \
	src/store/model_file_format.h \
	src/store/model_file_header.c \
	src/store/model_file_parameters.c \
	src/store/model_file_tokenizer.c \
	src/store/model_file_writer.c

dist_schema_DATA += hdf5-schemas/model.json
