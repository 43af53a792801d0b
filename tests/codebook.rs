//! `Code`: known answers, optimality against brute force, and coding in place.

use huff::{Bits, Code, Error};

/// SplitMix64, so that every run sees the same cases.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    /// Counts of very different sizes, which make deep trees, and many ties.
    fn counts(&mut self, symbols: usize) -> Vec<u64> {
        let bounds: Vec<usize> = (0..symbols).map(|_| 1 << self.below(12)).collect();
        bounds.into_iter().map(|bound| 1 + self.below(bound) as u64).collect()
    }
}

fn lengths<S>(code: &Code<S>) -> Vec<u8> {
    code.iter().map(|(_, codeword)| codeword.length()).collect()
}

fn fibonacci(terms: usize) -> Vec<u64> {
    let pairs = std::iter::successors(Some((1u64, 1u64)), |&(a, b)| Some((b, a + b)));
    pairs.take(terms).map(|(term, _)| term).collect()
}

/// The fewest bits for `descending` counts, over every way to give them lengths
/// from `shortest` to `limit` that never fall and take at most `free` of the
/// `2^limit` longest codewords.
fn brute_force(descending: &[u64], shortest: u8, limit: u8, free: u64) -> Option<u128> {
    let Some((&count, rest)) = descending.split_first() else { return Some(0) };
    let cost_with = |length: u8| {
        let free = free.checked_sub(1 << (limit - length))?;
        Some(u128::from(count) * u128::from(length) + brute_force(rest, length, limit, free)?)
    };
    (shortest..=limit).filter_map(cost_with).min()
}

/// Checks the code for `counts` against brute force, and returns its cost.
fn assert_optimal(counts: &[u64], limit: u8) -> u128 {
    let code = Code::from_counts_limited(counts.iter().copied().enumerate(), limit).unwrap();
    let lengths = lengths(&code);
    assert!(lengths.iter().all(|&length| length <= limit), "{counts:?} within {limit}");
    assert_prefix_free(&code);
    let bits = |(&count, &length): (&u64, &u8)| u128::from(count) * u128::from(length);
    let cost = counts.iter().zip(&lengths).map(bits).sum();

    let mut descending = counts.to_vec();
    descending.sort_by(|a, b| b.cmp(a));
    // No useful tree is deeper than it has leaves.
    let depth = limit.min(counts.len() as u8);
    assert_eq!(Some(cost), brute_force(&descending, 1, depth, 1 << depth), "{counts:?} {limit}");
    cost
}

fn assert_prefix_free<S>(code: &Code<S>) {
    let mut words: Vec<String> = code.iter().map(|(_, codeword)| codeword.to_string()).collect();
    words.sort();
    assert!(words.windows(2).all(|pair| !pair[1].starts_with(&pair[0])), "{words:?}");
}

/// A code in which byte `n` takes `n` bits, for 1 to 32.
fn staircase() -> Code<u8> {
    Code::from_lengths((1..=32).map(|byte| (byte, byte))).unwrap()
}

/// Codes `plain` in place and checks each step against `encode`. Returns
/// whether it fitted.
fn check_in_place(code: &Code<u8>, plain: &[u8]) -> bool {
    let expected = code.encode(plain).unwrap().into_bytes();
    let mut buffer = plain.to_vec();
    let result = code.encode_in_place(&mut buffer);
    match result {
        Ok(len) => {
            assert_eq!(buffer[..len], expected, "{plain:?}");
            buffer[len..].fill(0xa5);
            code.decode_in_place(&mut buffer, len).unwrap();
        }
        Err(Error::DoesNotFit { needed, available, .. }) => {
            assert_eq!((needed, available), (expected.len(), plain.len()));
            assert!(needed > available);
        }
        Err(error) => panic!("{error}"),
    }
    assert_eq!(buffer, plain);
    result.is_ok()
}

#[test]
fn abracadabra_takes_23_bits() {
    let code = Code::from_counts("ABRACADABRA".chars().map(|letter| (letter, 1))).unwrap();
    let bits = code.encode("ABRACADABRA".chars()).unwrap();
    assert_eq!(bits.to_string(), "01001110101011001001110");
    assert_eq!((bits.as_bytes(), bits.len()), (&[0x4e, 0xac, 0x9c][..], 23));
}

#[test]
fn textbook_counts_give_the_textbook_lengths() {
    assert_eq!(lengths(&Code::from_counts([(0, 2), (1, 7), (2, 24)]).unwrap()), [2, 2, 1]);

    let counts = "CDEKLMUZ".chars().zip([32, 42, 120, 7, 42, 24, 37, 2]);
    let code = Code::from_counts(counts.clone()).unwrap();
    assert_eq!(lengths(&code), [4, 3, 1, 6, 3, 5, 3, 6]);
    let text = counts.flat_map(|(letter, count)| std::iter::repeat_n(letter, count as usize));
    assert_eq!(code.encode(text).unwrap().len(), 785);
}

#[test]
fn codes_are_optimal_with_and_without_a_binding_limit() {
    let (mut random, mut binding) = (Random(1), 0);
    for case in 0..400 {
        let counts = random.counts(2 + case % 8);
        let unlimited = assert_optimal(&counts, 32);
        for limit in counts.len().next_power_of_two().ilog2() as u8..counts.len() as u8 {
            binding += usize::from(assert_optimal(&counts, limit) > unlimited);
        }
    }
    assert!(binding > 400, "the limit bound only {binding} times");
}

#[test]
fn fibonacci_counts_are_optimal_at_every_limit() {
    let costs: Vec<u128> = (4..=11).map(|limit| assert_optimal(&fibonacci(12), limit)).collect();
    assert!(costs.is_sorted_by(|tighter, looser| tighter > looser), "{costs:?}");
}

#[test]
fn the_deepest_trees_are_cut_to_32_bits() {
    let code = Code::from_counts(fibonacci(90).into_iter().enumerate()).unwrap();
    assert_eq!(lengths(&code).into_iter().max(), Some(32));
    assert_prefix_free(&code);
    assert_eq!(code.decode(&code.encode(0..90).unwrap()).unwrap(), Vec::from_iter(0..90));
}

#[test]
fn counts_near_the_maximum_still_give_optimal_codes() {
    let mut random = Random(2);
    for case in 0..200 {
        let huge = |small: u64| (u64::MAX >> (small % 5)) - small / 5;
        let counts: Vec<u64> = random.counts(2 + case % 7).into_iter().map(huge).collect();
        assert_optimal(&counts, 32);
        assert_optimal(&counts, 3);
    }
}

#[test]
fn repeated_symbols_add_up_and_zero_counts_are_left_out() {
    let code = Code::from_counts([('c', 2), ('a', 3), ('z', 0), ('b', 3), ('c', 2)]).unwrap();
    assert_eq!(code, Code::from_counts([('a', 3), ('b', 3), ('c', 4)]).unwrap());
    assert_eq!((code.len(), code.get(&'z'), lengths(&code)), (3, None, vec![2, 2, 1]));

    assert!(Code::from_counts([('a', u64::MAX - 1), ('a', 1)]).is_ok());
    assert!(matches!(Code::from_counts([('a', u64::MAX), ('a', 1)]), Err(Error::BadCode { .. })));
}

#[test]
fn the_lesser_of_two_equally_common_symbols_is_never_longer() {
    for symbols in 1..40 {
        let code = Code::from_counts((0..symbols).rev().map(|symbol| (symbol, 5))).unwrap();
        assert!(lengths(&code).is_sorted());
    }
}

#[test]
fn the_empty_code_codes_nothing_and_only_that() {
    let code = Code::<u8>::from_counts([]).unwrap();
    assert!(code.is_empty() && code.encode(b"").unwrap().is_empty());
    assert_eq!(code.decode(&Bits::default()).unwrap(), []);
    assert!(check_in_place(&code, b""));
    assert!(matches!(code.encode(b"a"), Err(Error::UnknownSymbol { index: 0, .. })));
    let one_bit = Bits::from_bytes([0], 1).unwrap();
    assert!(matches!(code.decode(&one_bit), Err(Error::BadBits { bit: 0, .. })));
}

#[test]
fn a_lone_symbol_takes_one_bit() {
    let code = Code::from_counts([(b'a', 9)]).unwrap();
    assert_eq!(code.encode(b"aaa").unwrap().to_string(), "000");
    assert!(check_in_place(&code, b"aaaaaaaaa"));
    let unused = Bits::from_bytes([0b0010_0000], 8).unwrap();
    assert!(matches!(code.decode(&unused), Err(Error::BadBits { bit: 2, .. })));
}

#[test]
fn impossible_limits_and_lengths_are_refused() {
    let limited = |symbols, limit| Code::from_counts_limited((0..symbols).map(|s| (s, 1)), limit);
    assert!(limited(8, 3).is_ok());
    for result in [
        limited(9, 3),
        limited(1, 0),
        limited(2, 33),
        Code::from_lengths([(0, 33)]),
        Code::from_lengths([(0, 2), (0, 2)]),
        Code::from_lengths([(0, 1), (1, 1), (2, 32)]),
    ] {
        assert!(matches!(result, Err(Error::BadCode { .. })), "{result:?}");
    }
}

#[test]
fn a_code_rebuilt_from_its_lengths_decodes_stored_bits() {
    let mut random = Random(3);
    for symbols in 1..200 {
        let names: Vec<String> = (0..symbols).map(|number| format!("symbol {number}")).collect();
        let code = Code::from_counts(names.iter().zip(random.counts(symbols))).unwrap();
        let message: Vec<&String> = (0..symbols).map(|_| &names[random.below(symbols)]).collect();
        let bits = code.encode(&message).unwrap();

        let stored = code.iter().rev().map(|(&name, codeword)| (name, codeword.length()));
        let loaded = Bits::from_bytes(bits.as_bytes(), bits.len()).unwrap();
        assert_eq!(Code::from_lengths(stored).unwrap().decode(&loaded).unwrap(), message);
    }
}

#[test]
fn bits_that_end_inside_a_codeword_are_refused() {
    let bytes = staircase().encode([3, 20]).unwrap().into_bytes();
    for len in 4..23 {
        let cut = Bits::from_bytes(&*bytes, len).unwrap();
        assert!(matches!(staircase().decode(&cut), Err(Error::BadBits { bit: 3, .. })));
    }
}

#[test]
fn bits_drop_whatever_follows_their_length() {
    assert_eq!(Bits::from_bytes([0xff, 0xff], 3).unwrap().as_bytes(), [0xe0]);
    assert_eq!(Bits::from_bytes([0xff, 0xff], 8).unwrap().as_bytes(), [0xff]);
    assert_eq!(Bits::from_bytes([0xff], 9), None);
    assert_eq!(Bits::from_bytes([0xff], u64::MAX), None);
}

#[test]
fn the_24_sample_bytes_become_9_in_place() {
    let plain = *b"\x03\x74\x04\x04\x04\x35\x35\x64\x64\x64\x64\0\0\0\0\0\
                   \x56\x45\x56\x56\x56\x09\x09\x09";
    let code = Code::from_counts(plain.map(|byte| (byte, 1))).unwrap();
    assert_eq!((plain.len(), code.encode_in_place(&mut plain.clone()).unwrap()), (24, 9));
    assert!(check_in_place(&code, &plain));
}

#[test]
fn every_short_order_of_long_and_short_codewords_works_in_place() {
    const LENGTHS: [u8; 5] = [1, 6, 8, 11, 32];
    let code = staircase();
    let mut fitted = 0;
    for len in 0..=7 {
        for number in 0..LENGTHS.len().pow(len) {
            let digit = |place| LENGTHS[number / LENGTHS.len().pow(place) % LENGTHS.len()];
            fitted += usize::from(check_in_place(&code, &Vec::from_iter((0..len).map(digit))));
        }
    }
    assert!(fitted > 10_000, "only {fitted} cases fitted");
}

#[test]
fn long_runs_of_long_codewords_work_in_place_with_no_room_to_spare() {
    let (mut random, code) = (Random(4), staircase());
    for _ in 0..500 {
        let mut runs: Vec<Vec<u8>> = Vec::new();
        for _ in 0..=random.below(5) {
            // The single bits win back all that the long run loses, and at most 6 bits more.
            let (length, count) = (9 + random.below(24), 1 + random.below(200));
            for run in [vec![length as u8; count], vec![1; ((length - 8) * count).div_ceil(7)]] {
                runs.insert(random.below(runs.len() + 1), run);
            }
        }
        assert!(check_in_place(&code, &runs.concat()));
    }
}

#[test]
fn an_unknown_byte_leaves_the_buffer_as_it_was() {
    let mut buffer = [20, 1, 1, 1, 99];
    let result = staircase().encode_in_place(&mut buffer);
    assert!(matches!(result, Err(Error::UnknownSymbol { index: 4, .. })));
    assert_eq!(buffer, [20, 1, 1, 1, 99]);
}

#[test]
fn a_buffer_of_the_wrong_length_is_refused_when_decoding() {
    let encoded = staircase().encode([2; 12]).unwrap().into_bytes();
    let decode_into = |len| {
        let mut buffer = encoded.clone();
        buffer.resize(len, 0);
        staircase().decode_in_place(&mut buffer, encoded.len())
    };
    assert!(matches!(decode_into(2), Err(Error::DoesNotFit { needed: 3, available: 2, .. })));
    assert!(matches!(decode_into(11), Err(Error::DoesNotFit { needed: 12, available: 11, .. })));
    assert!(matches!(decode_into(13), Err(Error::BadBits { bit: 24, .. })));
}

#[test]
fn arbitrary_bytes_decode_in_place_faithfully_or_are_left_alone() {
    let (mut random, mut decoded) = (Random(5), 0);
    let code = Code::from_lengths([(0, 1), (1, 2), (2, 3), (3, 9), (4, 9), (5, 17)]).unwrap();
    for _ in 0..50_000 {
        let before: Vec<u8> = (0..random.below(12)).map(|_| random.below(256) as u8).collect();
        let (mut buffer, encoded_len) = (before.clone(), random.below(4));
        if code.decode_in_place(&mut buffer, encoded_len).is_ok() {
            assert_eq!(code.encode(&buffer).unwrap().as_bytes(), &before[..encoded_len]);
            decoded += usize::from(encoded_len > 0);
        } else {
            assert_eq!(buffer, before);
        }
    }
    assert!((500..40_000).contains(&decoded), "{decoded} cases decoded");
}
