//! The filters of a filtered block.

use super::fields::Fields;
use super::{Features, Result, note, require_known};

pub enum Filter {
    X86,
    Arm64 { lead: usize },
}

impl Filter {
    pub fn read(body: &mut Fields, features: &mut Features) -> Result<Self> {
        let id = body.byte()?;
        require_known(matches!(id, 0 | 4..=7), "filter")?;
        note(features, format!("filter {id}"));
        Ok(if id == 0 { Self::X86 } else { Self::Arm64 { lead: usize::from(id - 4) } })
    }

    pub fn undo(self, bytes: &mut [u8], features: &mut Features) {
        match self {
            Self::X86 => undo_x86(bytes, features),
            Self::Arm64 { lead } => undo_arm64(bytes, lead),
        }
    }
}

fn undo_x86(bytes: &mut [u8], features: &mut Features) {
    let mut position = 0;
    while position < bytes.len() {
        let (opcode, name) = match bytes[position..] {
            [0xe8, _, _, _, _, ..] => (1, "call"),
            [0x80..=0x8f, second, _, _, _, _, ..] if second & 0xc7 == 5 => (2, "RIP-relative"),
            _ => {
                position += 1;
                continue;
            }
        };
        position += opcode;
        let operand: &mut [u8; 4] = bytes[position..].first_chunk_mut().unwrap();
        if matches!(operand[3], 0 | 0xff) {
            note(features, format!("{name} operand"));
            let low = (i64::from(u32::from_le_bytes(*operand)) - position as i64) & 0x1ff_ffff;
            *operand = (low as u32).to_le_bytes();
            operand[3] *= 0xff;
        } else {
            note(features, "operand that stays");
        }
        position += 4;
    }
}

fn undo_arm64(bytes: &mut [u8], lead: usize) {
    let words = bytes.get_mut(lead..).unwrap_or_default().as_chunks_mut::<4>().0;
    for (number, word) in words.iter_mut().enumerate() {
        if (0x94..=0x97).contains(&word[3]) {
            let low = (i64::from(u32::from_le_bytes(*word)) - number as i64) & 0x3ff_ffff;
            *word = (0x9400_0000 + low as u32).to_le_bytes();
        }
    }
}
