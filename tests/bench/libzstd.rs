//! zstd's library as a service would use it: level 3 with a checksum, and contexts that are kept.
//!
//! It is the `libzstd.so.1` that the loader finds, so `LD_LIBRARY_PATH` can choose a newer one.

#![allow(unsafe_code)]

use std::ffi::{CStr, c_int, c_uint, c_void};

use crate::report::{Result, Stop};

type Context = *mut c_void;
type Code = unsafe extern "C" fn(Context, *mut u8, usize, *const u8, usize) -> usize;
type Load = unsafe extern "C" fn(Context, *const u8, usize) -> usize;
type Create = unsafe extern "C" fn() -> Context;
type Set = unsafe extern "C" fn(Context, c_int, c_int) -> usize;
type Train = unsafe extern "C" fn(*mut u8, usize, *const u8, *const usize, c_uint) -> usize;
type ContentSize = unsafe extern "C" fn(*const u8, usize) -> u64;

/// `ZSTD_c_checksumFlag`, and the size of a dictionary that the command trains.
const CHECKSUM_FLAG: c_int = 201;
const DICTIONARY_SIZE: usize = 110 << 10;

/// Its contexts last as long as the benchmark does.
pub struct Zstd {
    compressing: (Code, Context),
    decompressing: (Code, Context),
    content_size: ContentSize,
}

/// The function with this `name`.
///
/// # Safety
/// `F` must be its type.
unsafe fn function<F>(name: &CStr) -> Result<F> {
    // SAFETY: both names are C strings.
    let address = unsafe {
        libc::dlsym(libc::dlopen(c"libzstd.so.1".as_ptr(), libc::RTLD_NOW), name.as_ptr())
    };
    if address.is_null() {
        return Err(Stop::Missing("libzstd".into()));
    }
    // SAFETY: the caller vouches for the type.
    Ok(unsafe { std::mem::transmute_copy(&address) })
}

impl Zstd {
    /// It has a dictionary if there are `samples` to train one on.
    pub fn load(samples: &[Vec<u8>]) -> Result<Self> {
        // SAFETY: the types are those in zstd.h, and each pointer comes with its length.
        unsafe {
            let there = function::<Create>(c"ZSTD_createCCtx")?();
            let back = function::<Create>(c"ZSTD_createDCtx")?();
            function::<Set>(c"ZSTD_CCtx_setParameter")?(there, CHECKSUM_FLAG, 1);
            if !samples.is_empty() {
                let (mut trained, all) = (vec![0; DICTIONARY_SIZE], samples.concat());
                let (sizes, count) = (Vec::from_iter(samples.iter().map(Vec::len)), samples.len());
                let train = function::<Train>(c"ZDICT_trainFromBuffer")?;
                let (to, from) = (trained.as_mut_ptr(), all.as_ptr());
                let size = train(to, DICTIONARY_SIZE, from, sizes.as_ptr(), count as c_uint);
                let trained =
                    trained.get(..size).ok_or(Stop::Failed("zstd cannot train".into()))?;
                function::<Load>(c"ZSTD_CCtx_loadDictionary")?(there, trained.as_ptr(), size);
                function::<Load>(c"ZSTD_DCtx_loadDictionary")?(back, trained.as_ptr(), size);
            }
            Ok(Self {
                compressing: (function(c"ZSTD_compress2")?, there),
                decompressing: (function(c"ZSTD_decompressDCtx")?, back),
                content_size: function(c"ZSTD_getFrameContentSize")?,
            })
        }
    }

    pub fn compress(&self, data: &[u8]) -> Vec<u8> {
        call(self.compressing, data, data.len() + data.len() / 128 + 128)
    }

    pub fn decompress(&self, frame: &[u8]) -> Vec<u8> {
        // SAFETY: the pointer comes with its length.
        let length = unsafe { (self.content_size)(frame.as_ptr(), frame.len()) };
        call(self.decompressing, frame, length as usize)
    }
}

/// Codes `input` into so much `room`.
fn call((code, context): (Code, Context), input: &[u8], room: usize) -> Vec<u8> {
    let mut output = Vec::with_capacity(room);
    // SAFETY: each pointer comes with its length, and a result within the room has been written.
    unsafe {
        let size = code(context, output.as_mut_ptr(), room, input.as_ptr(), input.len());
        assert!(size <= room, "zstd has failed");
        output.set_len(size);
    }
    output
}
