noinst_LIBRARIES += libclient.a
libclient_a_SOURCES = client/client.c client/client.h
