check_PROGRAMS += tests/test_matrix
tests_test_matrix_SOURCES = \
	tests/unit/field/matrix_cases.c tests/unit/field/matrix_cases.h \
	tests/unit/field/matrix_test.c
tests_test_matrix_CPPFLAGS = $(AM_CPPFLAGS)
tests_test_matrix_LDADD = $(UNIT_LIBS) libcore.la

if HAVE_SIMDE
check_LTLIBRARIES += tests/libmatrix_simde.la
tests_libmatrix_simde_la_SOURCES = \
	src/field/kernels/matrix_avx2.c \
	src/field/kernels/matrix_avx512.c \
	src/field/kernels/matrix_avx512bw.c \
	tests/unit/field/matrix_simde/immintrin.h
tests_libmatrix_simde_la_CPPFLAGS = -I$(srcdir)/tests/unit/field/matrix_simde $(AM_CPPFLAGS)
tests_libmatrix_simde_la_CFLAGS = $(AM_CFLAGS) -Wno-psabi
tests_test_matrix_CPPFLAGS += -DWITH_EMULATED_KERNELS
tests_test_matrix_LDADD += tests/libmatrix_simde.la
endif

# The native side of tests/cross/run.sh.
check_PROGRAMS += tests/cross/driver
tests_cross_driver_SOURCES = \
	tests/cross/driver.c \
	tests/cross/random.c \
	tests/unit/field/matrix_cases.c \
	tests/unit/model/toy.c
tests_cross_driver_LDADD = libapp.la
