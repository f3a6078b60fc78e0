# The client's own files.
libapp_la_SOURCES += \
	src/store/binding.c src/store/binding.h \
	src/store/counter.c src/store/counter.h \
	src/store/key_file.c src/store/key_file.h \
	src/store/masks_file.c src/store/masks_file.h \
	src/store/transcript_file.c src/store/transcript_file.h \
	src/store/trapdoor_file.c src/store/trapdoor_file.h

dist_schema_DATA += hdf5-schemas/key.json hdf5-schemas/masks.json \
	hdf5-schemas/transcript.json hdf5-schemas/trapdoor.json
