//! Access control lists. Only Linux's are known; elsewhere no file seems to have one.

#[cfg(not(target_os = "linux"))]
pub use elsewhere::*;
#[cfg(target_os = "linux")]
pub use linux::*;

#[cfg(target_os = "linux")]
mod linux {
    use std::ffi::CStr;
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;

    use crate::sys::check;

    const ATTRIBUTE: &CStr = c"system.posix_acl_access";

    /// No extended attribute is larger.
    const MAX_SIZE: usize = 64 << 10;

    fn means_none(error: &io::Error) -> bool {
        matches!(error.raw_os_error(), Some(libc::ENODATA | libc::EOPNOTSUPP | libc::ENOSYS))
    }

    /// The list of `file`, if it has one beyond its mode.
    pub fn get(file: &File) -> io::Result<Option<Vec<u8>>> {
        let mut list = Vec::<u8>::with_capacity(MAX_SIZE);
        // SAFETY: the call writes at most `MAX_SIZE` bytes, and returns how many.
        unsafe {
            let room = list.as_mut_ptr().cast();
            let size = libc::fgetxattr(file.as_raw_fd(), ATTRIBUTE.as_ptr(), room, MAX_SIZE);
            match check(size as _) {
                Ok(size) => list.set_len(size as usize),
                Err(error) => return if means_none(&error) { Ok(None) } else { Err(error) },
            }
        }
        Ok(Some(list))
    }

    /// Gives `file` a `list` from [`get`], or takes its list away.
    pub fn set(file: &File, list: Option<&[u8]>) -> io::Result<()> {
        let file = file.as_raw_fd();
        let name = ATTRIBUTE.as_ptr();
        // SAFETY: `name` is a C string, and the other pointer comes with its length.
        let result = check(unsafe {
            match list {
                Some(list) => libc::fsetxattr(file, name, list.as_ptr().cast(), list.len(), 0),
                None => libc::fremovexattr(file, name),
            }
        });
        match result {
            Err(error) if list.is_none() && means_none(&error) => Ok(()),
            result => result.map(drop),
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod elsewhere {
    use std::fs::File;
    use std::io;

    pub fn get(_file: &File) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn set(_file: &File, list: Option<&[u8]>) -> io::Result<()> {
        list.map_or(Ok(()), |_| Err(io::ErrorKind::Unsupported.into()))
    }
}
