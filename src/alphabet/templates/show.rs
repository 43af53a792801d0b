//! The lines of a log without their values, for a caller to see.

use std::io;

use super::lines::{LineKind, Lines};
use crate::alphabet::coder::Visit;
use crate::kernel::MARK;

/// Shows `visit` the skeleton of each line, with `*` for each gap. Which of its values a template
/// takes in as text differs from block to block, so none is shown.
pub(crate) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    let mut lines = Lines::default();
    let mut shown = Vec::new();
    let mut rest = block;
    while !rest.is_empty() {
        rest = &rest[lines.read(rest, LineKind::Whole)..];
        for &number in &lines.numbers {
            let skeleton = lines.skeletons().get(number.into());
            shown.clear();
            shown.extend(skeleton.iter().map(|&byte| if byte == MARK { b'*' } else { byte }));
            visit(0, &shown)?;
        }
    }
    Ok(())
}
