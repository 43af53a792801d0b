//! Each alphabet is chosen for its kind of data, and gains there.

use huff::Alphabet::{self, Bytes, Chars, Numbers, Phrases, Repeats, Words};
use huff::BlockKind::Coded;
use huff::Compressor;

use crate::check::{assert_same, kinds, level, only, round_trip};
use crate::data::{self, BLOCK, Language, Series};
use crate::{forge, reference};

/// Long enough for a vocabulary to pay, and for a second block.
const LENGTH: usize = BLOCK + 50_000;

/// Checks that `compressor` codes all of `data` in `alphabet`, in at most `percent` of the size
/// that bytes take. Returns the stream.
#[track_caller]
fn assert_gains(
    compressor: &Compressor,
    data: &[u8],
    alphabet: Alphabet,
    percent: usize,
) -> Vec<u8> {
    let stream = round_trip(compressor, data);
    assert_eq!(kinds(&stream), [Coded(alphabet)]);
    let (size, as_bytes) = (stream.len(), level(1).compress(data).len());
    assert!(100 * size <= percent * as_bytes, "{size} against {as_bytes} as bytes");
    stream
}

#[test]
fn level_1_codes_bytes_whatever_the_data() {
    for data in [data::prose(1, 50_000), data::numbers(Series::Float, 4, false, 50_000)] {
        assert_eq!(kinds(&level(1).compress(&data)), [Coded(Bytes)]);
    }
}

#[test]
fn an_alphabet_that_is_asked_for_is_used_whatever_the_level() {
    let text = data::cyrillic(1, 50_000);
    for &alphabet in Alphabet::ALL {
        for n in [1, 9] {
            assert_eq!(kinds(&level(n).alphabet(alphabet).compress(&text)), [Coded(alphabet)]);
        }
    }
}

#[test]
fn prose_is_coded_as_words() {
    assert_gains(&level(6), &data::prose(1, LENGTH), Words, 50);
    assert_gains(&level(6), &data::cyrillic(1, LENGTH), Words, 35);
}

#[test]
fn one_pass_uses_the_alphabets_too() {
    let one_pass = level(6).one_pass(true);
    assert_gains(&one_pass, &data::prose(1, LENGTH), Words, 50);
    assert_gains(&one_pass, &data::numbers(Series::Mono, 2, false, LENGTH), Numbers, 60);
}

#[test]
fn text_in_a_legacy_code_page_is_coded_as_words() {
    let latin_1 = Language::code_page(*b"e\xe9ta\xe0oin\xe8sr\xe7lu\xf4cm\xfbdp");
    assert_gains(&level(6), &latin_1.text(1, LENGTH), Words, 55);
    let windows_1251 = Language::code_page(0xe0..=0xff);
    assert_gains(&level(6), &windows_1251.text(1, LENGTH), Words, 55);
}

#[test]
fn crlf_costs_next_to_nothing() {
    let text = data::prose(1, LENGTH);
    let plain = huff::compress(&text).len();
    let crlf = round_trip(&level(6), &data::with_crlf(&text)).len();
    assert!(crlf <= plain + plain / 200, "{crlf} against {plain}");
}

#[test]
fn a_script_without_spaces_is_coded_by_the_character() {
    let text = data::ideographs(1, LENGTH);
    let as_chars = assert_gains(&only(Chars), &text, Chars, 55).len();
    let chosen = round_trip(&level(6), &text).len();
    assert!(chosen <= as_chars + as_chars / 100, "{chosen} against {as_chars}");
}

#[test]
fn a_few_invalid_bytes_do_not_spoil_characters() {
    let mut text = data::ideographs(1, LENGTH);
    text.iter_mut().step_by(1000).for_each(|byte| *byte = 0xff);
    assert_gains(&only(Chars), &text, Chars, 57);
}

#[test]
fn numbers_of_every_layout_are_found_behind_any_header() {
    for (series, percent) in [(Series::Float, 97), (Series::Mono, 80), (Series::Stereo, 80)] {
        for (width, big_endian) in [2, 4, 8].into_iter().flat_map(|w| [(w, false), (w, true)]) {
            let values = data::numbers(series, width, big_endian, 64_000);
            let layout = format!("field with transform 2, order {}", u8::from(big_endian));
            println!("{series:?} of {width} bytes, big-endian: {big_endian}");
            // The high bytes of the widest integers hardly change, so repeats win on those.
            let has_runs = width == 8 && series != Series::Float;
            let compressor = if has_runs { only(Numbers) } else { level(6) };
            let aligned = assert_gains(&compressor, &values, Numbers, percent);
            // The others gain about as much from single bytes.
            let features = reference::decode(&aligned, None).unwrap().features;
            let has_rival = series == Series::Float || width != 4;
            assert!(has_rival || features.contains(&layout), "{features:?}");

            for header in [1, 3, 45, 134] {
                let data = [&data::prose(1, header), &values[..], b"end"].concat();
                let size = assert_gains(&compressor, &data, Numbers, percent).len();
                // One stray byte makes a lane that was a run cost a bit for each value.
                assert!(100 * size <= 110 * aligned.len(), "{size} after {header} bytes");
            }
        }
    }
}

#[test]
fn numbers_keep_their_alignment_from_block_to_block() {
    let values = data::numbers(Series::Stereo, 4, false, 4 * BLOCK);
    assert_gains(&level(6), &[b"odd", &values[..]].concat(), Numbers, 70);
}

/// Pieces of eight words or so, in no order and with no lines.
fn prose_pieces_in_any_order() -> Vec<u8> {
    const PIECE: usize = 48;
    let mut prose = data::prose(1, 64 * PIECE);
    prose.iter_mut().filter(|byte| **byte == b'\n').for_each(|byte| *byte = b' ');
    let mut rng = data::Rng(2);
    (0..LENGTH / PIECE).flat_map(|_| &prose[PIECE * rng.below(64)..][..PIECE]).copied().collect()
}

#[test]
fn phrases_are_learned_where_long_strings_recur() {
    let text = prose_pieces_in_any_order();
    let best = assert_gains(&only(Phrases), &text, Phrases, 10).len();
    assert!(2 * best < only(Words).compress(&text).len());
}

#[test]
fn phrases_need_no_notion_of_a_word() {
    let (pieces, mut rng) = (data::random(1, 64 * 24), data::Rng(2));
    let data: Vec<u8> =
        (0..5000).flat_map(|_| &pieces[24 * rng.below(64)..][..24]).copied().collect();
    assert_gains(&only(Phrases), &data, Phrases, 15);
}

#[test]
fn no_block_is_left_to_bytes_between_two_alphabets() {
    // Fields take both tables as one long block, and repeats the second with what follows it.
    let table = |seed: u64| data::table(seed, 3 * BLOCK);
    let piece = String::from_utf8(table(2)[..30_000].to_vec()).unwrap().replace(',', ";");
    let again: Vec<u8> = piece.bytes().cycle().take(4 * BLOCK).collect();
    let data = [table(1), again, data::records(1, 4 * BLOCK)].concat();
    let stream = round_trip(&level(6), &data);
    assert!(stream.len() <= only(Repeats).compress(&data).len(), "{:?}", kinds(&stream));
}

#[test]
fn a_directory_after_compressed_members_is_found_though_no_sample_meets_it() {
    let entry = |n| format!("org/example/parser/Node{n}.class\0\0\0\0\0\0\0\0\0\0\0\0");
    let directory: String = (0..300).map(entry).collect();
    let data = [&data::random(1, BLOCK - 2 * directory.len()), directory.as_bytes()].concat();
    assert_eq!(kinds(&round_trip(&level(6), &data)), [Coded(Repeats)]);
}

#[test]
fn blocks_of_text_end_at_line_ends() {
    let text = data::prose(1, 3 * BLOCK);
    for compressor in [level(1), level(6)] {
        let blocks = forge::blocks(&compressor.compress(&text));
        assert!(blocks.len() >= 3);
        assert!(blocks[1..].iter().all(|block| text[block.data.start - 1] == b'\n'));
    }
}

fn symbols(alphabet: Alphabet, input: &[u8]) -> Vec<Vec<u8>> {
    let mut symbols = Vec::new();
    let keep = |_, symbol: &[u8]| {
        symbols.push(symbol.to_vec());
        Ok(())
    };
    alphabet.split(input, keep).unwrap();
    symbols
}

#[test]
fn the_symbols_of_an_input_add_up_to_it() {
    for (name, data) in data::named_inputs() {
        for alphabet in [Bytes, Chars, Words, Phrases] {
            assert_same(
                &symbols(alphabet, &data).concat(),
                &data,
                &format!("{name} as {alphabet}"),
            );
        }
    }
}

#[test]
fn an_invalid_byte_is_a_character_of_its_own() {
    let expected: [&[u8]; 5] = [b"a", "é".as_bytes(), b"\xff", "中".as_bytes(), b"\x80"];
    assert_eq!(symbols(Chars, &expected.concat()), expected);
}

#[test]
fn a_word_has_its_leading_space_and_an_ideograph_stands_alone() {
    let expected = ["one", " two", "...", " été", "中", "文"].map(str::as_bytes);
    assert_eq!(symbols(Words, &expected.concat()), expected);
}
