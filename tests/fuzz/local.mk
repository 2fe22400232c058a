# libFuzzer targets, which need the build that README.md describes.
fuzzers =
fuzz_harness = tests/fuzz/harness.c tests/fuzz/harness.h
fuzz_flags = -fsanitize=fuzzer -Wl,--wrap=text_file_read
fuzz_libs = $(register_libs) $(JANSSON_LIBS) $(ZLIB_LIBS)

fuzzers += tests/fuzz/fuzz_configuration
tests_fuzz_fuzz_configuration_SOURCES = tests/fuzz/fuzz_configuration.c $(fuzz_harness)
tests_fuzz_fuzz_configuration_LDFLAGS = $(fuzz_flags)
tests_fuzz_fuzz_configuration_LDADD = $(fuzz_libs)

fuzzers += tests/fuzz/fuzz_csv
tests_fuzz_fuzz_csv_SOURCES = tests/fuzz/fuzz_csv.c $(recording_sources) $(fuzz_harness)
tests_fuzz_fuzz_csv_LDFLAGS = $(fuzz_flags)
tests_fuzz_fuzz_csv_LDADD = $(fuzz_libs)

fuzzers += tests/fuzz/fuzz_duration
tests_fuzz_fuzz_duration_SOURCES = tests/fuzz/fuzz_duration.c $(fuzz_harness)
tests_fuzz_fuzz_duration_LDFLAGS = $(fuzz_flags)
tests_fuzz_fuzz_duration_LDADD = $(fuzz_libs)

fuzzers += tests/fuzz/fuzz_expression
tests_fuzz_fuzz_expression_SOURCES = tests/fuzz/fuzz_expression.c $(fuzz_harness)
tests_fuzz_fuzz_expression_LDFLAGS = $(fuzz_flags)
tests_fuzz_fuzz_expression_LDADD = $(fuzz_libs)

fuzzers += tests/fuzz/fuzz_fcl
tests_fuzz_fuzz_fcl_SOURCES = tests/fuzz/fuzz_fcl.c $(fuzz_harness)
tests_fuzz_fuzz_fcl_LDFLAGS = $(fuzz_flags)
tests_fuzz_fuzz_fcl_LDADD = $(fuzz_libs)

fuzzers += tests/fuzz/fuzz_modbus_reply
tests_fuzz_fuzz_modbus_reply_SOURCES = tests/fuzz/fuzz_modbus_reply.c $(fuzz_harness)
tests_fuzz_fuzz_modbus_reply_LDFLAGS = $(fuzz_flags) -Wl,--wrap=wire_send,--wrap=wire_receive
tests_fuzz_fuzz_modbus_reply_LDADD = $(fuzz_libs)

fuzzers += tests/fuzz/fuzz_modbus_request
tests_fuzz_fuzz_modbus_request_SOURCES = tests/fuzz/fuzz_modbus_request.c $(fuzz_harness)
tests_fuzz_fuzz_modbus_request_LDFLAGS = $(fuzz_flags)
tests_fuzz_fuzz_modbus_request_LDADD = $(fuzz_libs)

fuzzers += tests/fuzz/fuzz_state
tests_fuzz_fuzz_state_SOURCES = tests/fuzz/fuzz_state.c $(fuzz_harness)
tests_fuzz_fuzz_state_LDFLAGS = $(fuzz_flags)
tests_fuzz_fuzz_state_LDADD = $(daemon_libs)

fuzzers += tests/fuzz/fuzz_varlink
tests_fuzz_fuzz_varlink_SOURCES = tests/fuzz/fuzz_varlink.c $(fuzz_harness)
tests_fuzz_fuzz_varlink_LDFLAGS = $(fuzz_flags)
tests_fuzz_fuzz_varlink_LDADD = $(fuzz_libs)

EXTRA_PROGRAMS = $(fuzzers)
EXTRA_DIST += tests/fuzz/README.md tests/fuzz/run tests/fuzz/seeds
CLEANFILES += $(fuzzers)

fuzzers: $(fuzzers)

fuzz: fuzzers
	$(srcdir)/tests/fuzz/run $(builddir)

.PHONY: fuzz fuzzers
