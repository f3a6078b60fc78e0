# The native side of tests/cross/run.sh.
check_PROGRAMS += tests/cross/driver
tests_cross_driver_SOURCES = \
	tests/cross/driver.c \
	tests/cross/random.c \
	tests/unit/field/matrix_cases.c \
	tests/unit/model/toy.c
tests_cross_driver_LDADD = libapp.la

EXTRA_DIST += tests/cross/run.sh tests/cross/sodium.h
