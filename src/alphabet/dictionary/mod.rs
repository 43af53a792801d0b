//! Dictionaries: vocabularies that are trained once, and kept outside the streams that use them.

pub(crate) mod loaded;
pub(crate) mod trainer;
