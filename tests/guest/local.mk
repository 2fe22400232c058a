EXTRA_DIST += tests/guest

# The guest gets a build of its own, since the paths of an installation are compiled in.
guest_build = guest/build
guest_installed = $(abs_builddir)/guest/installed
unpacked_libraries = $(srcdir)/build/open62541/usr/lib
GUEST_KERNEL = $(abs_builddir)/guest/kernel

$(GUEST_KERNEL)/vmlinuz: $(srcdir)/tests/guest/fetch-kernel
	$(AM_V_GEN)$(srcdir)/tests/guest/fetch-kernel $(GUEST_KERNEL)

$(guest_build)/Makefile:
	$(MKDIR_P) $(guest_build)
	libraries=$$(cd $(srcdir) && build-aux/fetch-open62541) && \
	cd $(guest_build) && $(abs_srcdir)/configure --quiet --prefix=/usr --sysconfdir=/etc \
		--localstatedir=/var --with-open62541 CC="$(CC)" CFLAGS=-O1 \
		PKG_CONFIG_PATH="$$libraries:$(PKG_CONFIG_PATH)"

install-guest: $(guest_build)/Makefile
	rm -rf $(guest_installed)
	$(MAKE) -C $(guest_build) install DESTDIR=$(guest_installed) >/dev/null
	[ ! -d $(unpacked_libraries) ] || cp -a $(unpacked_libraries)/*/lib*.so.* $(guest_installed)/usr/lib

check-guest: install-guest $(GUEST_KERNEL)/vmlinuz
	REGEL_KERNEL=$(GUEST_KERNEL) REGEL_INSTALLED=$(guest_installed) PYTHONDONTWRITEBYTECODE=1 \
		$(PYTHON) -m pytest $(srcdir)/tests/guest $(PYTEST_FLAGS)

distclean-local:
	rm -rf guest

.PHONY: check-guest install-guest
