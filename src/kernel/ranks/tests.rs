//! The sorter against a naive sort, and the way back.

use super::runs::{RankLanes, expand_runs};
use super::{BlockSorter, suffixes, unsort};
use crate::kernel::SCATTER;

/// Seeded texts of few and of many symbols, and those that make induced sorting recurse most.
fn texts() -> Vec<Vec<u8>> {
    let mut state = 1u64;
    let mut below = |bound: u64| {
        state = (state.rotate_left(32) ^ 1).wrapping_mul(SCATTER);
        (state >> 32) % bound
    };
    let mut texts = Vec::new();
    for round in 0..3000 {
        let symbols = [1, 2, 3, 4, 256][round % 5];
        let period: Vec<u8> = (0..=below(150)).map(|_| below(symbols) as u8).collect();
        texts.push(period.repeat(1 + below(3) as usize));
    }
    let (mut shorter, mut fibonacci) = (b"a".to_vec(), b"ab".to_vec());
    while fibonacci.len() < 3000 {
        (shorter, fibonacci) = (fibonacci.clone(), [fibonacci, shorter].concat());
        texts.push(fibonacci.clone());
    }
    // These have several stretches, of which the last is shorter.
    texts.extend([40_001, 300_007].map(|length| (0..length).map(|_| below(200) as u8).collect()));
    texts
}

#[test]
fn suffixes_are_sorted_as_by_comparing_them() {
    for text in texts() {
        let mut expected: Vec<i32> = (0..text.len() as i32).collect();
        expected.sort_by_key(|&start| &text[start as usize..]);
        let mut sorted = vec![-1; text.len()];
        suffixes::sort_suffixes(&text, &mut sorted);
        assert!(sorted == expected, "{text:?}");
    }
}

#[test]
fn a_block_comes_back_from_its_lanes() {
    let (mut sorter, mut sorted, mut lanes) =
        (BlockSorter::default(), Vec::new(), RankLanes::default());
    for text in texts() {
        let starts = sorter.sort(&text, &mut sorted);
        lanes.fill(&sorted, drop);
        let mut block = vec![0; text.len()];
        expand_runs(&lanes.bytes, lanes.lanes.each_ref().map(Vec::as_slice), &mut block).unwrap();
        assert!(block == sorted && unsort(&mut block, &starts, &mut vec![0; text.len() + 2]));
        assert!(block == text, "{text:?}");
    }
}
