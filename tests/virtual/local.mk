# Linked in place of libos.a, this runs threads, the disk and the log in virtual time.
check_LIBRARIES = libvirtual.a
libvirtual_a_SOURCES = \
	tests/virtual/directory.c \
	tests/virtual/fiber.c tests/virtual/fiber.h \
	tests/virtual/machine.c tests/virtual/machine.h \
	tests/virtual/parts.h \
	tests/virtual/random.h \
	tests/virtual/thread.c

virtual_daemon_libs = $(subst libos.a,libvirtual.a,$(daemon_libs))

check_PROGRAMS += tests/unit/test_virtual
tests_unit_test_virtual_LDADD = libvirtual.a $(CMOCKA_LIBS)
