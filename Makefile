# Builds, checks and installs huff. Cargo does the building.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
BASHDIR ?= $(DATADIR)/bash-completion/completions
FISHDIR ?= $(DATADIR)/fish/vendor_completions.d
ZSHDIR ?= $(DATADIR)/zsh/site-functions

CARGO ?= cargo
OBJCOPY ?= objcopy
CARGO_TARGET_DIR ?= target
HUFF = $(CARGO_TARGET_DIR)/release/huff

# The folder in which the C library is built. Its soname changes only if old programs would break.
LIBRARY = $(CARGO_TARGET_DIR)/c/release
SONAME = libhuff.so.1
VERSION = $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
FUNCTIONS = $(shell sed -n '/^typedef/!s/^[a-z].*[ *]\(huff_[a-z_]*\)[^a-z_ ].*/\1/p' src/c/huff.h)
SOURCES = Cargo.toml Cargo.lock $(shell find src -name python -prune -o -name '*.rs' -print)

# The program's other names, and the sections that it has a manual page in.
LINKS = unhuff huffcat
SECTIONS = $(patsubst man/huff.%,%,$(wildcard man/huff.[1-9]))

.PHONY: all test lint bench bench-sizes fuzz test-cross test-languages test-large test-slow \
	install uninstall

all: $(HUFF) $(LIBRARY)/libhuff.so

# These are file targets, so that `make && sudo make install` does not need cargo as root.
$(HUFF): $(SOURCES)
	$(CARGO) build --release --locked --target-dir "$(CARGO_TARGET_DIR)"
	touch "$@"

# Cargo's archive exports all of Rust's runtime, and parts of libm. So it is linked into one object,
# in which only huff's functions stay global. Section groups would still be merged with those of
# another Rust library, so they are dissolved.
$(LIBRARY)/libhuff.so: $(SOURCES)
	$(CARGO) rustc --lib --release --locked --target-dir "$(CARGO_TARGET_DIR)/c" \
		--crate-type cdylib,staticlib -- --cfg c_interface -C link-arg=-Wl,-soname,$(SONAME)
	$(LD) -r --gc-sections --force-group-allocation $(FUNCTIONS:%=-u %) \
		-o "$(LIBRARY)/huff.o" "$(LIBRARY)/libhuff.a"
	$(OBJCOPY) $(FUNCTIONS:%=-G %) -R .llvmbc -R .llvmcmd "$(LIBRARY)/huff.o"
	rm -f "$(LIBRARY)/libhuff.a"
	$(AR) rcs "$(LIBRARY)/libhuff.a" "$(LIBRARY)/huff.o"
	touch "$@"

test:
	$(CARGO) test --locked --profile suite

# Every ignored test, except that of `test-large` and the one that another test starts.
test-slow:
	$(CARGO) test --locked --profile suite --tests -- --ignored \
		--skip gigabytes_come_back --skip fork_and_finish

lint:
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- -D warnings
	$(CARGO) fmt --check --manifest-path tests/fuzz/.crate/Cargo.toml
	$(CARGO) clippy --locked --manifest-path tests/fuzz/.crate/Cargo.toml -- -D warnings
	$(CARGO) fmt --check --manifest-path src/python/Cargo.toml
	$(CARGO) clippy --locked --manifest-path src/python/Cargo.toml -- -D warnings
	mandoc -T lint man/huff.*

# make bench CORPUS=DIR [ONLY=NAME]
bench:
	$(CARGO) bench --bench bench -- "$(CORPUS)" $(ONLY)

# make bench-sizes CORPUS=DIR [ONLY=NAME]
bench-sizes:
	$(CARGO) bench --bench bench -- --sizes "$(CORPUS)" $(ONLY)

fuzz:
	tests/fuzz/run

test-cross:
	tests/cross/run

test-languages:
	tests/languages/run

test-large:
	$(CARGO) test --release --test large -- --ignored --nocapture

install: $(HUFF) $(LIBRARY)/libhuff.so
	install -d "$(DESTDIR)$(BINDIR)" "$(DESTDIR)$(BASHDIR)" "$(DESTDIR)$(FISHDIR)" \
		"$(DESTDIR)$(ZSHDIR)" "$(DESTDIR)$(INCLUDEDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig"
	install -m 755 "$(HUFF)" "$(DESTDIR)$(BINDIR)/huff"
	install -m 755 src/huffgrep "$(DESTDIR)$(BINDIR)/huffgrep"
	install -m 644 src/c/huff.h "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 "$(LIBRARY)/libhuff.a" "$(DESTDIR)$(LIBDIR)"
	install -m 755 "$(LIBRARY)/libhuff.so" "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libhuff.so"
	umask 022; sed -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' \
		-e 's|@VERSION@|$(VERSION)|' src/c/huff.pc.in > "$(DESTDIR)$(LIBDIR)/pkgconfig/huff.pc"
	set -e; for section in $(SECTIONS); do \
		install -d "$(DESTDIR)$(MANDIR)/man$$section"; \
		install -m 644 man/huff.$$section "$(DESTDIR)$(MANDIR)/man$$section"; \
	done
	ln -sf huff.1 "$(DESTDIR)$(MANDIR)/man1/huffgrep.1"
	umask 022; "$(HUFF)" --completions=bash > "$(DESTDIR)$(BASHDIR)/huff"
	umask 022; "$(HUFF)" --completions=fish > "$(DESTDIR)$(FISHDIR)/huff.fish"
	umask 022; "$(HUFF)" --completions=zsh > "$(DESTDIR)$(ZSHDIR)/_huff"
	set -e; for link in $(LINKS); do \
		ln -sf huff "$(DESTDIR)$(BINDIR)/$$link"; \
		ln -sf huff.1 "$(DESTDIR)$(MANDIR)/man1/$$link.1"; \
		ln -sf huff "$(DESTDIR)$(BASHDIR)/$$link"; \
		ln -sf huff.fish "$(DESTDIR)$(FISHDIR)/$$link.fish"; \
	done

uninstall:
	set -e; for name in huff huffgrep $(LINKS); do \
		rm -f "$(DESTDIR)$(BINDIR)/$$name" "$(DESTDIR)$(MANDIR)/man1/$$name.1" \
			"$(DESTDIR)$(BASHDIR)/$$name" "$(DESTDIR)$(FISHDIR)/$$name.fish"; \
	done
	set -e; for section in $(SECTIONS); do \
		rm -f "$(DESTDIR)$(MANDIR)/man$$section/huff.$$section"; \
	done
	set -e; for name in libhuff.a libhuff.so $(SONAME) pkgconfig/huff.pc; do \
		rm -f "$(DESTDIR)$(LIBDIR)/$$name"; \
	done
	rm -f "$(DESTDIR)$(ZSHDIR)/_huff" "$(DESTDIR)$(INCLUDEDIR)/huff.h"
