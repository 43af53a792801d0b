//! The allocator: its settings, its limits, and what happens when it fails.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use rustix::process::{Resource, getrlimit, setrlimit};

use super::signals;

/// The system's allocator, but a failure is an ordinary error and not an abort.
struct Orderly;

#[global_allocator]
static ALLOCATOR: Orderly = Orderly;

// SAFETY: every call goes to `System` as it came, and none unwinds.
unsafe impl GlobalAlloc for Orderly {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the contract is the caller's own.
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        or_exit(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[inline]
fn or_exit(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { out_of_memory() } else { memory }
}

#[cold]
fn out_of_memory() -> ! {
    const MESSAGE: &str = "huff: out of memory\n";
    static IS_TOLD: AtomicBool = AtomicBool::new(false);
    // A second thread leaves the message, and the exit, to the first.
    while IS_TOLD.swap(true, SeqCst) {
        rustix::event::pause();
    }
    signals::clean_up();
    let _ = rustix::io::write(rustix::stdio::stderr(), MESSAGE.as_bytes());
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(1) }
}

/// The limits that `ulimit` sets on the address space and on data, in bytes.
pub fn limits() -> [Option<u64>; 2] {
    [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current)
}

/// Has allocations fail once they add up to `bytes`, unless they would sooner.
pub fn limit_data(bytes: u64) {
    let mut limit = getrlimit(Resource::Data);
    limit.current = Some(limit.current.map_or(bytes, |before| before.min(bytes)));
    // Lowering a limit cannot fail.
    let _ = setrlimit(Resource::Data, limit);
}

/// How the allocator weighs memory against page faults. The numbers are the bytes of heap to
/// reserve in huge pages.
#[cfg_attr(not(all(target_os = "linux", target_env = "gnu")), allow(dead_code))]
pub enum Policy {
    /// Nothing is reserved, and large buffers go back to the system when they are freed.
    Frugal,
    /// So do those that find no room in what is reserved. Buffers of ever different sizes would
    /// otherwise leave ever more holes.
    Bounded(u64),
    /// The heap grows as needed, and nothing goes back.
    Keeping(u64),
}

/// Sets the allocator up for an invocation. It must be called before any thread is started.
pub fn tune(policy: Policy) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    super::glibc::tune(super::glibc::Tuning {
        reserved: match policy {
            Policy::Frugal => 0,
            Policy::Bounded(reserved) | Policy::Keeping(reserved) => reserved,
        },
        maps_large_buffers: !matches!(policy, Policy::Keeping(_)),
        trims: matches!(policy, Policy::Frugal),
    });
    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    let _ = policy;
}
