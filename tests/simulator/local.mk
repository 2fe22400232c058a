check_PROGRAMS += simulator
simulator_SOURCES = \
	tests/simulator/main.c \
	tests/simulator/oracles/field_rules.c \
	tests/simulator/oracles/courses.c \
	tests/simulator/oracles/forgotten.c \
	tests/simulator/oracles/journal.c tests/simulator/oracles/journal.h \
	tests/simulator/oracles/knobs.c tests/simulator/oracles/knobs.h \
	tests/simulator/oracles/oracle.h tests/simulator/oracles/oracles.c \
	tests/simulator/oracles/origin.c tests/simulator/oracles/origin.h \
	tests/simulator/oracles/sightings.c tests/simulator/oracles/sightings.h \
	tests/simulator/oracles/task_copy.c tests/simulator/oracles/task_copy.h \
	tests/simulator/oracles/timely.c \
	tests/simulator/oracles/twin.c tests/simulator/oracles/twin.h \
	tests/simulator/oracles/witnesses.c \
	tests/simulator/plant/edition.c tests/simulator/plant/edition.h \
	tests/simulator/plant/event_text.c \
	tests/simulator/plant/life.c tests/simulator/plant/life.h \
	tests/simulator/plant/plant.c tests/simulator/plant/plant.h \
	tests/simulator/plant/random_block.c \
	tests/simulator/plant/witness.c \
	tests/simulator/trial.c tests/simulator/trial.h \
	tests/simulator/world/behaviours.c tests/simulator/world/behaviours.h \
	tests/simulator/world/devices.c tests/simulator/world/devices.h \
	tests/simulator/world/files.c tests/simulator/world/files.h \
	tests/simulator/world/operators.c tests/simulator/world/operators.h \
	tests/simulator/world/process.c tests/simulator/world/process.h \
	tests/simulator/world/programs.c tests/simulator/world/programs.h \
	tests/simulator/world/world.c tests/simulator/world/world.h \
	tests/simulator/world/wrap.h
simulator_LDADD = libcases.a $(virtual_daemon_libs)
simulator_DEPENDENCIES = libcases.a $(filter %.a,$(virtual_daemon_libs))

# See world/wrap.h.
simulator_LDFLAGS = \
	-Wl,--wrap=configuration_parse \
	-Wl,--wrap=configuration_read \
	-Wl,--wrap=driver_find \
	-Wl,--wrap=point_put \
	-Wl,--wrap=program_free \
	-Wl,--wrap=program_load \
	-Wl,--wrap=task_apply \
	-Wl,--wrap=task_tick
