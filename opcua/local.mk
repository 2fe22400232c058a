EXTRA_DIST += man/regel-opcua.8

if HAVE_OPEN62541
bin_PROGRAMS += regel-opcua
man8_MANS += man/regel-opcua.8
endif

regel_opcua_SOURCES = \
	opcua/command_line.c opcua/command_line.h \
	opcua/configuration.c opcua/configuration.h \
	opcua/main.c \
	opcua/plant/catalog.c opcua/plant/catalog.h \
	opcua/plant/plant.c opcua/plant/plant.h \
	opcua/plant/values.c opcua/plant/values.h \
	opcua/server/certificate.c opcua/server/certificate.h \
	opcua/server/connections.c opcua/server/connections.h \
	opcua/server/sessions.c opcua/server/sessions.h \
	opcua/space/alarms.c opcua/space/alarms.h \
	opcua/space/events.c opcua/space/events.h \
	opcua/space/node.c opcua/space/node.h \
	opcua/space/nodestore.c opcua/space/nodestore.h \
	opcua/space/past.c opcua/space/past.h \
	opcua/space/signals.c opcua/space/signals.h \
	opcua/space/space.h \
	opcua/space/units.c opcua/space/units.h
regel_opcua_CPPFLAGS = $(AM_CPPFLAGS) $(OPEN62541_CFLAGS)
regel_opcua_LDADD = $(users_libs) $(history_libs) libclient.a $(base_libs) $(JANSSON_LIBS) \
	$(OPEN62541_LIBS)
