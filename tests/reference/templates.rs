//! Blocks of templates.

use std::collections::{BTreeMap, VecDeque};

use super::fields::Fields;
use super::list::{Column, Reader};
use super::{Fault, Features, Result, note, require};

const MARK: u8 = 0xff;
const LIMIT: &str = "lines and marks are within their limit";
const FILL: &str = "the lines fill the data";

/// What a template is made of.
#[derive(Clone, Copy)]
enum Part {
    Byte(u8),
    /// A mark and the number after it.
    Marked(usize),
}

/// Returns the `length` bytes that the templates and columns in `body` stand for.
pub fn read(body: &mut Fields, length: usize, features: &mut Features) -> Result<Vec<u8>> {
    let limit = (2 * length).min(1 << 19);
    let count = body.varint_up_to(limit as u64, LIMIT)?;
    require(count > 0, "there is a line")?;
    let mut reader = Reader { body, features, room: 4 * length };
    let Column { strings, indices: lines } = reader.column(count)?;
    let templates = strings.iter().map(|string| parts(string)).collect::<Result<Vec<_>>>()?;
    let numbers: Vec<Vec<usize>> = templates.iter().map(|parts| numbers(parts)).collect();
    let with_marks = |template: usize| 1 + numbers[template].len() as u64;
    require((0..templates.len()).map(with_marks).sum::<u64>() <= limit as u64, LIMIT)?;
    require(lines.iter().copied().map(with_marks).sum::<u64>() <= limit as u64, LIMIT)?;

    let mut counts = BTreeMap::new();
    for &number in lines.iter().flat_map(|&template| &numbers[template]) {
        *counts.entry(number).or_insert(0) += 1;
    }
    if counts.remove(&0).is_some() {
        note(reader.features, "mark that stands for itself");
    }
    let mut columns = BTreeMap::new();
    for (number, count) in counts {
        note(reader.features, format!("gap of {} bytes", if number < 128 { 2 } else { 3 }));
        let Column { strings, indices } = reader.column(count)?;
        columns.insert(number, (strings, VecDeque::from(indices)));
    }

    let mut data = Vec::new();
    for &part in lines.iter().flat_map(|&template| &templates[template]) {
        match part {
            Part::Byte(byte) => data.push(byte),
            Part::Marked(0) => data.push(MARK),
            Part::Marked(number) => {
                let (strings, unused) = columns.get_mut(&number).unwrap();
                data.extend(&strings[unused.pop_front().unwrap()]);
            }
        }
        require(data.len() <= length, FILL)?;
    }
    require(data.len() == length, FILL)?;
    Ok(data)
}

fn parts(template: &[u8]) -> Result<Vec<Part>> {
    const RULE: &str = "a mark has a number up to 1024";
    let mut rest = Fields::new(template);
    let mut parts = Vec::new();
    while let Ok(byte) = rest.byte() {
        parts.push(match byte {
            MARK => Part::Marked(rest.varint_up_to(1024, RULE).or(Err(Fault::Damaged(RULE)))?),
            _ => Part::Byte(byte),
        });
    }
    Ok(parts)
}

/// The number after each mark.
fn numbers(parts: &[Part]) -> Vec<usize> {
    parts
        .iter()
        .filter_map(|&part| if let Part::Marked(number) = part { Some(number) } else { None })
        .collect()
}
