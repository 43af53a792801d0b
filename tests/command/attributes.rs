//! An output has the extended attributes of its source.

use rustix::fs::{XattrFlags, getxattr, setxattr};

use crate::sandbox::Sandbox;

/// A sandbox in which `f` has an extended attribute, if the file system offers those.
fn with_attribute() -> Option<Sandbox> {
    let sandbox = Sandbox::new();
    let result = setxattr(sandbox.path("f"), "user.origin", b"far\0away", XattrFlags::empty());
    sandbox.offers(&format!("{} # extended attributes", result.is_ok())).then_some(sandbox)
}

#[test]
fn extended_attributes_carry_over_both_ways() {
    let Some(sandbox) = with_attribute() else { return };
    for (script, output) in [("chmod 444 f; huff f", "f.huf"), ("huff -d f.huf", "f")] {
        sandbox.ok(script);
        let mut value = [0; 99];
        let length = getxattr(sandbox.path(output), "user.origin", &mut value).unwrap();
        assert_eq!(&value[..length], b"far\0away");
    }
}

#[test]
fn a_source_whose_attribute_cannot_be_set_is_kept() {
    let Some(sandbox) = with_attribute().filter(Sandbox::can_trace) else { return };
    let failing = "strace -f -o /dev/null -e inject=fsetxattr:error=EOPNOTSUPP huff";
    sandbox.run(&format!("{failing} f")).exits(2).saying("user.origin").saying("kept");
    assert_eq!(sandbox.names(), ["f", "f.huf"]);
    sandbox.run(&format!("{failing} -fk f")).exits(0).saying("user.origin");
}
