//! An output is never open to more people than its source.

use crate::sandbox::Sandbox;

fn has_acls(sandbox: &Sandbox) -> bool {
    sandbox.has("setfacl") && sandbox.offers("touch probe; setfacl -m u:12:r probe; rm probe")
}

#[test]
fn a_group_that_cannot_be_given_gets_no_rights() {
    // The members of the source's group count among the others of the output.
    for (source, output) in [(0o640, 0o600), (0o664, 0o604), (0o604, 0o600), (0o755, 0o705)] {
        let sandbox = Sandbox::new();
        if sandbox.can_trace() && sandbox.offers("chgrp 34 f") {
            sandbox.ok(&format!(
                "chmod {source:o} f; strace -o /dev/null -e inject=fchown:error=EPERM huff f"
            ));
            assert_eq!(sandbox.mode("f.huf"), output, "from {source:o}");
        }
    }
}

#[test]
fn an_access_control_list_carries_over_both_ways() {
    let sandbox = Sandbox::new();
    if has_acls(&sandbox) {
        let list = sandbox.ok("chmod 604 f; setfacl -m u:12:rw,u:13:- f; getfacl -c f");
        assert_eq!(sandbox.ok("huff f; getfacl -c f.huf"), list);
        assert_eq!(sandbox.ok("huff -d f; getfacl -c f"), list);
    }
}

#[test]
fn a_list_that_cannot_be_carried_over_leaves_only_the_owner() {
    for calls in ["fgetxattr:error=EIO", "fsetxattr:error=EOPNOTSUPP"] {
        let sandbox = Sandbox::new();
        if has_acls(&sandbox) && sandbox.can_trace() {
            sandbox.ok("chmod 604 f; setfacl -m u:12:rw,u:13:- f");
            sandbox.ok(&format!("strace -o /dev/null -e inject={calls} huff f"));
            assert_eq!(sandbox.mode("f.huf"), 0o600);
        }
    }
}

#[test]
fn the_default_list_of_the_folder_lets_nobody_in() {
    let sandbox = Sandbox::new();
    if has_acls(&sandbox) {
        let list = sandbox.ok("chmod 640 f; setfacl -dm u:12:rw .; getfacl -c f");
        assert_eq!(sandbox.ok("huff f; getfacl -c f.huf"), list);
    }
}

#[test]
fn the_default_list_of_the_folder_goes_even_if_the_rights_cannot_be_carried_over() {
    for (setup, fault) in [
        ("chgrp 34 f", "fchown:error=EPERM"),
        ("chgrp 34 f; setfacl -m u:13:r f", "fchown:error=EPERM"),
        ("setfacl -m u:13:r f", "fsetxattr:error=ENOSPC"),
        ("true", "fgetxattr:error=EIO"),
    ] {
        let sandbox = Sandbox::new();
        if has_acls(&sandbox) && sandbox.can_trace() && sandbox.offers(setup) {
            let list = sandbox.ok(&format!(
                "chmod 640 f; setfacl -dm u:12:rw .; strace -o /dev/null -e inject={fault} huff f
                 chmod g+r f.huf; getfacl -c f.huf"
            ));
            assert_eq!(list, "user::rw-\ngroup::r--\nother::---\n\n", "{setup}; {fault}");
        }
    }
}
