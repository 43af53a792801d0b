//! Reading from a caller's reader.

use std::io::{self, Read};

use crate::{Error, Result};

/// One read that is not cut off by a signal; 0 at the end of `input`.
pub(crate) fn read_some(input: &mut impl Read, buffer: &mut [u8]) -> Result<usize> {
    loop {
        match input.read(buffer) {
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            result => return result.map_err(Error::Read),
        }
    }
}
