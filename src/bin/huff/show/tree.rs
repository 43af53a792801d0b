//! The `tree` and `dot` reports: the code as a tree, with rare branches folded.

use std::collections::HashSet;
use std::io::{self, Write};

use huff::Codeword;

use super::escape;
use super::model::{Entry, Model, weight};

/// How many of the most frequent symbols are sure of a leaf. It is enough for
/// the letters and punctuation of a page, and still makes a legible graph.
const UNFOLDED_SYMBOLS: usize = 64;

/// The columns by which each level of the text is indented.
const INDENT: usize = 4;

/// The most that a leaf's symbol takes, and about what a folded branch's label does.
const LABEL_COLUMNS: usize = 20;

/// One of the lanes of a model.
#[derive(Clone, Copy)]
struct Lane<'a> {
    model: &'a Model,
    number: usize,
}

struct Node<'a> {
    weight: u64,
    kind: NodeKind<'a>,
}

enum NodeKind<'a> {
    Leaf(&'a Entry),
    /// A branch that is not drawn, with its number of leaves.
    Folded(usize),
    /// The children along edges 0 and 1. Only a root can have fewer.
    Fork(Vec<Node<'a>>),
}

/// Decides which branches are drawn.
struct Pruner {
    frequent: HashSet<Codeword>,
    max_depth: usize,
}

impl Pruner {
    /// Returns the tree of `lane`, with no node deeper than `max_depth`.
    fn tree(lane: &[Entry], max_depth: usize) -> Node<'_> {
        let frequent = lane.iter().take(UNFOLDED_SYMBOLS).map(|entry| entry.codeword).collect();
        Self { frequent, max_depth }.node(lane.iter().collect(), 0)
    }

    /// Returns the node above `leaves`, whose codewords share `depth` bits.
    fn node<'a>(&self, leaves: Vec<&'a Entry>, depth: u8) -> Node<'a> {
        let weight = weight(leaves.iter().copied());
        // Leaves stay in order of frequency, so the first speaks for all.
        let is_rare = leaves.first().is_none_or(|top| !self.frequent.contains(&top.codeword));
        let kind = match leaves[..] {
            [leaf] if depth > 0 => NodeKind::Leaf(leaf),
            _ if is_rare || usize::from(depth) == self.max_depth => NodeKind::Folded(leaves.len()),
            _ => {
                let goes_left = |Entry { codeword, .. }: &&Entry| {
                    codeword.bits() >> (codeword.length() - 1 - depth) & 1 == 0
                };
                let (left, right): (Vec<_>, _) = leaves.into_iter().partition(goes_left);
                let sides = [left, right].into_iter().filter(|side| !side.is_empty());
                NodeKind::Fork(sides.map(|side| self.node(side, depth + 1)).collect())
            }
        };
        Node { weight, kind }
    }
}

impl Node<'_> {
    fn children(&self) -> &[Self] {
        if let NodeKind::Fork(children) = &self.kind { children } else { &[] }
    }

    /// The node's weight, and what it holds unless that is drawn below it.
    fn label(&self, lane: Lane) -> String {
        let weight = self.weight;
        match self.kind {
            NodeKind::Leaf(Entry { symbol, .. }) => {
                format!("{weight} {}", lane.model.label(lane.number, symbol, LABEL_COLUMNS))
            }
            NodeKind::Folded(leaves) => format!("{weight} ({leaves} symbols)"),
            NodeKind::Fork(_) => weight.to_string(),
        }
    }
}

/// Draws each lane's tree with a line for each node.
pub fn write_text(model: &Model, width: Option<usize>, out: &mut impl Write) -> io::Result<()> {
    for (number, lane) in model.lanes.iter().enumerate() {
        if model.has_lanes() {
            writeln!(out, "{}{}", if number == 0 { "" } else { "\n" }, model.title(number))?;
        }
        let label_columns = weight(lane).to_string().len() + 1 + LABEL_COLUMNS;
        let max_depth = width.unwrap_or(usize::MAX).saturating_sub(label_columns) / INDENT;
        draw(&Pruner::tree(lane, max_depth.max(1)), "", Lane { model, number }, out)?;
    }
    Ok(())
}

/// Finishes the current line with `node`, and draws its children after `margin`.
fn draw(node: &Node, margin: &str, lane: Lane, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "{}", node.label(lane))?;
    for (bit, child) in node.children().iter().enumerate() {
        let (corner, below) =
            if bit + 1 < node.children().len() { ('├', '│') } else { ('└', ' ') };
        write!(out, "{margin}{corner}{bit}─ ")?;
        draw(child, &format!("{margin}{below:<INDENT$}"), lane, out)?;
    }
    Ok(())
}

/// Writes one Graphviz graph that holds each lane's tree.
pub fn write_dot(model: &Model, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "digraph huffman {{")?;
    // Growing sideways stacks the leaves, which are wider than they are tall.
    writeln!(out, "  graph [rankdir=LR, nodesep=0.1];")?;
    writeln!(out, "  node [fontname=monospace, height=0.3];")?;
    writeln!(out, "  edge [fontname=monospace, arrowhead=none];")?;
    for (number, lane) in model.lanes.iter().enumerate() {
        let root = format!("n{number}_");
        if model.has_lanes() {
            writeln!(out, "  lane{number} [label=\"{}\", shape=plaintext];", model.title(number))?;
            writeln!(out, "  lane{number} -> {root} [style=dotted];")?;
        }
        declare(&Pruner::tree(lane, usize::MAX), &root, Lane { model, number }, out)?;
    }
    writeln!(out, "}}")
}

/// Declares `node` and all below it. A child's name is its parent's and its bit.
fn declare(node: &Node, name: &str, lane: Lane, out: &mut impl Write) -> io::Result<()> {
    let look = match node.kind {
        NodeKind::Leaf(_) => ", shape=box, style=filled, fillcolor=lightyellow",
        NodeKind::Folded(_) => ", shape=box, style=dashed",
        NodeKind::Fork(_) => "",
    };
    writeln!(out, "  {name} [label={}{look}];", escape::dot(&node.label(lane)))?;
    for (bit, child) in node.children().iter().enumerate() {
        writeln!(out, "  {name} -> {name}{bit} [label={bit}];")?;
        declare(child, &format!("{name}{bit}"), lane, out)?;
    }
    Ok(())
}
