AM_CPPFLAGS += $(SQLITE_CFLAGS)

noinst_LIBRARIES += libhistory.a
libhistory_a_SOURCES = \
	history/code/bits.c history/code/bits.h \
	history/code/column.c history/code/column.h \
	history/code/sample.c history/code/sample.h \
	history/code/scale.c history/code/scale.h \
	history/code/series.c history/code/series.h \
	history/read/reader.c history/read/reader.h \
	history/read/rows.c history/read/rows.h \
	history/read/signals.c history/read/signals.h \
	history/record/feed.c history/record/feed.h \
	history/record/pending.c history/record/pending.h \
	history/record/recorder.c history/record/recorder.h \
	history/record/salvage.c history/record/salvage.h \
	history/record/upkeep.c history/record/upkeep.h \
	history/store/batch.c history/store/batch.h \
	history/store/event.h \
	history/store/store.c history/store/store.h \
	history/store/timeline.c history/store/timeline.h
nodist_libhistory_a_SOURCES = history/schema_file.c
history_libs = libhistory.a $(SQLITE_LIBS) $(ZLIB_LIBS)

bin_PROGRAMS += regel-history
regel_history_SOURCES = history/main.c
regel_history_LDADD = $(history_libs) libclient.a $(base_libs) $(JANSSON_LIBS)

EXTRA_DIST += history/store/schema.sql
CLEANFILES += history/schema_file.c

history/schema_file.c: build-aux/embed-files history/store/schema.sql
	$(AM_V_GEN)$(MKDIR_P) history && (cd $(srcdir) && build-aux/embed-files history_schema \
		history/store/schema.sql) >$@.tmp && mv $@.tmp $@
