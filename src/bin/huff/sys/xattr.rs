//! Extended attributes. On a system whose calls for them are not known, no file seems to have any.

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
pub use elsewhere::*;
#[cfg(any(target_os = "linux", target_vendor = "apple"))]
pub use known::*;

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
mod known {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    use rustix::buffer::{SpareCapacity, spare_capacity};
    use rustix::fs::{self, XattrFlags};
    use rustix::io::Errno;

    /// Linux has no larger attribute, and no longer list of names.
    const MAX_SIZE: usize = 64 << 10;

    /// The bytes that a `call` gives.
    fn fetch(
        call: impl FnOnce(SpareCapacity<'_, u8>) -> rustix::io::Result<usize>,
    ) -> io::Result<Option<Vec<u8>>> {
        let mut bytes = Vec::with_capacity(MAX_SIZE);
        unless_absent(call(spare_capacity(&mut bytes)).map(|_| bytes.to_vec()))
    }

    /// Makes `None` of the errors that say that there is no such attribute, or none at all.
    fn unless_absent<T>(result: rustix::io::Result<T>) -> io::Result<Option<T>> {
        match result {
            #[cfg(target_vendor = "apple")]
            Err(Errno::NOATTR) => Ok(None),
            Err(Errno::NODATA | Errno::NOTSUP | Errno::NOSYS) => Ok(None),
            result => Ok(Some(result?)),
        }
    }

    pub fn names(file: &File) -> io::Result<Vec<Vec<u8>>> {
        let list = fetch(|list| fs::flistxattr(file, list))?.unwrap_or_default();
        Ok(list.split(|&byte| byte == 0).filter(|name| !name.is_empty()).map(Vec::from).collect())
    }

    pub fn get(file: &File, name: &[u8]) -> io::Result<Option<Vec<u8>>> {
        fetch(|value| fs::fgetxattr(file, name, value))
    }

    pub fn get_at(path: &Path, name: &[u8]) -> io::Result<Option<Vec<u8>>> {
        fetch(|value| fs::getxattr(path, name, value))
    }

    /// Sets an attribute, or with no `value` removes it.
    pub fn set(file: &File, name: &[u8], value: Option<&[u8]>) -> io::Result<()> {
        match value {
            Some(value) => Ok(fs::fsetxattr(file, name, value, XattrFlags::empty())?),
            None => unless_absent(fs::fremovexattr(file, name)).map(drop),
        }
    }
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
mod elsewhere {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub fn names(_: &File) -> io::Result<Vec<Vec<u8>>> {
        Ok(Vec::new())
    }

    pub fn get(_: &File, _: &[u8]) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn get_at(_: &Path, _: &[u8]) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn set(_: &File, _: &[u8], value: Option<&[u8]>) -> io::Result<()> {
        value.map_or(Ok(()), |_| Err(io::ErrorKind::Unsupported.into()))
    }
}
