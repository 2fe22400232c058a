noinst_LIBRARIES += libengine.a
libengine_a_SOURCES = \
	engine/batch.c engine/batch.h \
	engine/bind.c \
	engine/bit_functions.c engine/bit_functions.h \
	engine/catalog.c engine/catalog.h \
	engine/configuration.c engine/configuration.h \
	engine/configuration_text.c engine/configuration_text.h \
	engine/constants.c engine/constants.h \
	engine/cruise.c engine/cruise.h \
	engine/declare.c \
	engine/edit.c engine/edit.h \
	engine/emit.c \
	engine/exchange.c engine/exchange.h \
	engine/expression.h \
	engine/expression_compile.c \
	engine/expression_evaluate.c \
	engine/forces.c \
	engine/functions.c engine/functions.h \
	engine/graph.c engine/graph.h \
	engine/loader.h \
	engine/log_plan.c engine/log_plan.h \
	engine/loops.c \
	engine/measure.c \
	engine/nature.c engine/nature.h \
	engine/order.c \
	engine/pin_value.c engine/pin_value.h \
	engine/point.c engine/point.h \
	engine/policy.c engine/policy.h \
	engine/program.c engine/program.h \
	engine/settings.c engine/settings.h \
	engine/signals.c engine/signals.h \
	engine/simulation.c engine/simulation.h \
	engine/speed.c \
	engine/step.c engine/step.h \
	engine/succession.c engine/succession.h \
	engine/task.c engine/task.h \
	engine/tuning/controller.c engine/tuning/controller.h \
	engine/tuning/design.c engine/tuning/design.h \
	engine/tuning/experiment.c engine/tuning/experiment.h \
	engine/tuning/fit.c engine/tuning/fit.h \
	engine/tuning/identify.c engine/tuning/identify.h \
	engine/tuning/loop.c engine/tuning/loop.h \
	engine/tuning/model.c engine/tuning/model.h \
	engine/tuning/panel.c engine/tuning/panel.h \
	engine/tuning/record.c engine/tuning/record.h \
	engine/tuning/review.c \
	engine/tuning/rules.c \
	engine/tuning/session.c engine/tuning/session.h \
	engine/tuning/simulated.c engine/tuning/simulated.h \
	engine/tuning/trend.h \
	engine/timing.c engine/timing.h

nodist_libengine_a_SOURCES = engine/built_in_templates.c
CLEANFILES += engine/built_in_templates.c

engine/built_in_templates.c: build-aux/embed-files $(template_files) Makefile
	$(AM_V_GEN)$(MKDIR_P) engine && (cd $(srcdir) && build-aux/embed-files built_in_templates \
		$(template_files)) >$@.tmp && mv $@.tmp $@

engine_libs = libengine.a libblocks.a $(base_libs) $(LIBCONFIG_LIBS)
