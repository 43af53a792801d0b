//! The kernels for tables, on every CPU path, against naive versions of them.

use std::collections::HashMap;

use crate::kernel::tests::{Random, check};
use crate::kernel::{Distinct, Grid, Punctuation, Tile, cell_ends};

/// Some of `scraps`, the first ones most often.
fn text_of(scraps: &[&str], random: &mut Random) -> Vec<u8> {
    (0..random.length()).flat_map(|_| scraps[random.skewed(scraps.len(), 1)].bytes()).collect()
}

#[test]
fn cells_end_at_the_separators_outside_quotes() {
    check(100, |random| {
        let data = text_of(&["a", ",", "bcd", "\"", "\\", "\n"], random);
        let mut expected = Vec::new();
        let mut is_inside = false;
        let mut is_escaped = false;
        for (at, &byte) in data.iter().enumerate() {
            is_inside ^= byte == b'"' && !is_escaped;
            is_escaped = byte == b'\\' && !is_escaped;
            if byte == b',' && !is_inside || at + 1 == data.len() {
                expected.push(at + 1);
            }
        }
        let ends =
            cell_ends(&data, Punctuation { separator: b',', line_end: None, quote: Some(b'"') });
        assert_eq!(ends.iter().map(|end| end.at).collect::<Vec<_>>(), expected);
    });
}

#[test]
fn the_cells_of_a_tile_are_its_data_whatever_the_grid() {
    check(300, |random| {
        let data = text_of(&["1,", "(", "x", "\n", ")", "\"", ",,"], random);
        let columns = 1 + random.below(5);
        let grid = Grid {
            punctuation: Punctuation {
                separator: b',',
                line_end: (random.below(3) > 0).then_some(b'\n'),
                quote: (random.below(2) > 0).then_some(b'"'),
            },
            opener: (random.below(2) > 0).then(|| b"(".to_vec()),
            columns,
            regular: 1 + random.below(columns)..=columns + random.below(3),
            wide_column: random.below(columns),
        };
        let mut tile = Tile::default();
        let mut joined: Vec<u8> = Vec::new();
        let mut goes_on = !data.is_empty();
        while goes_on {
            goes_on = tile.split(&data, joined.len(), &grid);
            assert!(tile.rows() > 0 || !goes_on);
            for row in 0..tile.rows() {
                (0..columns).for_each(|column| joined.extend(&data[tile.cell_of(column)(row)]));
            }
            assert_eq!(joined, data[..tile.end()]);
        }
    });
}

#[test]
fn a_table_ends_where_its_rows_are_scanned_over_and_over() {
    const COLUMNS: usize = 1000;
    let row = format!("({}", "1,".repeat(COLUMNS));
    let data = (row.repeat(3) + &"(,,,".repeat(1500)).repeat(50);
    let grid = Grid {
        punctuation: Punctuation { separator: b',', line_end: None, quote: None },
        opener: Some(b"(".to_vec()),
        columns: COLUMNS,
        regular: COLUMNS..=COLUMNS,
        wide_column: COLUMNS - 1,
    };
    let mut tile = Tile::default();
    assert!(!tile.split(data.as_bytes(), 0, &grid));
    assert_eq!(tile.end() / row.len(), 3);
}

#[test]
fn values_are_numbered_in_order_of_appearance() {
    check(100, |random| {
        let data = text_of(&["a", "\0", "b", "\u{ff}", "0123456789abcdef"], random);
        let longest = [3, 17, 50][random.below(3)];
        let mut extent = |_| {
            let start = random.skewed(data.len() + 1, 3);
            start..data.len().min(start + random.below(longest))
        };
        let extents: Vec<_> = (0..2000).map(&mut extent).collect();
        let mut distinct = Distinct::default();
        let mut numbers = Vec::new();
        for part in extents.chunks(700) {
            assert!(distinct.add(&data, part.len(), |at| part[at].clone(), &mut numbers));
        }
        let mut known = HashMap::new();
        for (extent, number) in extents.into_iter().zip(numbers) {
            let next = known.len() as u16;
            assert_eq!(number, *known.entry(&data[extent.clone()]).or_insert(next));
            assert_eq!(distinct.values().get(number.into()), &data[extent]);
        }
    });
}
