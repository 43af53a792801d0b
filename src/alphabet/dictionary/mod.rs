//! Dictionaries: a vocabulary or a history that is trained once, and kept outside the streams that
//! use it.

pub(crate) mod loaded;
pub(crate) mod trainer;
