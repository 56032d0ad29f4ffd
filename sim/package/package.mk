# Installing and packaging; included by the Makefile.

.PHONY: install uninstall dist deb

# mmsim finds its libraries and traces relative to itself, so an installed tree may be moved.
ROOT = $(DESTDIR)$(PREFIX)
INSTALLED_FILES := bin/mmsim include/mmsim.h lib/libmmsim.a lib/pkgconfig/mmsim.pc \
    share/man/man1/mmsim.1 share/bash-completion/completions/mmsim
INSTALLED_FOLDERS := lib/mmsim share/mmsim share/doc/mmsim

$(BUILD)/mmsim.1: sim/package/manual.awk $(BUILD)/mmsim
	{ $(BUILD)/mmsim --help | awk '/^  [a-z]+  / { print $$1 }' | xargs -I COMMAND $(BUILD)/mmsim COMMAND --help; } | \
	    awk -v version=$(VERSION) -f $< >$@

install: all $(BUILD)/mmsim.1
	install -D -m 755 $(BUILD)/mmsim '$(ROOT)/bin/mmsim'
	install -D -m 644 -t '$(ROOT)/lib/mmsim' $(PRELOADS) $(BUILD)/libmmsim-still.so
	install -D -m 644 $(BUILD)/libmmsim.a '$(ROOT)/lib/libmmsim.a'
	install -D -m 644 allocator/mmsim.h '$(ROOT)/include/mmsim.h'
	sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@VERSION@|$(VERSION)|' sim/package/mmsim.pc.in | \
	    install -D -m 644 /dev/stdin '$(ROOT)/lib/pkgconfig/mmsim.pc'
	install -D -m 644 $(BUILD)/mmsim.1 '$(ROOT)/share/man/man1/mmsim.1'
	install -D -m 644 sim/package/completion.bash '$(ROOT)/share/bash-completion/completions/mmsim'
	install -D -m 644 -t '$(ROOT)/share/mmsim/analysis' analysis/*.gp
	find traces docs/examples -type f -exec install -D -m 644 {} '$(ROOT)/share/mmsim/{}' \;
	find README.md docs -type f -exec install -D -m 644 {} '$(ROOT)/share/doc/mmsim/{}' \;
	ln -sfn ../../mmsim/traces '$(ROOT)/share/doc/mmsim/traces'

uninstall:
	for file in $(INSTALLED_FILES); do rm -f '$(ROOT)'/$$file; done
	for folder in $(INSTALLED_FOLDERS); do rm -rf '$(ROOT)'/$$folder; done

dist:
	@mkdir -p $(BUILD)
	tar --sort=name --owner=0 --group=0 --transform 's|^|mmsim-$(VERSION)/|' -czf $(BUILD)/mmsim-$(VERSION).tar.gz \
	    Makefile README.md .ci .clang-format .clang-tidy .gitignore allocator analysis docs sim tests traces

DEB := $(BUILD)/deb/debian/mmsim
MAINTAINER ?= mmsim maintainers

deb:
	$(call with_packages,build deb)
	rm -rf $(BUILD)/deb
	@$(MAKE) $(QUIET_JOBS) install DESTDIR=$(DEB) PREFIX=/usr
	strip --strip-unneeded $(DEB)/usr/bin/mmsim $(DEB)/usr/lib/mmsim/*.so
	gzip -9n $(DEB)/usr/share/man/man1/mmsim.1
	install -d -m 755 $(DEB)/DEBIAN
	touch $(BUILD)/deb/debian/control
	depends=$$(cd $(BUILD)/deb && dpkg-shlibdeps -O debian/mmsim/usr/bin/mmsim debian/mmsim/usr/lib/mmsim/*.so) && \
	sed -e 's|@VERSION@|$(VERSION)|' -e "s|@ARCHITECTURE@|$$(dpkg --print-architecture)|" \
	    -e 's|@MAINTAINER@|$(MAINTAINER)|' -e "s#@DEPENDS@#$${depends#*=}#" -e "s|@GCC@|$$(gcc -dumpversion)|g" \
	    sim/package/control.in >$(DEB)/DEBIAN/control
	dpkg-deb --root-owner-group --build $(DEB) $(BUILD)
