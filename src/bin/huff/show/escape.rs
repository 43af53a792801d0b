//! Symbols made safe for where they go: a row, a terminal, DOT or JSON.

use super::width;

/// A character of a symbol, or a byte that is not part of one.
#[derive(Clone, Copy)]
enum Unit {
    Visible(char),
    Invisible(char),
    Byte(u8),
}

/// For a tab-separated row. The result has no white space or double quote, and
/// no escape that bash's `printf %b` would not undo. A `numeric` symbol is not text.
pub fn field(symbol: &[u8], numeric: bool) -> String {
    let escape = |unit| match unit {
        Unit::Visible(c @ (' ' | '"')) | Unit::Invisible(c) => byte_escapes(c),
        Unit::Visible('\\') => r"\\".into(),
        Unit::Visible(c) => c.into(),
        Unit::Byte(byte) => hex_escape(byte),
    };
    units(symbol, numeric).into_iter().map(escape).collect()
}

/// Like [`field`], but spaces and double quotes stay.
pub fn sentence(symbol: &[u8]) -> String {
    let escape = |unit| match unit {
        Unit::Invisible(c) => byte_escapes(c),
        Unit::Visible('\\') => r"\\".into(),
        Unit::Visible(c) => c.into(),
        Unit::Byte(byte) => hex_escape(byte),
    };
    units(symbol, false).into_iter().map(escape).collect()
}

/// For a person: in quotes, which show its spaces, and cut to fit `columns`.
pub fn quoted(symbol: &[u8], numeric: bool, columns: usize) -> String {
    let escape = |unit| match unit {
        Unit::Visible(c @ ('"' | '\\')) => format!("\\{c}"),
        Unit::Visible(c) => c.into(),
        Unit::Invisible(c) if c.is_ascii() => byte_escapes(c),
        Unit::Invisible(c) => c.escape_unicode().to_string(),
        Unit::Byte(byte) => hex_escape(byte),
    };
    let mut pieces: Vec<String> = units(symbol, numeric).into_iter().map(escape).collect();
    let mut used = r#""""#.len() + pieces.iter().map(|piece| width::of(piece)).sum::<usize>();
    let cut_mark = if used > columns { "..." } else { "" };
    while used + cut_mark.len() > columns
        && let Some(piece) = pieces.pop()
    {
        used -= width::of(&piece);
    }
    format!("\"{}\"{cut_mark}", pieces.concat())
}

/// A DOT string that Graphviz draws as `label`, which has no control characters.
pub fn dot(label: &str) -> String {
    format!("\"{}\"", label.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;"))
}

/// A JSON string that is also safe to print on a terminal.
pub fn json(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' | '\t' | '\n' | '\r' => c.escape_default().to_string(),
        _ if width::is_visible(c) => c.into(),
        _ => c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

fn units(symbol: &[u8], numeric: bool) -> Vec<Unit> {
    if numeric {
        return symbol.iter().copied().map(Unit::Byte).collect();
    }
    let mut units = Vec::new();
    for chunk in symbol.utf8_chunks() {
        for c in chunk.valid().chars() {
            // A mark needs a letter to sit on, or it would deface a quote or an escape.
            let has_base = matches!(units.last(), Some(Unit::Visible(base)) if !is_syntax(*base));
            let visible = width::is_visible(c) || has_base && width::is_mark(c);
            units.push(if visible { Unit::Visible(c) } else { Unit::Invisible(c) });
        }
        units.extend(chunk.invalid().iter().copied().map(Unit::Byte));
    }
    units
}

fn is_syntax(c: char) -> bool {
    matches!(c, ' ' | '"' | '\\')
}

fn byte_escapes(c: char) -> String {
    match c {
        '\t' | '\n' | '\r' => c.escape_default().to_string(),
        _ => c.encode_utf8(&mut [0; 4]).bytes().map(hex_escape).collect(),
    }
}

fn hex_escape(byte: u8) -> String {
    format!("\\x{byte:02x}")
}
