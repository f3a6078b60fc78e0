libcore_la_SOURCES += \
	src/field/accumulate.c src/field/accumulate.h \
	src/field/coset.c src/field/coset.h \
	src/field/factor.h \
	src/field/field.c src/field/field.h \
	src/field/planes.c src/field/planes.h \
	src/field/vector.c src/field/vector.h \
	src/field/kernels/select.c src/field/kernels/table.h \
	src/field/kernels/lanes_portable.h $(LANES_KERNELS)

# Written once, and compiled again with the flags of each instruction set.
LANES_KERNELS = \
	src/field/kernels/lanes.h \
	src/field/kernels/lanes_accumulate.c \
	src/field/kernels/lanes_combine.c \
	src/field/kernels/lanes_coset.c \
	src/field/kernels/lanes_table.c \
	src/field/kernels/lanes_vector.c

if HAVE_AVX2
noinst_LTLIBRARIES += liblanes_avx2.la
libcore_la_LIBADD += liblanes_avx2.la
liblanes_avx2_la_SOURCES = src/field/kernels/lanes_avx2.h $(LANES_KERNELS)
liblanes_avx2_la_CFLAGS = $(AM_CFLAGS) $(AVX2_CFLAGS) -DMV_LANES_AVX2
endif

if HAVE_AVX512BW
noinst_LTLIBRARIES += liblanes_avx512.la
libcore_la_LIBADD += liblanes_avx512.la
liblanes_avx512_la_SOURCES = src/field/kernels/lanes_avx512.h $(LANES_KERNELS)
liblanes_avx512_la_CFLAGS = $(AM_CFLAGS) $(AVX512BW_CFLAGS) -DMV_LANES_AVX512
endif

if HAVE_NEON
noinst_LTLIBRARIES += liblanes_neon.la
libcore_la_LIBADD += liblanes_neon.la
liblanes_neon_la_SOURCES = src/field/kernels/lanes_neon.h $(LANES_KERNELS)
liblanes_neon_la_CFLAGS = $(AM_CFLAGS) $(NEON_CFLAGS) -DMV_LANES_NEON
endif

include src/field/matrix.mk
