//! Sharing work among threads, however many of them can be started.
//!
//! A [`pool`] shares one step among threads. A [`pipeline`] uses one for jobs that must come out in
//! order.

pub(crate) mod pipeline;
pub(crate) mod pool;
#[cfg(test)]
mod tests;

pub(crate) use pool::lock;
