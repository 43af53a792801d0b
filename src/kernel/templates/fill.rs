//! Making lines of templates and values.

use crate::kernel::arch::dispatch;
use crate::kernel::columns::strings::{Extent, append};

/// A stretch of a template, and the column whose next value comes after it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Fragment {
    pub(crate) extent: Extent,
    /// 0 if no value does.
    pub(crate) column: u32,
}

/// The templates of a block, cut into fragments.
#[derive(Default)]
pub(crate) struct Fragments {
    pub(crate) all: Vec<Fragment>,
    /// 0, and then where the fragments of each template end.
    pub(crate) bounds: Vec<u32>,
}

impl Fragments {
    #[inline(always)]
    pub(crate) fn of(&self, template: usize) -> &[Fragment] {
        &self.all[self.bounds[template] as usize..self.bounds[template + 1] as usize]
    }
}

/// Fills `output` with each of the `templates`, whose gaps take `values` from where `next` says for
/// their column. Both are in `text`. Returns whether they fit exactly.
#[must_use]
pub(crate) fn fill_templates(
    templates: impl Iterator<Item = usize>,
    fragments: &Fragments,
    values: &[Extent],
    next: &mut [u32],
    text: &[u8],
    output: &mut [u8],
) -> bool {
    let end = dispatch!(fill_templates, || {
        let mut end = 0;
        for template in templates {
            for &Fragment { extent, column } in fragments.of(template) {
                end = append(text, extent, output, end)?;
                if column > 0 {
                    let next = &mut next[column as usize];
                    end = append(text, values[*next as usize], output, end)?;
                    *next += 1;
                }
            }
        }
        Some(end)
    });
    end == Some(output.len())
}
