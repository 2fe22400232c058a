noinst_LIBRARIES += libbase.a
libbase_a_SOURCES = \
	base/assert.c base/assert.h \
	base/calendar.c base/calendar.h \
	base/decimal.c base/decimal.h \
	base/denormals.h \
	base/duration.c base/duration.h \
	base/embedded.h \
	base/errors.c base/errors.h \
	base/file_journal.c base/file_journal.h \
	base/file_set.c base/file_set.h \
	base/histogram.c base/histogram.h \
	base/literal.c base/literal.h \
	base/log.c base/log.h \
	base/macros.h \
	base/name_pattern.c base/name_pattern.h \
	base/name_table.c base/name_table.h \
	base/nanoseconds.h \
	base/node.c base/node.h \
	base/options.c base/options.h \
	base/pool.c base/pool.h \
	base/ring.c base/ring.h \
	base/size.c base/size.h \
	base/spelling.c base/spelling.h \
	base/state_format.c base/state_format.h base/state_format_merge.c \
	base/tcp.c base/tcp.h \
	base/text.c base/text.h \
	base/text_file.c base/text_file.h \
	base/time_zone.c base/time_zone.h \
	base/triple_buffer.c base/triple_buffer.h \
	base/varlink_idl.c base/varlink_idl.h \
	base/varlink.c base/varlink.h \
	base/vectors.h

base_libs = libbase.a libos.a $(SYSTEMD_LIBS) -lm
