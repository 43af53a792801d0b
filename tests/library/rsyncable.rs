//! With `rsyncable`, a change to the input changes only the output near it.

use std::collections::HashSet;

use crate::check::{level, round_trip};
use crate::data::{self, MIB};
use crate::forge;

/// Segments are at most 2 MiB long, and a change may move the cut after its own.
const REACH: usize = 4 * MIB;

/// Checks that after an insertion or a deletion near the start of `data`, only records for the data
/// within reach are new.
fn assert_changes_stay_local(data: &[u8]) {
    let compressor = level(6).rsyncable(true);
    let before = round_trip(&compressor, data);
    let known: HashSet<&[u8]> =
        forge::dissect(&before).into_iter().map(|found| &before[found.at]).collect();

    let inserted = [&data[..1000], b"one more thing", &data[1000..]].concat();
    for changed in [&inserted, &data[50_001..]] {
        let after = compressor.compress(changed);
        let mut records = forge::dissect(&after);
        // The end record sums up all the others.
        records.pop();
        let last_new = records.iter().rfind(|found| !known.contains(&after[found.at.clone()]));
        let reach = last_new.expect("the change shows somewhere").data.end;
        assert!(reach <= REACH, "the stream differs up to byte {reach} of the data");
    }
}

#[test]
fn a_change_to_text_stays_local() {
    assert_changes_stay_local(&data::prose(1, 7 * MIB));
}

#[test]
fn a_change_to_data_without_line_ends_stays_local() {
    assert_changes_stay_local(&data::skewed(1, 7 * MIB));
}

#[test]
fn data_without_any_landmark_comes_back() {
    for pattern in [&b"\0"[..], b"\n", b"ab"] {
        round_trip(&level(1).rsyncable(true), &pattern.repeat(3 * MIB / pattern.len()));
    }
}
