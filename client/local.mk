noinst_LIBRARIES += libclient.a
libclient_a_SOURCES = \
	client/client.c client/client.h \
	client/flags.c client/flags.h \
	client/link.c client/link.h
