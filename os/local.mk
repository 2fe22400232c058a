# All that Regel knows of the machine. A test that links its own runs the daemon in virtual time.
noinst_LIBRARIES += libos.a
libos_a_SOURCES = \
	os/accounts.c os/accounts.h \
	os/clock.c os/clock.h \
	os/directory.c os/directory.h \
	os/log_sink.c os/log_sink.h \
	os/service_manager.c os/service_manager.h \
	os/thread.c os/thread.h \
	os/wakeup.c os/wakeup.h
