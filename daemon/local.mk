sbin_PROGRAMS = regeld
regeld_SOURCES = \
	daemon/access.c daemon/access.h \
	daemon/alarm_methods.c \
	daemon/alarm_watch.c daemon/alarm_watch.h \
	daemon/alarms.c daemon/alarms.h \
	daemon/commit.c daemon/commit.h \
	daemon/courier.c daemon/courier.h \
	daemon/daemon.c daemon/daemon.h \
	daemon/difference.c daemon/difference.h \
	daemon/faceplates.c \
	daemon/failsafe.c daemon/failsafe.h \
	daemon/inspect.c \
	daemon/journal.c daemon/journal.h \
	daemon/latency_advice.c daemon/latency_advice.h \
	daemon/log_csv.c \
	daemon/log_files.c daemon/log_files.h \
	daemon/log_format.c daemon/log_format.h \
	daemon/log_mat.c \
	daemon/log_writer.c daemon/log_writer.h \
	daemon/logs.c daemon/logs.h \
	daemon/main.c \
	daemon/methods.c daemon/methods.h \
	daemon/modbus_image.c daemon/modbus_image.h \
	daemon/modbus_peer.c daemon/modbus_peer.h \
	daemon/modbus_server.c daemon/modbus_server.h \
	daemon/operate.c \
	daemon/outline.c daemon/outline.h \
	daemon/plant.c daemon/plant.h \
	daemon/realtime.c daemon/realtime.h \
	daemon/reload.c daemon/reload.h \
	daemon/reload_methods.c \
	daemon/request.c daemon/request.h \
	daemon/runner.c daemon/runner.h \
	daemon/saver.c daemon/saver.h \
	daemon/server.c daemon/server.h \
	daemon/snapshot.c daemon/snapshot.h \
	daemon/state_directory.c daemon/state_directory.h \
	daemon/state_file.c daemon/state_file.h \
	daemon/status.c \
	daemon/supervisor.c daemon/supervisor.h \
	daemon/tap.c daemon/tap.h \
	daemon/tap_probe.c daemon/tap_probe.h \
	daemon/trace.c \
	daemon/tuner_watch.c daemon/tuner_watch.h \
	daemon/tuning.c daemon/tuning.h \
	daemon/tuning_gains.c \
	daemon/tuning_methods.c \
	daemon/waiter.h \
	daemon/wall_clock.c daemon/wall_clock.h
nodist_regeld_SOURCES = daemon/interface_files.c
regeld_LDADD = $(register_libs) $(JANSSON_LIBS) $(SYSTEMD_LIBS) $(ZLIB_LIBS)

# Binding all symbols at start keeps the dynamic linker out of the task threads.
regeld_LDFLAGS = -Wl,-z,now

interface_files = daemon/io.regel.varlink daemon/org.varlink.service.varlink
EXTRA_DIST += $(interface_files)
CLEANFILES += daemon/interface_files.c

daemon/interface_files.c: build-aux/embed-files $(interface_files)
	$(AM_V_GEN)$(MKDIR_P) daemon && (cd $(srcdir) && build-aux/embed-files interface_files \
		$(interface_files)) >$@.tmp && mv $@.tmp $@
