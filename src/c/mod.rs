//! The functions of `huff.h`, which also states what makes a call safe.
//!
//! This file turns pointers into references, and keeps panics from crossing into C. The work is in
//! [`context`], and has no `unsafe` code.

#![allow(unsafe_code)]

mod context;
mod file;
mod status;

use std::ffi::{c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::slice;

use context::Context;
use file::{CallersFile, ReadFunction};
use status::{Failure, Outcome, Status, usage};

/// `huff_input` and `huff_output`.
#[repr(C)]
struct Buffer {
    data: *mut u8,
    size: usize,
    position: usize,
}

const NULL: &str = "a pointer is null";

/// The `size` items at `data`.
///
/// # Safety
/// They must be valid, unless the pointer is null.
unsafe fn items<'a, T>(data: *const T, size: usize) -> Outcome<&'a [T]> {
    match size {
        0 => Ok(&[]),
        _ if data.is_null() => Err(usage(NULL)),
        _ if size > isize::MAX as usize / size_of::<T>() => Err(usage("a size is too large")),
        // SAFETY: the caller vouches for them.
        _ => Ok(unsafe { slice::from_raw_parts(data, size) }),
    }
}

impl Buffer {
    /// Where its rest begins, and the size of that.
    fn rest(&self) -> Outcome<(*mut u8, usize)> {
        let size = self.size.checked_sub(self.position);
        let size = size.filter(|_| self.size <= isize::MAX as usize);
        let size = size.ok_or_else(|| usage("a position is beyond its buffer"))?;
        if size > 0 && self.data.is_null() {
            return Err(usage(NULL));
        }
        Ok((self.data.wrapping_add(self.position), size))
    }
}

/// Has `work` take bytes off the front of an `input`, and moves its position past them.
///
/// # Safety
/// The buffer must be valid for reads.
unsafe fn taking(input: Option<&mut Buffer>, work: impl FnOnce(&mut &[u8]) -> Outcome) -> Outcome {
    let input = input.ok_or_else(|| usage(NULL))?;
    let (start, size) = input.rest()?;
    // SAFETY: the caller vouches for the buffer.
    let mut rest = unsafe { items(start, size) }?;
    let outcome = work(&mut rest);
    input.position = input.size - rest.len();
    outcome
}

/// Has `work` write to the room in an `output`, and moves its position past what is written.
///
/// # Safety
/// The buffer must be valid for writes, and overlap no other.
unsafe fn giving(
    output: Option<&mut Buffer>,
    work: impl FnOnce(&mut &mut [u8]) -> Outcome,
) -> Outcome {
    let output = output.ok_or_else(|| usage(NULL))?;
    let mut room: &mut [u8] = match output.rest()? {
        (_, 0) => &mut [],
        // SAFETY: the caller vouches for the buffer. Its bytes are only written, never read.
        (start, size) => unsafe { slice::from_raw_parts_mut(start, size) },
    };
    let outcome = work(&mut room);
    output.position = output.size - room.len();
    outcome
}

/// Runs the `body` of a function, unless its context has failed before. An error or a panic stays
/// in the context.
fn guarded(context: Option<&mut Context>, body: impl FnOnce(&mut Context) -> Outcome) -> Status {
    let Some(context) = context.filter(|context| context.failure.is_none()) else {
        return Status::Usage;
    };
    let outcome = catch_unwind(AssertUnwindSafe(|| body(context)));
    outcome
        .unwrap_or_else(|_| Err(Failure::new(Status::Internal, "a bug in huff")))
        .unwrap_or_else(|failure| context.failure.insert(failure).status)
}

#[unsafe(no_mangle)]
extern "C" fn huff_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[unsafe(no_mangle)]
extern "C" fn huff_new() -> Box<Context> {
    Box::new(Context::new())
}

#[unsafe(no_mangle)]
extern "C" fn huff_free(context: Option<Box<Context>>) {
    _ = catch_unwind(AssertUnwindSafe(|| drop(context)));
}

#[unsafe(no_mangle)]
extern "C" fn huff_reset(mut context: Option<&mut Context>) -> Status {
    context.iter_mut().for_each(|context| context.failure = None);
    guarded(context, Context::reset)
}

#[unsafe(no_mangle)]
extern "C" fn huff_message(context: Option<&Context>) -> *const c_char {
    let Some(context) = context else { return c"the context is null".as_ptr() };
    context.failure.as_ref().map_or(c"", |failure| &failure.message).as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn huff_set(context: Option<&mut Context>, parameter: c_int, value: u64) -> Status {
    guarded(context, |context| context.set(parameter, value))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn huff_set_dictionary(
    context: Option<&mut Context>,
    data: *const u8,
    size: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffer.
    guarded(context, |context| context.set_dictionary(unsafe { items(data, size) }?))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn huff_set_base(
    context: Option<&mut Context>,
    data: *const u8,
    size: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffer.
    guarded(context, |context| context.set_base(unsafe { items(data, size) }?))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn huff_train(
    context: Option<&mut Context>,
    output: Option<&mut Buffer>,
    data: *const u8,
    sizes: *const usize,
    count: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    guarded(context, |_| unsafe {
        let sizes = items(sizes, count)?;
        let data = items(data, sizes.iter().copied().fold(0, usize::saturating_add))?;
        giving(output, |room| context::train(data, sizes, room))
    })
}

#[unsafe(no_mangle)]
extern "C" fn huff_compress_bound(size: usize) -> usize {
    context::compress_bound(size)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn huff_compress(
    context: Option<&mut Context>,
    output: Option<&mut Buffer>,
    data: *const u8,
    size: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    guarded(context, |it| unsafe { giving(output, |room| it.compress(items(data, size)?, room)) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn huff_decompress(
    context: Option<&mut Context>,
    output: Option<&mut Buffer>,
    data: *const u8,
    size: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    guarded(context, |it| unsafe { giving(output, |room| it.decompress(items(data, size)?, room)) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn huff_original_size(
    context: Option<&mut Context>,
    original: Option<&mut u64>,
    data: *const u8,
    size: usize,
) -> Status {
    guarded(context, |context| {
        // SAFETY: the caller vouches for the buffer.
        let data = unsafe { items(data, size) }?;
        *original.ok_or_else(|| usage(NULL))? = context.original_size(data)?;
        Ok(Status::Ok)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn huff_compress_stream(
    context: Option<&mut Context>,
    output: Option<&mut Buffer>,
    input: Option<&mut Buffer>,
    directive: c_int,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    guarded(context, |context| unsafe {
        giving(output, |room| taking(input, |data| context.compress_stream(data, room, directive)))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn huff_decompress_stream(
    context: Option<&mut Context>,
    output: Option<&mut Buffer>,
    input: Option<&mut Buffer>,
    directive: c_int,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    guarded(context, |context| unsafe {
        giving(output, |room| {
            taking(input, |data| context.decompress_stream(data, room, directive))
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn huff_open(
    context: Option<&mut Context>,
    read: Option<ReadFunction>,
    file: *mut c_void,
    size: u64,
) -> Status {
    guarded(context, |context| {
        let read = read.ok_or_else(|| usage(NULL))?;
        // SAFETY: the caller vouches for the function and its file.
        context.open(unsafe { CallersFile::new(read, file, size) })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn huff_read(
    context: Option<&mut Context>,
    output: Option<&mut Buffer>,
    offset: u64,
) -> Status {
    // SAFETY: the caller vouches for the buffer.
    guarded(context, |context| unsafe { giving(output, |room| context.read(offset, room)) })
}

#[unsafe(no_mangle)]
extern "C" fn huff_length(context: Option<&mut Context>, original: Option<&mut u64>) -> Status {
    guarded(context, |context| {
        *original.ok_or_else(|| usage(NULL))? = context.length()?;
        Ok(Status::Ok)
    })
}
