AC_PREREQ([2.69])
AC_INIT([Regel], [0.2.0], [], [regel])
AC_CONFIG_SRCDIR([base/pool.c])
AC_CONFIG_AUX_DIR([build-aux/autotools])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AC_USE_SYSTEM_EXTENSIONS
AC_SYS_LARGEFILE
dnl AC_SYS_YEAR2038 would need autoconf 2.72. The C library has 64-bit time only with large files.
AC_COMPUTE_INT([time_size], [sizeof(time_t)], [#include <time.h>])
AS_IF([test "$time_size" -lt 8 && test "$enable_largefile" != no],
    [AC_DEFINE([_TIME_BITS], [64], [Lets a 32-bit system count past 2038.])])
: "${AR_FLAGS=cr}"
AC_SUBST([ARFLAGS], [$AR_FLAGS])
AM_PROG_AR
AC_PROG_RANLIB

PKG_CHECK_MODULES([LIBCONFIG], [libconfig >= 1.5])
PKG_CHECK_MODULES([JANSSON], [jansson >= 2.11])
PKG_CHECK_MODULES([SYSTEMD], [libsystemd >= 245])
PKG_CHECK_MODULES([ZLIB], [zlib])
PKG_CHECK_MODULES([CRYPT], [libxcrypt >= 4.4])
PKG_CHECK_MODULES([SQLITE], [sqlite3 >= 3.35])
PKG_CHECK_MODULES([ARCHIVE], [libarchive >= 3.4])
PKG_CHECK_MODULES([MODBUS], [libmodbus >= 3.1.6])
saved_CPPFLAGS=$CPPFLAGS
CPPFLAGS="$CPPFLAGS $MODBUS_CFLAGS"
AC_CHECK_DECLS([modbus_send_raw_request_tid], [], [], [[#include <modbus.h>]])
CPPFLAGS=$saved_CPPFLAGS
PKG_CHECK_MODULES([IIO], [libiio >= 0.21 libiio < 1])
PKG_CHECK_MODULES([GPIOD], [libgpiod >= 1.5 libgpiod < 3])
PKG_CHECK_EXISTS([libgpiod >= 2], [libgpiod_major=2], [libgpiod_major=1])
AC_DEFINE_UNQUOTED([LIBGPIOD_MAJOR], [$libgpiod_major], [Which of libgpiod's two interfaces it has.])
PKG_CHECK_MODULES([NCURSES], [ncursesw])
AC_DEFINE([NCURSES_WIDECHAR], [1], [Declares the wide-character functions of ncurses.])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [AC_MSG_WARN([make check needs cmocka; install it, and configure again])])

dnl Only regel-web and regelctl export use these. Each is taken if it is found, unless --with or --without says.
PKG_HAVE_DEFINE_WITH_MODULES([MICROHTTPD], [libmicrohttpd >= 0.9.71], [build regel-web and serve metrics])
PKG_HAVE_DEFINE_WITH_MODULES([MOSQUITTO], [libmosquitto >= 2.0], [publish to MQTT])

dnl The same for regel-opcua. Debian's open62541.pc has paths behind -l, which no linker takes.
PKG_HAVE_WITH_MODULES([OPEN62541], [open62541 >= 1.4.11 open62541 < 1.5 mbedx509 >= 3 mbedcrypto >= 3],
    [build regel-opcua])
OPEN62541_LIBS=$(echo "$OPEN62541_LIBS" | sed 's| -l/[[^ ]]*||g')

AC_ARG_VAR([PYTHON], [the Python that has pytest, SciPy and pymodbus, for make check])
: "${PYTHON:=/usr/bin/python3}"

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AS_IF([test "$enable_werror" = yes], [AC_SUBST([WERROR], [-Werror])])

AC_ARG_WITH([sanitizers],
    [AS_HELP_STRING([--with-sanitizers=LIST], [build with -fsanitize=LIST, for testing])],
    [AC_SUBST([SANITIZERS], [$withval])
     AC_SUBST([SANITIZER_FLAGS], ["-fsanitize=$withval -fno-sanitize-recover=all"])])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
