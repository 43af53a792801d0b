//! Every kernel, on every CPU path, against a naive version of it.

use std::collections::HashMap;

use super::words::boundaries::MAX_WORD;
use super::*;
use crate::code::{ByteCode, Limiting, codewords, lengths};
use crate::kernel::arch::on_every_path;

/// A seeded xorshift generator.
pub(super) struct Random(u64);

impl Random {
    pub(super) fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 16) as usize % bound
    }

    /// Small values are far likelier than large ones, the more so with `skew`.
    pub(super) fn skewed(&mut self, bound: usize, skew: usize) -> usize {
        (0..skew).fold(self.below(bound), |value, _| self.below(value + 1))
    }

    /// Mostly short, sometimes long enough for every loop to run many times.
    pub(super) fn length(&mut self) -> usize {
        let bound = [40, 1200, 30_000][self.below(3)];
        self.below(bound)
    }

    fn bytes(&mut self, length: usize, skew: usize) -> Vec<u8> {
        (0..length).map(|_| self.skewed(256, skew) as u8).collect()
    }

    /// Scraps of several scripts, and of broken UTF-8.
    fn text(&mut self) -> Vec<u8> {
        let good: Vec<_> =
            " | |a|Zz|09|word|,|\r\n|\0|é|слово|\u{a0}|“|红|，|ก|ក|😀".split('|').collect();
        let bad = b"\xe9|\x80|\xc0\x80|\xe0\x80\x80|\xed\xa0\x80|\xf4\x90\x80\x80|\xf0\x9f|\xff";
        let bad: Vec<_> = bad.split(|&byte| byte == b'|').collect();
        let mut text = Vec::new();
        for _ in 0..self.length() / 8 {
            let scrap = match self.below(6) {
                0 => bad[self.below(bad.len())],
                _ => good[self.below(good.len())].as_bytes(),
            };
            text.extend(scrap.repeat(1 + self.skewed(50, 4)));
        }
        text
    }
}

/// Runs `test` on each path with the same `rounds` of random numbers.
pub(super) fn check(rounds: usize, test: impl Fn(&mut Random)) {
    on_every_path(|| {
        let mut random = Random(0x1952_0901);
        (0..rounds).for_each(|_| test(&mut random));
    });
}

fn pack_bit_by_bit(lengths: &[u8], symbols: impl Iterator<Item = usize>) -> Vec<u8> {
    let codewords = codewords(lengths);
    let bits: Vec<u32> = symbols
        .flat_map(|symbol| (0..lengths[symbol]).rev().map(move |bit| (symbol, bit)))
        .map(|(symbol, bit)| codewords[symbol] >> bit & 1)
        .collect();
    bits.chunks(8)
        .map(|byte| byte.iter().zip((0..8).rev()).map(|(bit, at)| (bit << at) as u8).sum())
        .collect()
}

fn byte_code(bytes: &[u8]) -> ByteCode {
    ByteCode::new(&count_bytes(&[bytes, &[0, 1]].concat()), Limiting::Quick)
}

#[test]
fn bytes_are_counted() {
    check(50, |random| {
        let length = random.length();
        let bytes = random.bytes(length, 2);
        let mut expected = [0; 256];
        bytes.iter().for_each(|&byte| expected[usize::from(byte)] += 1);
        assert_eq!(count_bytes(&bytes), expected);
    });
}

#[test]
fn bytes_are_packed_bit_for_bit_and_decoded_again() {
    check(150, |random| {
        let (length, skew) = (4 * random.length(), random.below(9));
        let sample = random.bytes(length, skew);
        let code = byte_code(&sample);
        let lengths = code.lengths();
        // Half of the time, the rarest byte and its long codeword fill the buffer.
        let rarest = (0..=u8::MAX).max_by_key(|&byte| lengths[usize::from(byte)]).unwrap();
        let bytes = if random.below(2) == 0 { sample } else { vec![rarest; length] };

        let streams: [Vec<u8>; 4] = std::array::from_fn(|n| {
            let (part, mut packed) = (&bytes[n * length / 4..][..length / 4], Vec::new());
            BitBuffer::default().byte_packer(&code, length).pack(part, &mut packed);
            assert_eq!(packed, pack_bit_by_bit(lengths, part.iter().map(|&byte| byte.into())));
            packed
        });
        let decoder = ByteDecoder::new(lengths).unwrap();
        let mut parts = [(); 4].map(|()| vec![0; length / 4]);
        assert!(
            decoder
                .decode(streams.each_ref().map(|s| &s[..]), parts.each_mut().map(|p| &mut p[..]))
        );
        assert_eq!(parts.concat(), bytes);

        let longer = [&streams[0][..], &[0]].concat();
        assert!(!decoder.decode([&longer], [&mut parts[0]]));
        if let Some((_, shorter)) = streams[0].split_last() {
            assert!(!decoder.decode([shorter], [&mut parts[0]]));
        }
    });
}

/// Distinct strings in ascending order, with every single byte.
fn vocabulary(random: &mut Random, longest: usize) -> Vec<Vec<u8>> {
    let mut entries: Vec<Vec<u8>> = (0..=u8::MAX).map(|byte| vec![byte]).collect();
    for _ in 0..random.length() / 8 {
        let length = 1 + random.skewed(longest, 2);
        entries.push(random.bytes(length, 6));
    }
    entries.sort();
    entries.dedup();
    entries
}

#[test]
fn entries_are_packed_bit_for_bit_and_decoded_again() {
    check(60, |random| {
        let entries = vocabulary(random, MAX_ENTRY_LENGTH);
        let counts: Vec<u32> = entries.iter().map(|_| 1 << random.skewed(30, 2)).collect();
        let code = lengths(&counts, MAX_ENTRY_CODEWORD);
        let symbols: Vec<usize> =
            (0..random.length()).map(|_| random.below(entries.len())).collect();
        let codewords = codewords(&code);
        let packed: Vec<_> =
            symbols.iter().map(|&s| PackedCodeword::new(codewords[s], code[s])).collect();
        let streams: [Vec<u8>; 4] = std::array::from_fn(|n| {
            let mut stream = Vec::new();
            BitBuffer::default()
                .pack_codewords::<4>(packed.get(n..).unwrap_or_default(), &mut stream);
            assert_eq!(stream, pack_bit_by_bit(&code, symbols.iter().copied().skip(n).step_by(4)));
            stream
        });

        let entry_lengths: Vec<u8> = entries.iter().map(|entry| entry.len() as u8).collect();
        let mut builder = EntryDecoderBuilder::new(&code, &entry_lengths).unwrap();
        entries
            .iter()
            .for_each(|entry| builder.push(&std::array::from_fn(|at| entry[at % entry.len()])));
        let expected: Vec<u8> =
            symbols.iter().flat_map(|&symbol| entries[symbol].clone()).collect();
        let (decoder, mut output) = (builder.finish(), vec![0; expected.len()]);
        let streams = streams.each_ref().map(|stream| &stream[..]);
        assert!(decoder.decode(streams, &mut output));
        assert_eq!(output, expected);
        if let Some(half) = output.get_mut(..expected.len() / 2).filter(|_| symbols.len() > 40) {
            assert!(!decoder.decode(streams, half));
        }
    });
}

#[test]
fn decoders_refuse_codes_that_are_not_complete() {
    let with = |first: &[u8]| std::array::from_fn(|byte| first.get(byte).copied().unwrap_or(0));
    assert!(ByteDecoder::new(&with(&[1, 2, 2])).is_some());
    for code in [&[1, 2][..], &[1, 1, 2], &[1], &[200, 1, 1]] {
        assert!(ByteDecoder::new(&with(code)).is_none());
        assert!(EntryDecoderBuilder::new(code, &vec![1; code.len()]).is_none());
    }
    assert!(EntryDecoderBuilder::new(&[1, 1], &[1, 0]).is_none());
}

/// The lanes of one field, whose values are these `bytes` in a row.
fn naive_lanes(Field { size, transform, big_endian }: Field, bytes: &[u8]) -> Vec<u8> {
    let (width, bits) = (size as usize, 8 * size as u32);
    let read = |bytes: &[u8]| {
        let shift = |at: usize| 8 * if big_endian { width - 1 - at } else { at };
        bytes.iter().enumerate().map(|(at, &byte)| i128::from(byte) << shift(at)).sum()
    };
    let values: Vec<i128> = bytes.chunks(width).map(read).collect();
    let zigzag = |at: usize, back: usize| {
        let step = values[at] - at.checked_sub(back).map_or(0, |earlier| values[earlier]);
        let step = (step + (1 << (bits - 1))).rem_euclid(1 << bits) - (1 << (bits - 1));
        if step < 0 { -2 * step - 1 } else { 2 * step }
    };
    let turn = if width == 8 { 4 } else { 1 };
    let coded = |at: usize| match transform {
        Transform::Plain => values[at],
        Transform::Float => values[at] << turn | values[at] >> (bits - turn),
        Transform::Difference => zigzag(at, 1),
    };
    (0..width)
        .flat_map(|lane| (0..values.len()).map(move |at| (coded(at) >> (8 * lane)) as u8))
        .collect()
}

#[test]
fn numbers_are_split_into_lanes_and_joined_again() {
    check(300, |random| {
        let count = [1, 1, 2, 9][random.below(4)];
        let field = |_| {
            let (size, transform) = (
                FieldSize::ALL[random.below(5)],
                Transform::ALL[random.below(Transform::ALL.len())],
            );
            let is_valid = transform != Transform::Float || size.suits_floats();
            let transform = if is_valid { transform } else { Transform::Difference };
            Field { size, transform, big_endian: random.below(2) == 0 }
        };
        let fields: Vec<Field> = (0..count).map(field).collect();
        let width = record_width(&fields);
        let length = random.below(1200) * width;
        let records = random.bytes(length, 0);
        let mut expected = Vec::new();
        for (index, &field) in fields.iter().enumerate() {
            let bytes = record_width(&fields[..index])..record_width(&fields[..=index]);
            let values: Vec<&[u8]> = records.chunks(width).map(|it| &it[bytes.clone()]).collect();
            expected.extend(naive_lanes(field, &values.concat()));
        }
        let (mut lanes, mut joined) = (vec![0; length], vec![0; length]);
        split_lanes(&fields, &records, &mut lanes);
        assert_eq!(lanes, expected);
        join_lanes(&fields, &lanes, &mut joined);
        assert_eq!(joined, records);
    });
}

#[test]
fn bytes_that_are_alike_are_counted_at_each_distance() {
    check(20, |random| {
        let (data, widest) = (random.bytes(3000, 0), 1 + random.below(900));
        let starts: Vec<usize> = (0..255).map(|_| random.below(2000)).collect();
        let naive = |distance: usize| {
            let step = |at: &usize| {
                (i32::from(data[*at]) - i32::from(data[at + distance])).rem_euclid(128)
            };
            let positions = starts.iter().flat_map(|&start| start..start + ALIKE_STEP);
            positions.filter(|at| !(4..125).contains(&step(at))).count()
        };
        assert_eq!(
            count_alike(&data, &starts, widest),
            (1..=widest).map(naive).collect::<Vec<_>>()
        );
    });
}

const WORDS: Splitter = Splitter { symbol: Symbol::Word, encoding: Encoding::Narrow };
const CHARS: Splitter = Splitter { symbol: Symbol::Char, ..WORDS };

fn tokens(text: &[u8], splitter: Splitter) -> Vec<&[u8]> {
    let mut tokens = Vec::new();
    for_each_symbol(text, splitter, |range| tokens.push(&text[range]));
    tokens
}

#[test]
fn chars_are_those_of_the_standard_library() {
    check(100, |random| {
        let text = random.text();
        let mut expected: Vec<&[u8]> = Vec::new();
        for chunk in text.utf8_chunks() {
            expected.extend(chunk.valid().split_inclusive(|_| true).map(str::as_bytes));
            expected.extend(chunk.invalid().chunks(1));
        }
        assert_eq!(tokens(&text, CHARS), expected);
    });
}

#[test]
fn words_take_their_space_and_leave_punctuation() {
    let cases: [&[&str]; 6] = [
        &["To", " be", ",", " or", " not", ".\r\n\r\n ", " 42nd", " (", "x", ")"],
        &[" “", "Stop", ",”", " he", " said", "—", "déjà"],
        &["Все", " счастливые", ",\u{a0}–", " семьи"],
        &["红", "楼", "，", "の", "abc", " ", "梦", " 한국어"],
        &["ก", "า", "ក", "မ", "😀", "😀", " Việt", " हिंदी"],
        &["012345678901234567890123456", "123", " ддддддддддддд", "д"],
    ];
    on_every_path(|| {
        for words in cases {
            let expected: Vec<&[u8]> = words.iter().map(|word| word.as_bytes()).collect();
            assert_eq!(tokens(words.concat().as_bytes(), WORDS), expected);
        }
        let legacy: [&[u8]; 3] = [b"\xc9mile", b" d\xe9j\xe0", b" \xc2\xf1\xe5\xe2\xee"];
        assert_eq!(tokens(&legacy.concat(), WORDS), legacy);
    });
}

#[test]
fn words_are_the_same_on_every_path_and_at_every_offset() {
    let mut random = Random(7);
    for _ in 0..100 {
        let text = [b"a".to_vec(), random.text()].concat();
        let expected = tokens(&text, WORDS);
        assert_eq!(expected.concat(), text);
        assert!(expected.iter().all(|word| (1..=MAX_WORD).contains(&word.len())));
        let before = random.below(40);
        let moved = [&b"x.".repeat(before)[..], &text].concat();
        on_every_path(|| assert_eq!(tokens(&moved, WORDS)[2 * before..], expected));
    }
}

#[test]
fn utf16_has_the_symbols_of_utf8() {
    check(60, |random| {
        // No word is so long that it would be cut, which depends on its bytes.
        let scraps = [
            " a",
            " Zz.",
            "09,",
            "\r\nb",
            " é-",
            " слово!",
            "“x”",
            "红",
            "，",
            "ก",
            "😀",
            "\u{a0}y;",
        ];
        let text: String =
            (0..random.length() / 4).map(|_| scraps[random.below(scraps.len())]).collect();
        let (big_endian, is_odd) = (random.below(2) == 0, random.below(2) == 0);
        let encode = |text: &[u8]| -> Vec<u8> {
            let units = str::from_utf8(text).unwrap().encode_utf16();
            units.flat_map(if big_endian { u16::to_be_bytes } else { u16::to_le_bytes }).collect()
        };
        let wide =
            [&b"\x30"[..usize::from(is_odd)], &encode(format!("红{text}").as_bytes())].concat();
        for narrow in [CHARS, WORDS] {
            let expected: Vec<_> =
                tokens(text.as_bytes(), narrow).into_iter().map(encode).collect();
            let found = tokens(
                &wide,
                Splitter { encoding: Encoding::Utf16 { big_endian, is_odd }, ..narrow },
            );
            assert_eq!(found[1 + usize::from(is_odd)..], expected);
        }
    });
}

#[test]
fn double_bytes_are_paired_from_the_start_of_their_run() {
    check(100, |random| {
        let mut expected: Vec<Vec<u8>> = Vec::new();
        for _ in 0..random.length() / 2 {
            match random.skewed(40, 2) {
                7 if expected.last().is_none_or(|last| last[0] > 0x80) => {
                    expected.push(b" word".to_vec())
                }
                _ => expected
                    .push(vec![0x81 + random.below(126) as u8, 0x40 + random.below(191) as u8]),
            }
        }
        assert_eq!(
            tokens(&expected.concat(), Splitter { encoding: Encoding::DoubleByte, ..WORDS }),
            expected
        );
    });
}

#[test]
fn words_are_numbered_and_counted_and_a_full_table_loses_nothing() {
    check(60, |random| {
        let text = random.text();
        let (mut table, mut numbers) =
            (WordTable::new([300, 1 << 16][random.below(2)]), Vec::new());
        table.count(&text, WORDS, &mut numbers);
        let spell = |number: usize| table.get(number).0.bytes().to_vec();
        let words: Vec<Vec<u8>> = numbers.iter().map(|token| spell(token.number())).collect();
        assert_eq!(words.concat(), text);
        assert_eq!(words != tokens(&text, WORDS), table.overflowed());

        let mut expected: HashMap<Vec<u8>, u32> = HashMap::new();
        words.into_iter().for_each(|word| *expected.entry(word).or_default() += 1);
        for number in 0..table.len() {
            assert_eq!(expected.remove(&spell(number)).unwrap_or(0), table.get(number).1);
        }
    });
}

#[test]
fn the_parse_is_the_cheapest() {
    check(30, |random| {
        // Entries this short are all among the candidates.
        let entries = vocabulary(random, 4);
        let costs: Vec<u16> = entries.iter().map(|_| 16 + random.below(300) as u16).collect();
        let length = random.length();
        let text = random.bytes(length, 6);
        let mut cheapest = vec![0];
        for end in 1..=text.len() {
            let ways = (end.saturating_sub(4)..end).filter_map(|start| {
                let entry =
                    entries.binary_search_by(|entry| entry[..].cmp(&text[start..end])).ok()?;
                Some(cheapest[start] + u32::from(costs[entry]))
            });
            cheapest.push(ways.min().unwrap());
        }

        let entries: Vec<&[u8]> = entries.iter().map(Vec::as_slice).collect();
        let mut parse = Vec::new();
        Parser::new(&entries, |entry| costs[entry]).parse(&text, &mut Trail::default(), &mut parse);
        assert_eq!(
            parse.iter().map(|token| entries[token.number()]).collect::<Vec<_>>().concat(),
            text
        );
        let cost: u32 = parse.iter().map(|token| u32::from(costs[token.number()])).sum();
        assert_eq!(cost, cheapest[text.len()]);
    });
}
