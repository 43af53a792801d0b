//! An output is never open to more people than what it was made from, or what it replaces.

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

#[test]
fn an_output_is_as_private_as_each_file_that_it_is_made_from_or_replaces() {
    let sandbox = Sandbox::new();
    sandbox.ok("cp f secret; huff --train f -o dict; huff -k --patch-from=secret f");
    sandbox.ok("chmod 644 f f.huf; chmod 600 secret dict");
    for script in [
        "huff -o out < secret",
        "huff --stream -o out < secret",
        "huff --train secret -o out",
        "huff --train f secret f -o out",
        "huff --train -o out < secret",
        "huff -d --patch-from=secret f.huf -o out",
        "huff -D dict f -o out",
        "cp -p secret out; huff -f f -o out",
        "cp -p secret out; echo | huff -f -o out",
        "cp -p secret out; echo | huff -f --stream -o out",
        "cp -p secret out; huff -f --train f -o out",
        "cp -p secret out; cp -p f.huf out.huf; huff -df --patch-from=f out.huf",
    ] {
        sandbox.ok(&format!("umask 022; rm -f out; {script}"));
        assert_eq!(sandbox.mode("out"), 0o600, "{script}");
    }
}

#[test]
fn a_file_that_anybody_may_read_takes_no_right_away() {
    let sandbox = Sandbox::new();
    sandbox.ok("cp f old; chmod 444 old; chmod 775 f; huff -k --patch-from=old f");
    sandbox.ok("umask 022; huff -o out < old");
    assert_eq!([sandbox.mode("f.huf"), sandbox.mode("out")], [0o775, 0o644]);
}

#[test]
fn the_rights_of_one_group_do_not_go_to_another() {
    let sandbox = Sandbox::new();
    sandbox.ok("umask 022; chmod 640 f; huff -o same < f");
    assert_eq!(sandbox.mode("same"), 0o640);
    if sandbox.offers("chgrp 34 f") {
        sandbox.ok("umask 022; huff -o other < f");
        assert_eq!(sandbox.mode("other"), 0o600);
    }
}

#[test]
fn a_list_on_an_input_or_a_replaced_file_is_heeded() {
    let sandbox = Sandbox::new();
    if has_acls(&sandbox) {
        let list = sandbox.ok("chmod 644 f; setfacl -m u:13:- f; getfacl -c f");
        sandbox.ok("umask 022; huff -o out < f; huff -k f");
        assert_eq!(sandbox.mode("out"), 0o600);
        assert_eq!(sandbox.ok("huff -fk f; getfacl -c f.huf"), list);
        sandbox.ok("echo | huff -f -o f.huf");
        assert_eq!(sandbox.mode("f.huf"), 0o600);
    }
}

/// No NFS is at hand, so the source is made to seem to have a list. The output cannot have one.
#[test]
fn an_output_is_private_if_it_cannot_have_the_nfs_list_of_its_source() {
    let Some(sandbox) = Some(Sandbox::with(b"text")).filter(Sandbox::can_trace) else { return };
    sandbox.ok("chmod 644 f; strace -o log -e fgetxattr huff -k f");
    assert_eq!(sandbox.mode("f.huf"), 0o644);
    sandbox.ok("rm f.huf; call=$(grep -n nfs4_acl log | cut -d: -f1)
        strace -o log -e inject=fgetxattr:retval=4:when=$call huff -k f
        grep -q 'fsetxattr.*nfs4_acl' log");
    assert_eq!(sandbox.mode("f.huf"), 0o600);
}
