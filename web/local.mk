web_pages = $(sort $(wildcard $(addprefix $(srcdir)/web/pages/,*.html *.svg *.js */*.js */*.css)))
EXTRA_DIST += web/pages man/regel-web.8 build-aux/demo-web build-aux/web-lint

if HAVE_MICROHTTPD
bin_PROGRAMS += regel-web
man8_MANS += man/regel-web.8
endif

regel_web_SOURCES = \
	web/command_line.c web/command_line.h \
	web/http/api.c web/http/api.h \
	web/http/connections.c web/http/connections.h \
	web/http/files.c web/http/files.h \
	web/http/guards.c web/http/guards.h \
	web/http/request.c web/http/request.h \
	web/http/server.c web/http/server.h \
	web/http/sessions.c web/http/sessions.h \
	web/http/site.h \
	web/main.c \
	web/plant/cache.c web/plant/cache.h \
	web/plant/change.c web/plant/change.h \
	web/plant/overview.c web/plant/overview.h \
	web/plant/past.c \
	web/plant/plant.h \
	web/plant/proposal.c \
	web/plant/question.c web/plant/question.h \
	web/plant/turns.c web/plant/turns.h \
	web/plant/watch.c web/plant/watch.h
nodist_regel_web_SOURCES = web/page_files.c
regel_web_LDADD = $(users_libs) $(history_libs) libclient.a $(engine_libs) $(JANSSON_LIBS) \
	$(MICROHTTPD_LIBS)

CLEANFILES += web/page_files.c

web/page_files.c: build-aux/embed-files $(web_pages) Makefile
	$(AM_V_GEN)$(MKDIR_P) web && (cd $(srcdir)/web/pages && ../../build-aux/embed-files --paths \
		page_files $(web_pages:$(srcdir)/web/pages/%=%)) >$@.tmp && mv $@.tmp $@
