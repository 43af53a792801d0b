//! The same table, written as other programs would. The library's tests use this too.

/// A table with commas between its cells and the names of its columns in the first line.
pub struct Table<'a> {
    names: Vec<String>,
    rows: Vec<Vec<&'a str>>,
}

/// A way to write a table.
#[derive(Clone, Copy)]
pub struct Form {
    pub name: &'static str,
    pub write: fn(&Table<'_>) -> String,
}

pub const FORMS: [Form; 8] = [
    Form { name: "json-line", write: json_line },
    Form { name: "json-indented", write: json_indented },
    Form { name: "json-arrays", write: json_arrays },
    Form { name: "xml-line", write: xml_line },
    Form { name: "xml-indented", write: xml_indented },
    Form { name: "xml-attributes", write: xml_attributes },
    Form { name: "sql", write: sql },
    Form { name: "hive", write: hive },
];

impl<'a> Table<'a> {
    pub fn parse(csv: &'a str) -> Self {
        let cells = |line: &'a str| line.split(',').map(|cell| cell.trim_matches('"'));
        let as_name = |cell: &str| cell.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let mut lines = csv.lines();
        let names = lines.next().into_iter().flat_map(cells).map(as_name).collect();
        Self { names, rows: lines.map(|line| cells(line).collect()).collect() }
    }

    /// An object on a line for each row, with those members that are to be kept.
    pub fn json_lines(&self, mut is_kept: impl FnMut() -> bool) -> String {
        let line = |row: &Vec<&str>| {
            let kept = self.names.iter().zip(row).filter(|_| is_kept());
            let members = kept.map(|(name, value)| format!("\"{name}\":{}", literal(value, '"')));
            format!("{{{}}}\n", members.collect::<Vec<_>>().join(","))
        };
        self.rows.iter().map(line).collect()
    }

    /// The cells of each row, as `write` makes them of name and value, with `between` them.
    fn rows(&self, between: &str, write: impl Fn(&str, &str) -> String) -> Vec<String> {
        let join = |row: &Vec<&str>| {
            let cells = self.names.iter().zip(row).map(|(name, value)| write(name, value));
            cells.collect::<Vec<_>>().join(between)
        };
        self.rows.iter().map(join).collect()
    }
}

/// A number as it is, and anything else in quotes.
fn literal(value: &str, quote: char) -> String {
    match value.parse::<f64>() {
        Ok(_) => value.into(),
        Err(_) => format!("{quote}{}{quote}", value.replace(quote, &format!("\\{quote}"))),
    }
}

fn json_line(table: &Table<'_>) -> String {
    let rows = table.rows(",", |name, value| format!("\"{name}\":{}", literal(value, '"')));
    format!("[{{{}}}]", rows.join("},{"))
}

fn json_indented(table: &Table<'_>) -> String {
    let rows = table.rows(",\n", |name, value| format!("    \"{name}\": {}", literal(value, '"')));
    format!("[\n  {{\n{}\n  }}\n]\n", rows.join("\n  },\n  {\n"))
}

fn json_arrays(table: &Table<'_>) -> String {
    format!("[[{}]]", table.rows(",", |_, value| literal(value, '"')).join("],["))
}

fn xml_line(table: &Table<'_>) -> String {
    let rows = table.rows("", |name, value| format!("<{name}>{value}</{name}>"));
    format!("<rows><row>{}</row></rows>", rows.join("</row><row>"))
}

fn xml_indented(table: &Table<'_>) -> String {
    let rows = table.rows("", |name, value| format!("    <{name}>{value}</{name}>\n"));
    format!("<rows>\n  <row>\n{}  </row>\n</rows>\n", rows.join("  </row>\n  <row>\n"))
}

fn xml_attributes(table: &Table<'_>) -> String {
    let rows = table.rows(" ", |name, value| format!("{name}=\"{value}\""));
    format!("<rows>\n  <row {} />\n</rows>\n", rows.join(" />\n  <row "))
}

fn sql(table: &Table<'_>) -> String {
    const ROWS_PER_STATEMENT: usize = 5000;
    let rows = table.rows(",", |_, value| literal(value, '\''));
    let statement = |rows: &[String]| format!("INSERT INTO `t` VALUES ({});\n", rows.join("),("));
    rows.chunks(ROWS_PER_STATEMENT).map(statement).collect()
}

fn hive(table: &Table<'_>) -> String {
    table.rows("\u{1}", |_, value| value.into()).join("\n") + "\n"
}
