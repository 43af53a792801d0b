//! Finding every entry of a vocabulary in a text, in one pass (Aho and
//! Corasick, 1975).
//!
//! The entries form a trie. After each byte of text, the state is the longest
//! path in the trie that the text ends with. If the next byte leads nowhere
//! from there, the state falls back to its own longest suffix in the trie.

use std::collections::VecDeque;
use std::hint::select_unpredictable;
use std::ops::Range;

use crate::kernel::MAX_ENTRY_LENGTH;
use crate::kernel::arch::dispatch;

/// A node of the trie. All nodes share one array, where the child of a node for
/// some byte is at the node's `base` plus that byte, if its `parent` agrees.
#[derive(Clone, Copy)]
struct Node {
    base: u32,
    parent: u32,
    /// The node for the longest proper suffix of this one's path.
    fallback: u32,
    /// The longest entry that this node's path ends with.
    entry: u32,
}

const ROOT: u32 = 0;
const UNUSED: Node = Node { base: 0, parent: u32::MAX, fallback: ROOT, entry: 0 };

/// Each step waits for a load that may miss the cache, so a text is walked at
/// this many positions at once.
const CURSORS: usize = 8;

/// How far from the end of the array a gap is sought for several children.
/// Searching all of it would take quadratic time.
const GAP_SEARCH: usize = 128;

/// An automaton that finds the longest entry ending at each byte of a text.
pub(super) struct Matcher {
    /// Padded, so that any `base` plus any byte is in bounds.
    nodes: Vec<Node>,
    /// For each entry, the longest other one that it ends with.
    suffixes: Vec<u32>,
}

/// A child that is yet to be placed: its byte, and the range of the entries that go through it.
struct Branch {
    byte: u8,
    range: Range<u32>,
}

impl Matcher {
    /// Builds the automaton for `entries`, which are distinct, in ascending
    /// order, and include all 256 single bytes.
    pub(super) fn new(entries: &[&[u8]]) -> Self {
        let mut matcher = Self { nodes: Vec::new(), suffixes: (0..entries.len() as u32).collect() };
        let mut space = Space::default();
        matcher.nodes.reserve(2 * entries.len() + 512);
        matcher.nodes.resize(1 + 256, UNUSED);

        // Breadth first, so that the shorter paths to fall back on are in place.
        // Each node comes with its depth and the entries that go on below it.
        let mut queue = VecDeque::from([(ROOT, 0, 0..entries.len() as u32)]);
        let mut children: Vec<Branch> = Vec::new();
        while let Some((parent, depth, below)) = queue.pop_front() {
            children.clear();
            for index in below {
                let byte = entries[index as usize][depth];
                match children.last_mut() {
                    Some(last) if last.byte == byte => last.range.end += 1,
                    _ => children.push(Branch { byte, range: index..index + 1 }),
                }
            }
            assert!(parent != ROOT || children.len() == 256, "every byte must be an entry");

            let base = space.find(&matcher.nodes, &children);
            matcher.nodes.resize(matcher.nodes.len().max(base + 256 + 1), UNUSED);
            matcher.nodes[parent as usize].base = base as u32;
            for Branch { byte, mut range } in children.drain(..) {
                // The entries are sorted, so one that ends here is the first of its range.
                let ends_here = entries[range.start as usize].len() == depth + 1;
                let child = matcher.add_child(parent, byte, ends_here.then_some(range.start));
                range.start += u32::from(ends_here);
                if !range.is_empty() {
                    queue.push_back((child, depth + 1, range));
                }
            }
        }
        matcher
    }

    /// Adds the child of `parent` for `byte`, at which `own` entry ends.
    fn add_child(&mut self, parent: u32, byte: u8, own: Option<u32>) -> u32 {
        let Node { base, fallback, .. } = self.nodes[parent as usize];
        let fallback = if parent == ROOT { ROOT } else { self.advance(fallback, byte) };
        let inherited = self.nodes[fallback as usize].entry;
        if let Some(own) = own.filter(|_| parent != ROOT) {
            self.suffixes[own as usize] = inherited;
        }
        let child = base + u32::from(byte);
        self.nodes[child as usize] =
            Node { base: 0, parent, fallback, entry: own.unwrap_or(inherited) };
        child
    }

    /// The longest other entry that `entry` ends with. A single byte has none,
    /// and gives itself.
    #[inline]
    pub(super) fn suffix(&self, entry: usize) -> usize {
        self.suffixes[entry] as usize
    }

    /// The state after `byte`. It ends because the root has every child.
    #[inline(always)]
    fn advance(&self, mut state: u32, byte: u8) -> u32 {
        loop {
            let node = self.nodes[state as usize];
            let child = node.base + u32::from(byte);
            if self.nodes[child as usize].parent == state {
                return child;
            }
            state = node.fallback;
        }
    }

    /// Sets `longest[i]` to the longest entry that ends with `text[i]`.
    pub(super) fn find_longest(&self, text: &[u8], longest: &mut [u32]) {
        assert_eq!(text.len(), longest.len());
        let share = text.len() / CURSORS;
        if share <= 2 * MAX_ENTRY_LENGTH {
            return self.find_plain(ROOT, text, longest);
        }

        // No path is longer than an entry, so that much text settles a state.
        let mut at: [usize; CURSORS] = std::array::from_fn(|n| n * share);
        let ends: [usize; CURSORS] =
            std::array::from_fn(|n| at.get(n + 1).copied().unwrap_or(text.len()));
        let mut states = at.map(|at| {
            let before = &text[at.saturating_sub(MAX_ENTRY_LENGTH)..at];
            before.iter().fold(ROOT, |state, &byte| self.advance(state, byte))
        });
        dispatch!(match_phrases, || {
            while let Some(steps @ 1..) = (0..CURSORS).map(|n| ends[n] - at[n]).min() {
                for _ in 0..steps {
                    // Either takes a byte or falls back, without a branch.
                    for (state, at) in states.iter_mut().zip(&mut at) {
                        let node = self.nodes[*state as usize];
                        let child = node.base + u32::from(text[*at]);
                        let Node { parent, entry, .. } = self.nodes[child as usize];
                        longest[*at] = entry;
                        *at += usize::from(parent == *state);
                        *state = select_unpredictable(parent == *state, child, node.fallback);
                    }
                }
            }
        });
        for n in 0..CURSORS {
            self.find_plain(states[n], &text[at[n]..ends[n]], &mut longest[at[n]..ends[n]]);
        }
    }

    /// The plain twin of the loop in `find_longest`: one position at a time.
    fn find_plain(&self, mut state: u32, text: &[u8], longest: &mut [u32]) {
        for (&byte, longest) in text.iter().zip(longest) {
            state = self.advance(state, byte);
            *longest = self.nodes[state as usize].entry;
        }
    }
}

/// Finds room in the array for a node's children.
#[derive(Default)]
struct Space {
    /// No lone child fits before this index.
    first_gap: usize,
    /// The highest index in use.
    last_used: usize,
}

impl Space {
    /// Returns a base from which the slot of each of `children` is unused.
    fn find(&mut self, nodes: &[Node], children: &[Branch]) -> usize {
        let is_free =
            |index: usize| nodes.get(index).is_none_or(|node| node.parent == UNUSED.parent);
        let first_byte = usize::from(children[0].byte);
        // The root takes index 0, and its children the 256 after it.
        self.first_gap = self.first_gap.max(1);
        while !is_free(self.first_gap) {
            self.first_gap += 1;
        }
        let mut first = self.first_gap;
        // Several children seldom fit an old gap, so only the newest gaps are tried.
        if children.len() > 1 {
            first = first.max(self.last_used.saturating_sub(GAP_SEARCH));
        }
        let mut base = first - first_byte;
        while !children.iter().all(|child| is_free(base + usize::from(child.byte))) {
            base += 1;
        }
        self.last_used = self.last_used.max(base + usize::from(children[children.len() - 1].byte));
        base
    }
}
