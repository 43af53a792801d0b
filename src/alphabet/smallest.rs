//! Writing something in several ways, and keeping the smallest.

/// Appends to `output` with each of `ways`, and keeps the first of the smallest. Returns what
/// `write` returned for that.
pub(super) fn smallest<W, R>(
    ways: impl IntoIterator<Item = W>,
    output: &mut Vec<u8>,
    mut write: impl FnMut(W, &mut Vec<u8>) -> R,
) -> R {
    let start = output.len();
    let mut best = None;
    for way in ways {
        let middle = output.len();
        let result = write(way, output);
        if best.is_none() || output.len() - middle < middle - start {
            output.drain(start..middle);
            best = Some(result);
        } else {
            output.truncate(middle);
        }
    }
    best.expect("there is a way")
}
