libcore_la_SOURCES += \
	src/field/matrix.c src/field/matrix.h \
	src/field/matrix_apply.c \
	src/field/matrix_kernel.h \
	src/field/matrix_layout.h \
	src/field/matrix_pack.c \
	src/field/peak.c src/field/peak.h \
	src/field/kernels/matrix_common.h \
	src/field/kernels/matrix_portable.c \
	src/field/kernels/matrix_x86.h

if HAVE_AVX2
noinst_LTLIBRARIES += libmatrix_avx2.la
libcore_la_LIBADD += libmatrix_avx2.la
libmatrix_avx2_la_SOURCES = src/field/kernels/matrix_avx2.c
libmatrix_avx2_la_CFLAGS = $(AM_CFLAGS) $(AVX2_CFLAGS)
endif

if HAVE_AVX512BW
noinst_LTLIBRARIES += libmatrix_avx512bw.la
libcore_la_LIBADD += libmatrix_avx512bw.la
libmatrix_avx512bw_la_SOURCES = src/field/kernels/matrix_avx512bw.c
libmatrix_avx512bw_la_CFLAGS = $(AM_CFLAGS) $(AVX512BW_CFLAGS)
endif

if HAVE_AVX512
noinst_LTLIBRARIES += libmatrix_avx512.la
libcore_la_LIBADD += libmatrix_avx512.la
libmatrix_avx512_la_SOURCES = src/field/kernels/matrix_avx512.c
libmatrix_avx512_la_CFLAGS = $(AM_CFLAGS) $(AVX512_CFLAGS)
endif

if HAVE_NEON
noinst_LTLIBRARIES += libmatrix_neon.la
libcore_la_LIBADD += libmatrix_neon.la
libmatrix_neon_la_SOURCES = src/field/kernels/matrix_neon.c
libmatrix_neon_la_CFLAGS = $(AM_CFLAGS) $(NEON_CFLAGS)
endif

EXTRA_DIST += tests/cross/run.sh tests/cross/sodium.h
