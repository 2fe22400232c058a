# Built into the programs, so that they work as a type with no include.
template_files =
template_files += etc/templates/cascade.conf
template_files += etc/templates/cont_c.conf
template_files += etc/templates/cont_s.conf
template_files += etc/templates/mathe.conf
template_files += etc/templates/override.conf
template_files += etc/templates/pid_ext.conf
template_files += etc/templates/pulsegen.conf
template_files += etc/templates/smith_predictor.conf
template_files += etc/templates/step_pid.conf
template_files += etc/templates/tcont_cp.conf
template_files += etc/templates/tcont_s.conf

EXTRA_DIST += $(template_files) etc/examples

prometheusdir = $(pkgdatadir)/prometheus
dist_prometheus_DATA = etc/prometheus/regel.rules.yml
EXTRA_DIST += etc/regel.conf
default_configuration = $(DESTDIR)$(sysconfdir)/regel/regel.conf

# A configuration that is there is never replaced, and one that was edited is never removed.
install-data-local:
	$(MKDIR_P) '$(DESTDIR)$(sysconfdir)/regel'
	test -e '$(default_configuration)' || \
		$(INSTALL_DATA) $(srcdir)/etc/regel.conf '$(default_configuration)'

uninstall-local:
	if cmp -s $(srcdir)/etc/regel.conf '$(default_configuration)'; then \
		rm '$(default_configuration)'; fi

# For reading and copying from; the programs do not need them.
templatesdir = $(pkgdatadir)/templates
templates_DATA = $(template_files)
examplesdir = $(docdir)/examples
examples_DATA = $(wildcard $(srcdir)/etc/examples/*.*)
