//! `make install` and `make uninstall`.

use std::os::unix::fs::symlink;

use crate::sandbox::{HUFF, Sandbox};

#[test]
fn installing_adds_links_manuals_and_completions_and_uninstalling_removes_them() {
    let sandbox = Sandbox::new();
    if !sandbox.has_gnu("make") {
        return;
    }
    symlink(HUFF, sandbox.path("built")).unwrap();
    symlink(env!("CARGO_MANIFEST_DIR"), sandbox.path("project")).unwrap();
    // The library has its own tests, so here any files can stand for it.
    sandbox.ok("cp f libhuff.so; cp f libhuff.a");
    // `-o` has make take those and the binary under test as they are, and build nothing.
    let make = r#"MAKEFLAGS= make -C project -o "$PWD/built" HUFF="$PWD/built" \
                  -o "$PWD/libhuff.so" LIBRARY="$PWD" DESTDIR="$PWD/the root" PREFIX=/opt"#;
    sandbox.ok(&format!("umask 077; {make} install"));
    sandbox.ok("huff -k f; 'the root/opt/bin/huffcat' f.huf | cmp - f");
    for file in [
        "bin/unhuff",
        "bin/huffgrep",
        "share/man/man1/huffgrep.1",
        "share/man/man1/unhuff.1",
        "include/huff.h",
        "lib/libhuff.a",
        "lib/libhuff.so",
        "lib/pkgconfig/huff.pc",
        "share/man/man3/huff.3",
        "share/man/man5/huff.5",
        "share/bash-completion/completions/huff",
        "share/fish/vendor_completions.d/huff.fish",
        "share/zsh/site-functions/_huff",
    ] {
        assert!(!sandbox.read(format!("the root/opt/{file}")).is_empty(), "{file}");
    }
    assert_eq!(sandbox.ok("find 'the root/opt' ! -perm -444"), "");
    sandbox.ok(&format!("{make} uninstall"));
    assert_eq!(sandbox.ok("find 'the root' ! -type d"), "");
}
