//! Errors as C sees them: a code and a message.

use std::ffi::CString;
use std::io::{self, ErrorKind};

use crate::Error;

/// `enum huff_status`.
#[derive(Clone, Copy, PartialEq)]
#[repr(i32)]
pub(super) enum Status {
    Ok = 0,
    More = 1,
    Usage = -1,
    TooSmall = -2,
    Damaged = -3,
    Truncated = -4,
    Newer = -5,
    Dictionary = -6,
    Base = -7,
    Limit = -8,
    Io = -9,
    Internal = -10,
}

pub(super) type Outcome<T = Status> = Result<T, Failure>;

pub(super) struct Failure {
    pub(super) status: Status,
    pub(super) message: CString,
}

impl Failure {
    pub(super) fn new(status: Status, message: &str) -> Self {
        Self { status, message: CString::new(message).unwrap_or_default() }
    }
}

/// A mistake of the caller's.
pub(super) fn usage(message: &str) -> Failure {
    Failure::new(Status::Usage, message)
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match &error {
            Error::Write(cause) if cause.kind() == ErrorKind::WriteZero => {
                return Self::new(Status::TooSmall, "the output does not fit its buffer");
            }
            Error::NotHuff { .. } | Error::Damaged { .. } | Error::TrailingData { .. } => {
                Status::Damaged
            }
            Error::Truncated { .. } => Status::Truncated,
            Error::Newer { .. } => Status::Newer,
            Error::MissingDictionary { .. }
            | Error::WrongDictionary { .. }
            | Error::BadDictionary { .. } => Status::Dictionary,
            Error::MissingBase { .. } | Error::WrongBase { .. } => Status::Base,
            Error::CannotTrain { .. } => Status::Usage,
            Error::OutputLimit { .. } => Status::Limit,
            Error::Read(_) | Error::Write(_) | Error::Spool { .. } => Status::Io,
            _ => Status::Internal,
        };
        Self::new(status, &error.to_string())
    }
}

/// The adapters wrap the library's error in one of these.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Error::Read).into()
    }
}
