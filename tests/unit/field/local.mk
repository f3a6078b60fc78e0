FIELD_TEST_SUPPORT = tests/unit/field/support.c tests/unit/field/support.h

check_PROGRAMS += tests/test_field
tests_test_field_SOURCES = \
	tests/unit/field/field_test.c \
	tests/unit/field/planes_test.c \
	tests/unit/field/vector_test.c \
	$(FIELD_TEST_SUPPORT) tests/unit/field/native.c
tests_test_field_LDADD = $(UNIT_LIBS) libcore.la

# The tests that reach the x86 kernels, again on SIMDe, for machines without those instructions.
if HAVE_SIMDE
LANES_SIMDE_CPPFLAGS = -I$(srcdir)/tests/unit/field/lanes_simde $(AM_CPPFLAGS)
# Inlined copies of SIMDe's loops are slow to compile.
LANES_SIMDE_CFLAGS = $(AM_CFLAGS) -Wno-psabi -fno-inline
check_LTLIBRARIES += tests/liblanes_simde_avx2.la tests/liblanes_simde_avx512.la
tests_liblanes_simde_avx2_la_SOURCES = $(LANES_KERNELS) tests/unit/field/lanes_simde/immintrin.h
tests_liblanes_simde_avx2_la_CPPFLAGS = $(LANES_SIMDE_CPPFLAGS) -DMV_LANES_AVX2
tests_liblanes_simde_avx2_la_CFLAGS = $(LANES_SIMDE_CFLAGS)
tests_liblanes_simde_avx512_la_SOURCES = $(LANES_KERNELS)
tests_liblanes_simde_avx512_la_CPPFLAGS = $(LANES_SIMDE_CPPFLAGS) -DMV_LANES_AVX512
tests_liblanes_simde_avx512_la_CFLAGS = $(LANES_SIMDE_CFLAGS)

check_PROGRAMS += tests/test_lanes_simde
tests_test_lanes_simde_SOURCES = \
	tests/unit/code/code_test.c \
	tests/unit/field/planes_test.c \
	tests/unit/field/vector_test.c \
	$(FIELD_TEST_SUPPORT) tests/unit/field/emulated.c
tests_test_lanes_simde_LDADD = \
	$(UNIT_LIBS) tests/liblanes_simde_avx2.la tests/liblanes_simde_avx512.la libcore.la
endif

include tests/unit/field/matrix.mk
