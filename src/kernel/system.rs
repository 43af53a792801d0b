//! The one system call that the library needs and the standard library lacks.

/// The most bytes that this process may write to a file. A write beyond that raises `SIGXFSZ`,
/// which kills a process that has not asked otherwise.
pub(crate) fn file_size_limit() -> u64 {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: `limit` is valid for writes.
    unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit) };
    limit.rlim_cur as _
}
