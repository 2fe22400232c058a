bin_PROGRAMS = regelctl
regelctl_SOURCES = \
	ctl/common/client.c ctl/common/client.h \
	ctl/common/command.c ctl/common/command.h \
	ctl/common/load.c ctl/common/load.h \
	ctl/common/output.c ctl/common/output.h \
	ctl/common/status_text.c ctl/common/status_text.h \
	ctl/export/export.c ctl/export/export.h \
	ctl/export/http.c \
	ctl/export/metrics.c \
	ctl/export/mqtt.c \
	ctl/export/scrape.c \
	ctl/main.c \
	ctl/offline/check.c \
	ctl/offline/graph.c \
	ctl/offline/io.c \
	ctl/offline/registers.c \
	ctl/offline/scenario.c ctl/offline/scenario.h \
	ctl/offline/simulate.c \
	ctl/offline/step_response.c ctl/offline/step_response.h \
	ctl/online/alarms.c ctl/online/alarms.h \
	ctl/online/get.c \
	ctl/online/list.c \
	ctl/online/reload.c \
	ctl/online/set.c \
	ctl/online/show.c \
	ctl/online/status.c \
	ctl/online/trace.c \
	ctl/online/unforce.c \
	ctl/plot/axis.c ctl/plot/axis.h \
	ctl/plot/curve.c ctl/plot/curve.h \
	ctl/plot/envelope.c ctl/plot/envelope.h \
	ctl/plot/plot.c ctl/plot/plot.h \
	ctl/plot/samples.c ctl/plot/samples.h \
	ctl/reference/blocks.c \
	ctl/reference/facilities.c \
	ctl/reference/markup.c ctl/reference/markup.h \
	ctl/reference/pages.c \
	ctl/reference/reference.c ctl/reference/reference.h \
	ctl/top/screen.c \
	ctl/top/text.c \
	ctl/top/top.c ctl/top/top.h \
	ctl/top/trend.c \
	ctl/tune/experiment.c \
	ctl/tune/report.c \
	ctl/tune/tune.c ctl/tune/tune.h
regelctl_LDADD = $(register_libs) $(JANSSON_LIBS) $(MICROHTTPD_LIBS) $(MOSQUITTO_LIBS) $(NCURSES_LIBS)

# The generated pages are kept with the source, since a cross build cannot run regelctl.
dist_man7_MANS = man/regel-blocks.7

update-docs: regelctl$(EXEEXT)
	./regelctl blocks --format markdown >$(srcdir)/docs/blocks.md
	./regelctl blocks --format man >$(srcdir)/man/regel-blocks.7
	sed -i '/^<!-- Generated/,$$d' $(srcdir)/docs/migration.md
	./regelctl blocks --format migration >>$(srcdir)/docs/migration.md

.PHONY: update-docs
