# Builds, checks and installs huff. Cargo does the building.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
BASHDIR ?= $(DATADIR)/bash-completion/completions
FISHDIR ?= $(DATADIR)/fish/vendor_completions.d
ZSHDIR ?= $(DATADIR)/zsh/site-functions

CARGO ?= cargo
CARGO_TARGET_DIR ?= target
HUFF = $(CARGO_TARGET_DIR)/release/huff

# The program's other names, and the sections that it has a manual page in.
LINKS = unhuff huffcat
SECTIONS = $(patsubst man/huff.%,%,$(wildcard man/huff.[1-9]))

.PHONY: all test lint bench bench-sizes fuzz test-cross test-large install uninstall

all:
	$(CARGO) build --release --locked --target-dir "$(CARGO_TARGET_DIR)"

# A file target, so that `make && sudo make install` does not need cargo as root.
$(HUFF): Cargo.toml Cargo.lock $(shell find src -name '*.rs')
	$(MAKE) all

test:
	$(CARGO) test --locked

lint:
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- -D warnings
	$(CARGO) fmt --check --manifest-path tests/fuzz/.crate/Cargo.toml
	$(CARGO) clippy --locked --manifest-path tests/fuzz/.crate/Cargo.toml -- -D warnings
	mandoc -T lint man/*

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

test-large:
	$(CARGO) test --release --test large -- --ignored --nocapture

install: $(HUFF)
	install -d "$(DESTDIR)$(BINDIR)" "$(DESTDIR)$(BASHDIR)" "$(DESTDIR)$(FISHDIR)" \
		"$(DESTDIR)$(ZSHDIR)"
	install -m 755 "$(HUFF)" "$(DESTDIR)$(BINDIR)/huff"
	install -m 755 src/huffgrep "$(DESTDIR)$(BINDIR)/huffgrep"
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
	rm -f "$(DESTDIR)$(ZSHDIR)/_huff"
