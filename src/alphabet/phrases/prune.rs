//! Shrinking a vocabulary: entries that do not pay their way are taken apart.

use std::ops::Range;

use super::learned::{Phrases, token_cost};
use crate::format::entries::{Entries, shared_length};
use crate::kernel::{Parser, Trail};
use crate::threads::pool::ThreadPool;

/// Replaces each entry that saves less than it costs in the header by the entries
/// that spell it best. `parser` is the one that made the parses.
pub(super) fn prune(phrases: &mut Phrases, parser: &Parser, pool: &ThreadPool) {
    let (entries, mut counts) = (&phrases.entries, phrases.counts.clone());
    let total = counts.iter().sum();
    let mut rarest_first: Vec<usize> = (0..entries.len())
        .filter(|&entry| counts[entry] > 0 && entries.get(entry).len() > 1)
        .collect();
    rarest_first.sort_by_key(|&entry| counts[entry]);

    // For each entry that goes, its replacement's range in `spellings`.
    let mut replacements: Vec<Range<usize>> = vec![0..0; entries.len()];
    let (mut spellings, mut trail) = (Vec::new(), Trail::default());
    // An entry that takes another's place has to stay for this round.
    let mut is_needed = vec![false; entries.len()];
    for entry in rarest_first {
        if is_needed[entry] {
            continue;
        }
        let start = spellings.len();
        parser.parse_apart(entries.get(entry), &mut trail, &mut spellings);
        let parts = spellings[start..].iter().map(|part| part.number());
        let count = counts[entry];
        let apart: u64 = parts.clone().map(|part| token_cost(counts[part] + count, total)).sum();
        let saving = u64::from(count) * apart.saturating_sub(token_cost(count, total));
        let is_gone = |part: usize| counts[part] == 0 && entries.get(part).len() > 1;
        if saving >= phrases.entry_cost(own_bytes(entries, entry)) || parts.clone().any(is_gone) {
            spellings.truncate(start);
            continue;
        }
        for part in parts {
            is_needed[part] = true;
            counts[part] += count;
        }
        counts[entry] = 0;
        replacements[entry] = start..spellings.len();
    }

    phrases.rewrite(pool, |tokens| {
        let mut replaced = Vec::with_capacity(tokens.len() + tokens.len() / 8);
        for &token in tokens.iter() {
            match replacements[token.number()].clone() {
                Range { end: 0, .. } => replaced.push(token),
                spelling => replaced.extend_from_slice(&spellings[spelling]),
            }
        }
        *tokens = replaced;
    });
}

/// The bytes of an entry that neither of its neighbours begins with: those that
/// the header would be spared without it.
fn own_bytes(entries: &Entries, index: usize) -> usize {
    let entry = entries.get(index);
    let neighbours =
        [index.wrapping_sub(1), index + 1].into_iter().filter(|&at| at < entries.len());
    entry.len() - neighbours.map(|at| shared_length(entry, entries.get(at))).max().unwrap_or(0)
}
