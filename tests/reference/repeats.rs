//! Repeats: five lanes, and the extra bits of the distances.

use super::fields::Fields;
use super::lane::{self, Context};
use super::{Features, Result, note, require, require_known};

/// Returns the `length` bytes that the repeats in `body` stand for.
pub fn read(body: &mut Fields, length: usize, features: &mut Features) -> Result<Vec<u8>> {
    let first = body.byte()?;
    let (low_bits, has_differences) = (first % 128, first >= 128);
    if has_differences {
        note(features, "literals as differences");
    }
    require_known(low_bits <= 3, "low bits")?;
    note(features, format!("distances with {low_bits} low bits"));
    let mut lanes = Vec::new();
    for _ in 0..5 {
        let size = body.varint_up_to(length as u64, "a lane is no longer than the data")?;
        lanes.push(lane::read(body, size, Context::Block { shared_code: None }, features)?);
    }
    let mut extra_bits = body.bit_stream()?;
    let [mut literals, tokens, mut more_literals, mut more_length, mut distances] =
        [0, 1, 2, 3, 4].map(|lane| Fields::new(&lanes[lane]));

    let (mut data, mut offsets) = (Vec::new(), vec![1, 2, 4]);
    for &token in tokens.rest() {
        let mut count = usize::from(token & 3);
        if count == 3 {
            count += number(&mut more_literals, features)?;
        }
        let mut repeated = usize::from(token >> 2 & 15) + 2;
        if repeated == 17 {
            repeated += number(&mut more_length, features)?;
        }
        let back = has_differences.then_some(offsets[0]);
        let source = usize::from(token >> 6);
        note(features, format!("distance from source {source}"));
        let distance = if source < 3 {
            offsets.remove(source)
        } else {
            let symbol = usize::from(distances.byte()?);
            require(symbol >> low_bits <= 21, "a distance leaves at most 21 bits open")?;
            let mut high = 1;
            for _ in 0..symbol >> low_bits {
                high = 2 * high + usize::from(extra_bits.bit()?);
            }
            offsets.pop();
            ((high - 1) << low_bits) + symbol % (1 << low_bits) + 1
        };
        offsets.insert(0, distance);

        append_literals(&mut data, literals.bytes(count)?, back);
        require(distance <= data.len(), "a repeat begins within the data")?;
        require(data.len() + repeated <= length, "a repeat ends within the data")?;
        if distance < repeated {
            note(features, "repeat that overlaps its source");
        }
        for _ in 0..repeated {
            data.push(data[data.len() - distance]);
        }
    }
    append_literals(&mut data, literals.rest(), has_differences.then_some(offsets[0]));
    require(data.len() == length, "the last literals fill the data")?;
    [more_literals, more_length, distances].iter().try_for_each(Fields::finish)?;
    extra_bits.finish()?;
    Ok(data)
}

/// Appends `literals`. If they are differences, they are from the bytes so far `back`.
fn append_literals(data: &mut Vec<u8>, literals: &[u8], back: Option<usize>) {
    for &literal in literals {
        let earlier = back.and_then(|back| data.len().checked_sub(back)).map_or(0, |at| data[at]);
        data.push(literal.wrapping_add(earlier));
    }
}

/// Reads the next number of a lane of numbers.
fn number(lane: &mut Fields, features: &mut Features) -> Result<usize> {
    let first = lane.byte()?;
    if first < 255 {
        return Ok(first.into());
    }
    note(features, "number of several bytes");
    let start = lane.rest();
    let more = lane.varint()?;
    require(lane.taken_since(start).len() <= 4, "a number goes on for at most four bytes")?;
    Ok(255 + more as usize)
}
