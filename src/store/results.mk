libapp_la_SOURCES += src/store/results_file.c src/store/results_file.h
dist_schema_DATA += hdf5-schemas/results.json
