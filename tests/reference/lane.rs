//! Lanes, the spans that they are written as, and code tables.

use super::code::{Code, KRAFT_ONE, kraft_sum};
use super::fields::{Bits, Fields};
use super::{Fault, Features, Result, note, require};

/// From this length on, a span has four bit streams.
const FOUR_STREAMS: usize = 1024;

/// Where a lane stands, which decides the modes that its spans may have.
#[derive(Clone, Copy)]
pub enum Context<'a> {
    Block { shared_code: Option<&'a Code> },
    Vocabulary,
}

pub fn read(
    fields: &mut Fields,
    length: usize,
    context: Context,
    features: &mut Features,
) -> Result<Vec<u8>> {
    let mut lane = Vec::new();
    while lane.len() < length {
        if !lane.is_empty() {
            note(features, "several spans");
        }
        let left = length - lane.len();
        lane.extend(read_span(fields, left, context, features)?);
    }
    Ok(lane)
}

fn read_span(
    fields: &mut Fields,
    left: usize,
    context: Context,
    features: &mut Features,
) -> Result<Vec<u8>> {
    let head = fields.varint()?;
    let (mode, length) = (head & 3, head >> 2);
    require(length <= left as u64, "a span stays within its lane")?;
    let length = if length == 0 { left } else { length as usize };

    let name = ["stored", "run", "own code", "shared code"][mode as usize];
    match context {
        Context::Block { .. } => note(features, format!("{name} span")),
        Context::Vocabulary => note(features, format!("{name} span in a vocabulary")),
    }
    match (mode, context) {
        (0, _) => Ok(fields.bytes(length)?.to_vec()),
        (1, Context::Block { .. }) => Ok(vec![fields.byte()?; length]),
        (2, _) => {
            let code = read_code_table(fields)?;
            read_bit_streams(fields, length, &code, features)
        }
        (3, Context::Block { shared_code: Some(code) }) => {
            read_bit_streams(fields, length, code, features)
        }
        (_, Context::Block { .. }) => Err(Fault::Damaged("a shared code is there when used")),
        (_, Context::Vocabulary) => Err(Fault::Damaged("a vocabulary has no run or shared code")),
    }
}

fn read_bit_streams(
    fields: &mut Fields,
    length: usize,
    code: &Code,
    features: &mut Features,
) -> Result<Vec<u8>> {
    let quarter = length.div_ceil(4);
    let parts = if length < FOUR_STREAMS {
        vec![length]
    } else {
        vec![quarter, quarter, quarter, length - 3 * quarter]
    };
    note(features, format!("bit streams in a span: {}", parts.len()));
    let mut span = Vec::new();
    for part in parts {
        let mut bits = fields.bit_stream()?;
        for _ in 0..part {
            span.push(code.decode(&mut bits)? as u8);
        }
        bits.finish()?;
    }
    Ok(span)
}

pub fn read_code_table(fields: &mut Fields) -> Result<Code> {
    let mut bits = Bits::new(fields.rest());
    // One length for each byte value so far.
    let mut lengths = Vec::new();
    let mut current = 8;
    while kraft_sum(&lengths) < KRAFT_ONE {
        let skipped = bits.gamma()? as usize - 1;
        lengths.resize(lengths.len() + skipped, 0);
        for _ in 0..bits.gamma()? {
            let n = bits.gamma()?;
            current += if n % 2 == 1 { (n - 1) / 2 } else { -n / 2 };
            require((1..=12).contains(&current), "a byte's codeword has 1 to 12 bits")?;
            lengths.push(current as u8);
        }
        require(lengths.len() <= 256, "no byte value is above 255")?;
    }
    fields.bytes(bits.skip_padding()?)?;
    Code::new(&lengths)
}
