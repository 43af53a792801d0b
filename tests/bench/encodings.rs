//! The targets for books and tables in other encodings than UTF-8.

use crate::Case;
use crate::codec::Direction::Compress;
use crate::codec::{GZIP, HUFF};
use crate::everyday::within;
use crate::outcome::Target::{AtLeast, AtMost};
use crate::outcome::{Outcome, TIMES};
use crate::runner::{Job, ONE_CORE};
use crate::size::compressed_size;
use crate::speed::duel;

/// Each book, and its UTF-8 form.
const BOOKS: [[&str; 2]; 4] = [
    ["les-miserables-utf16le.txt", "les-miserables.txt"],
    ["karenina-utf16be.txt", "karenina-ru.txt"],
    ["red-chamber-utf16.txt", "red-chamber-zh.txt"],
    ["red-chamber-gb18030.txt", "red-chamber-zh.txt"],
];

/// Tables that are also tried in UTF-16, with a byte order mark as a spreadsheet saves them.
const TABLES: [&str; 3] = ["pollution.csv", "weather.csv", "reviews.csv"];

pub fn cases() -> Vec<Case> {
    let sizes = BOOKS.map(|[saved, utf8]| {
        Case::size(format!("encodings/{saved}/size"), move |bench| {
            let size = |file| compressed_size(bench, HUFF, &bench.inputs.corpus(file)?);
            let ratio = size(saved)? as f64 / size(utf8)? as f64;
            Ok(Outcome::default().check(ratio, AtMost(1.08), TIMES, "the size from UTF-8"))
        })
    });
    let speeds = BOOKS.map(|[saved, utf8]| {
        Case::new(format!("encodings/{saved}/speed"), move |bench| {
            let inputs = [bench.inputs.corpus(saved)?, bench.inputs.corpus(utf8)?];
            let jobs = inputs.each_ref().map(|input| Job::new(HUFF, ONE_CORE, input));
            let (speed, outcome) = duel(bench, &jobs, Compress)?;
            Ok(outcome.check(speed, AtLeast(0.5), TIMES, "the speed on UTF-8"))
        })
    });
    let utf32 = Case::size("encodings/utf32", |bench| {
        let book = bench.inputs.corpus("les-miserables.txt")?.read()?;
        let units = String::from_utf8_lossy(&book).chars().map(u32::from).collect::<Vec<_>>();
        let bytes: Vec<u8> = units.into_iter().flat_map(u32::to_le_bytes).collect();
        within(bench, &bench.inputs.bytes("utf32", &bytes)?, HUFF, 1.0, &[GZIP])
    });
    let tables = TABLES.map(|file| {
        Case::size(format!("encodings/utf16/{file}"), move |bench| {
            let table = bench.inputs.corpus(file)?;
            let text = format!("\u{feff}{}", String::from_utf8_lossy(&table.read()?));
            let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let wide = bench.inputs.bytes(&format!("{file}-utf16"), &bytes)?;
            let size = |input| compressed_size(bench, HUFF, input);
            let ratio = size(&wide)? as f64 / size(&table)? as f64;
            Ok(Outcome::default().check(ratio, AtMost(1.2), TIMES, "the size from UTF-8"))
        })
    });
    sizes.into_iter().chain(tables).chain([utf32]).chain(speeds).collect()
}
