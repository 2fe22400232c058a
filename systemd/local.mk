systemdunitdir = $(prefix)/lib/systemd/system
sysusersdir = $(prefix)/lib/sysusers.d
udevrulesdir = $(prefix)/lib/udev/rules.d

systemdunit_DATA = systemd/regeld.service
sysusers_DATA = systemd/regel.conf
dist_udevrules_DATA = systemd/60-regel.rules
EXTRA_DIST += systemd/regeld.service.in systemd/regel.sysusers
CLEANFILES += systemd/regeld.service systemd/regel.conf

systemdunit_DATA += systemd/regel-export.service
EXTRA_DIST += systemd/regel-export.service.in
CLEANFILES += systemd/regel-export.service

systemdunit_DATA += systemd/regel-history.service
EXTRA_DIST += systemd/regel-history.service.in
CLEANFILES += systemd/regel-history.service

if HAVE_MICROHTTPD
systemdunit_DATA += systemd/regel-web.service
endif
EXTRA_DIST += systemd/regel-web.service.in
CLEANFILES += systemd/regel-web.service

if HAVE_OPEN62541
systemdunit_DATA += systemd/regel-opcua.service
endif
EXTRA_DIST += systemd/regel-opcua.service.in
CLEANFILES += systemd/regel-opcua.service

systemd/%.service: systemd/%.service.in Makefile
	$(AM_V_GEN)$(MKDIR_P) systemd && sed -e 's|@sbindir[@]|$(sbindir)|g' -e 's|@bindir[@]|$(bindir)|g' $< >$@

systemd/regel.conf: systemd/regel.sysusers
	$(AM_V_GEN)$(MKDIR_P) systemd && cp $< $@
