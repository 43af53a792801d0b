//! The one error type of the crate.

use std::path::PathBuf;
use std::{fmt, io};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why an operation failed.
///
/// Offsets count bytes from the start of the compressed input. The message
/// (`Display`) is written to follow a file name and a colon.
///
/// [`Encoder`](crate::Encoder) and [`Decoder`](crate::Decoder) must return
/// [`io::Error`]; [`io::Error::downcast`] takes the `Error` back out of one. The exception is
/// a failed read or write that has a code of the operating system: it is passed on as it is.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The input could not be read.
    Read(io::Error),
    /// The output could not be written.
    Write(io::Error),
    /// A temp file could not be used. For the sources of copies that stops the work. The spool,
    /// which holds piped input, goes on in memory.
    #[non_exhaustive]
    Spool {
        /// The folder for temp files.
        folder: PathBuf,
        /// What the system reported.
        cause: io::Error,
    },
    /// A file changed while it was being read. The command keeps such a source. The library reads
    /// each byte only once, and so never fails in this way.
    InputChanged,
    /// What was about to be written would not decode to the input. That is a bug in huff, which
    /// [`Compressor::verify`](crate::Compressor::verify) has caught.
    #[non_exhaustive]
    NotVerified {
        /// The offset in the input up to which the output is sound.
        position: u64,
        /// What is wrong after that.
        cause: String,
    },
    /// The input does not begin like a huff stream.
    #[non_exhaustive]
    NotHuff {
        /// The compressor whose format it has, if that is a well-known one.
        looks_like: Option<&'static str>,
    },
    /// The input ends inside a stream.
    #[non_exhaustive]
    Truncated {
        /// Where it ends.
        offset: u64,
    },
    /// A part of a stream fails its checksum or breaks a rule of the format.
    #[non_exhaustive]
    Damaged {
        /// Where the part begins.
        offset: u64,
        /// If the part is a block, its number, counting from 1.
        block: Option<u64>,
        /// What is wrong with it.
        cause: &'static str,
    },
    /// The input uses something that a later release added to the format.
    #[non_exhaustive]
    Newer {
        /// Where the unknown part begins.
        offset: u64,
        /// The field that has an unknown value, such as `"format version"`.
        field: &'static str,
        /// That value.
        value: u8,
    },
    /// The last stream is followed by something other than zero bytes.
    #[non_exhaustive]
    TrailingData {
        /// Where the last stream ends.
        offset: u64,
    },
    /// The output would pass the caller's limit.
    #[non_exhaustive]
    OutputLimit {
        /// The limit, in bytes.
        limit: u64,
    },
    /// The stream was made with a dictionary, and none was given.
    #[non_exhaustive]
    MissingDictionary {
        /// The checksum by which the stream names its dictionary.
        needed: u32,
    },
    /// The stream was made with another dictionary than the one given.
    #[non_exhaustive]
    WrongDictionary {
        /// The checksum by which the stream names its dictionary.
        needed: u32,
        /// The checksum of the dictionary given.
        given: u32,
    },
    /// The stream is a patch, and no [`Base`](crate::Base) was given.
    #[non_exhaustive]
    MissingBase {
        /// The length of the base that it needs, in bytes.
        length: u64,
        /// The CRC-32 of that base.
        checksum: u32,
        /// Its XXH3-128. A patch of format version 5 has none.
        hash: Option<u128>,
    },
    /// The stream is a patch of another base than the one given.
    #[non_exhaustive]
    WrongBase {
        /// The length of the base that it needs, in bytes.
        length: u64,
        /// The CRC-32 of that base.
        checksum: u32,
        /// Its XXH3-128. A patch of format version 5 has none.
        hash: Option<u128>,
    },
    /// The file of a [`Base`](crate::Base) could not be read.
    ReadBase(io::Error),
    /// The file of a [`Base`](crate::Base) is no longer what it was.
    BaseChanged,
    /// A dictionary cannot be loaded.
    #[non_exhaustive]
    BadDictionary {
        /// The reason.
        cause: &'static str,
    },
    /// A dictionary cannot be trained as asked.
    #[non_exhaustive]
    CannotTrain {
        /// The reason.
        cause: &'static str,
    },
    /// No prefix code fits the given frequencies or lengths.
    #[non_exhaustive]
    BadCode {
        /// The reason.
        cause: &'static str,
    },
    /// A symbol to be encoded is not in the code.
    #[non_exhaustive]
    UnknownSymbol {
        /// The symbol's index in the input.
        index: usize,
    },
    /// Bits to be decoded end inside a codeword, or match none.
    #[non_exhaustive]
    BadBits {
        /// The index of the bit at which that codeword begins.
        bit: u64,
    },
    /// The result of coding in place needs more room than the buffer has.
    #[non_exhaustive]
    DoesNotFit {
        /// The size of the result, in bytes.
        needed: usize,
        /// The size of the buffer, in bytes.
        available: usize,
    },
    /// No [`Alphabet`](crate::Alphabet) has the name that was to be parsed.
    #[non_exhaustive]
    UnknownAlphabet {
        /// That name.
        name: String,
    },
}

impl Error {
    /// A copy of this error if it lies in a compressed stream, so that trying again
    /// cannot help.
    pub(crate) fn of_the_stream(&self) -> Option<Self> {
        Some(match *self {
            Self::NotHuff { looks_like } => Self::NotHuff { looks_like },
            Self::Truncated { offset } => Self::Truncated { offset },
            Self::Damaged { offset, block, cause } => Self::Damaged { offset, block, cause },
            Self::Newer { offset, field, value } => Self::Newer { offset, field, value },
            Self::TrailingData { offset } => Self::TrailingData { offset },
            Self::OutputLimit { limit } => Self::OutputLimit { limit },
            Self::MissingDictionary { needed } => Self::MissingDictionary { needed },
            Self::WrongDictionary { needed, given } => Self::WrongDictionary { needed, given },
            Self::MissingBase { length, checksum, hash } => {
                Self::MissingBase { length, checksum, hash }
            }
            Self::WrongBase { length, checksum, hash } => {
                Self::WrongBase { length, checksum, hash }
            }
            Self::BaseChanged => Self::BaseChanged,
            _ => return None,
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Read(cause) => write!(f, "cannot read: {cause}"),
            Self::Write(cause) => write!(f, "cannot write: {cause}"),
            Self::Spool { folder, cause } => {
                write!(f, "cannot spool to {}: {cause}", folder.display())
            }
            Self::InputChanged => write!(f, "file changed while it was being read"),
            Self::NotVerified { position, cause } => write!(
                f,
                "the output would not restore the input from byte {position} on ({cause}); \
                 this is a bug in huff"
            ),
            Self::NotHuff { looks_like: None } => write!(f, "not in huff format"),
            Self::NotHuff { looks_like: Some(format) } => {
                write!(f, "not in huff format (it looks like {format})")
            }
            Self::Truncated { offset } => {
                write!(f, "unexpected end of file: the stream is cut short at byte {offset}")
            }
            Self::Damaged { offset, block: Some(block), cause } => {
                write!(f, "block {block} at byte {offset} is damaged ({cause})")
            }
            Self::Damaged { offset, block: None, cause } => {
                write!(f, "the stream is damaged at byte {offset} ({cause})")
            }
            Self::Newer { offset, field, value } => {
                write!(f, "made by a newer huff (unknown {field} {value} at byte {offset})")
            }
            Self::TrailingData { offset } => write!(f, "trailing garbage at byte {offset}"),
            Self::OutputLimit { limit } => {
                write!(f, "the output is larger than the limit of {limit} bytes")
            }
            Self::MissingDictionary { needed } => {
                write!(f, "needs the dictionary with checksum {needed:08x}")
            }
            Self::WrongDictionary { needed, given } => {
                write!(f, "wrong dictionary: needs checksum {needed:08x}, not {given:08x}")
            }
            &Self::MissingBase { length, checksum, hash } => {
                write!(f, "needs its base, ")?;
                describe_base(f, length, checksum, hash)
            }
            &Self::WrongBase { length, checksum, hash } => {
                write!(f, "wrong base: needs ")?;
                describe_base(f, length, checksum, hash)
            }
            Self::ReadBase(cause) => write!(f, "cannot read the base: {cause}"),
            Self::BaseChanged => write!(f, "the base has changed while it was in use"),
            Self::BadDictionary { cause } => write!(f, "unusable dictionary ({cause})"),
            Self::CannotTrain { cause } => write!(f, "cannot train: {cause}"),
            Self::BadCode { cause } => write!(f, "cannot build a code: {cause}"),
            Self::UnknownSymbol { index } => {
                write!(f, "the symbol at index {index} is not in the code")
            }
            Self::BadBits { bit } => write!(f, "no whole codeword begins at bit {bit}"),
            Self::DoesNotFit { needed, available } => {
                write!(f, "the result needs {needed} bytes, but the buffer has {available}")
            }
            Self::UnknownAlphabet { name } => write!(f, "no alphabet is named {name:?}"),
        }
    }
}

fn describe_base(
    f: &mut fmt::Formatter<'_>,
    length: u64,
    checksum: u32,
    hash: Option<u128>,
) -> fmt::Result {
    match hash {
        Some(hash) => write!(f, "a file of {length} bytes with XXH3-128 {hash:032x}"),
        None => write!(f, "a file of {length} bytes with checksum {checksum:08x}"),
    }
}

// The message already holds the cause, so `source` does not repeat it.
impl std::error::Error for Error {}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            // An `io::Error` holds either such a code or another error, never both.
            Error::Read(cause) | Error::Write(cause) if cause.raw_os_error().is_some() => {
                return cause;
            }
            Error::Read(ref cause)
            | Error::Write(ref cause)
            | Error::ReadBase(ref cause)
            | Error::Spool { ref cause, .. } => cause.kind(),
            Error::Truncated { .. } => io::ErrorKind::UnexpectedEof,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}
