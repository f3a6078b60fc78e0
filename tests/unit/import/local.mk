check_PROGRAMS += tests/test_import
tests_test_import_SOURCES = \
	tests/unit/import/encoding_test.c \
	tests/unit/import/model_file_test.c \
	tests/unit/import/npy_test.c
tests_test_import_LDADD = $(UNIT_LIBS) libapp.la
