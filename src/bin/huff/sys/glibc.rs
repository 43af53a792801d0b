//! The settings of glibc's allocator. All are hints, and none changes what an invocation puts out.

use libc::{M_ARENA_MAX, M_MMAP_THRESHOLD, M_TOP_PAD, M_TRIM_THRESHOLD, c_int};

/// A transparent huge page, where ordinary ones have 4 KiB.
const HUGE_PAGE: usize = 2 << 20;

/// The start of the heap stays in ordinary pages, so that a short input touches no more than it
/// needs. Faulting this much in takes about as long as clearing one huge page.
const IN_SMALL_PAGES: usize = 256 << 10;

/// A buffer that is worth a mapping of its own: just under a block.
const LARGE: c_int = 240 << 10;

/// The largest buffer that glibc can be told to take from the heap, and its usual step of growth.
const LARGEST_IN_HEAP: c_int = 32 << 20;
const USUAL_GROWTH: c_int = 128 << 10;

fn set(parameter: c_int, value: c_int) {
    // SAFETY: `mallopt` takes no pointer, and no other thread exists yet.
    unsafe { libc::mallopt(parameter, value) };
}

/// Setting the threshold for mappings stops glibc from tuning the one for trimming, which starts
/// too low. This takes its place.
const KEPT_FREE: c_int = 4 << 20;

/// What to ask of the allocator.
pub(super) struct Tuning {
    /// The bytes of heap to reserve in huge pages.
    pub(super) reserved: u64,
    /// Whether a large buffer that finds no room in the heap gets a mapping of its own.
    pub(super) maps_large_buffers: bool,
    /// Whether the free end of the heap goes back to the system.
    pub(super) trims: bool,
}

pub(super) fn tune(Tuning { reserved, maps_large_buffers, trims }: Tuning) {
    // All threads share a heap, as each of their own would reserve 64 MiB.
    set(M_ARENA_MAX, 1);
    set(M_TRIM_THRESHOLD, if trims { KEPT_FREE } else { c_int::MAX });
    if reserved >= HUGE_PAGE as u64 && !is_overcommit_strict() {
        reserve_huge_pages(reserved);
    }
    set(M_MMAP_THRESHOLD, if maps_large_buffers { LARGE } else { LARGEST_IN_HEAP });
}

/// Whether memory that is reserved and never touched is lost to other processes.
fn is_overcommit_strict() -> bool {
    std::fs::read("/proc/sys/vm/overcommit_memory").is_ok_and(|mode| mode.starts_with(b"2"))
}

/// Grows the heap by about so many `bytes` of huge pages. A page fault takes microseconds on a
/// virtual machine, and those would be a third of an invocation on a book.
///
/// ```text
/// | filler, never touched or freed | IN_SMALL_PAGES | huge pages ...
/// ```
fn reserve_huge_pages(bytes: u64) {
    // Up to a huge page is lost to alignment.
    let Ok(padding) = c_int::try_from(bytes + HUGE_PAGE as u64) else { return };
    set(M_MMAP_THRESHOLD, LARGEST_IN_HEAP);

    // This is more than the heap has, so it grows by the padding too. It shows where the free part
    // starts.
    set(M_TOP_PAD, padding);
    let start = allocate(IN_SMALL_PAGES);
    set(M_TOP_PAD, USUAL_GROWTH);
    // SAFETY: the pointer is from `malloc`, and `sbrk` only tells where the heap ends.
    let end = unsafe {
        libc::free(start);
        libc::sbrk(0).addr()
    };
    let first_huge = (start.addr() + IN_SMALL_PAGES).next_multiple_of(HUGE_PAGE);
    let length = end.saturating_sub(first_huge) / HUGE_PAGE * HUGE_PAGE;
    // The heap may not have grown, or the allocation have come from elsewhere.
    if !(1..=padding as usize).contains(&length) {
        return;
    }
    // The heap starts at a random place, so a filler moves the next allocations up to the small
    // pages.
    allocate(first_huge - IN_SMALL_PAGES - start.addr());
    // SAFETY: the range is within the heap, and the advice changes none of its bytes.
    unsafe { libc::madvise(start.with_addr(first_huge), length, libc::MADV_HUGEPAGE) };
}

/// Calls `malloc` for its effect on the heap, which the compiler would otherwise leave out.
fn allocate(size: usize) -> *mut libc::c_void {
    // SAFETY: `malloc` has no preconditions.
    std::hint::black_box(unsafe { libc::malloc(size) })
}
