# MV_ISA(NAME, flags, header, statement)
#
# If the statement compiles with the flags: sets NAME_CFLAGS, and HAVE_NAME for C and Automake.
AC_DEFUN([MV_ISA], [
AC_MSG_CHECKING([whether $CC can build the $1 kernels])
mv_saved_CFLAGS=$CFLAGS
CFLAGS="$CFLAGS $2"
AC_COMPILE_IFELSE([AC_LANG_PROGRAM([[#include <$3>]], [[$4]])], [mv_isa=yes], [mv_isa=no])
CFLAGS=$mv_saved_CFLAGS
AC_MSG_RESULT([$mv_isa])
AS_IF([test $mv_isa = yes], [
  AC_SUBST([$1_CFLAGS], ["$2"])
  AC_DEFINE([HAVE_$1], [1], [Define if the $1 kernels are built.])])
AM_CONDITIONAL([HAVE_$1], [test $mv_isa = yes])
])
