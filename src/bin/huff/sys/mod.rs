//! The entry point, and the system calls that the standard library lacks. They go through `rustix`,
//! but for signals and the allocator, which belong to the C library.
//!
//! This is the command's only `unsafe` code. What is particular to Linux has
//! a fallback, or is a hint that other systems do without.

#![allow(unsafe_code)]

pub mod descriptors;
pub mod disk;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod glibc;
pub mod heap;
pub mod signals;
pub mod stopping;
pub mod xattr;

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::os::unix::ffi::OsStrExt;

/// The entry point, in place of Rust's own. That one connects a closed stdout
/// to `/dev/null`, so that `huff -c f >&- && rm f` would lose the file.
///
/// # Safety
///
/// `argv` must point to `argc` C strings.
#[cfg_attr(not(test), unsafe(no_mangle))]
#[cfg_attr(test, allow(dead_code))]
unsafe extern "C" fn main(argc: c_int, argv: *const *const c_char) -> c_int {
    descriptors::occupy_closed();
    signals::set_up();
    let arguments = (0..argc as usize).map(|index| {
        // SAFETY: the caller vouches for the first `argc` pointers.
        let argument = unsafe { CStr::from_ptr(*argv.add(index)) };
        OsStr::from_bytes(argument.to_bytes()).to_owned()
    });
    crate::run(arguments.collect())
}
