//! The table of options as text: `--help`, and completions for three shells.

use crate::files::names::DEFAULT_SUFFIX;
use crate::options::table::{Id, OPTIONS, Shell, Spec};

/// Every name that the program is installed under.
const PROGRAMS: &str = "huff unhuff huffcat";

/// Where the descriptions begin in `--help`; they end within 80 columns.
const HELP_COLUMN: usize = 32;

const INTRODUCTION: &str = "\
Usage: huff [OPTION]... [FILE]...
Replace each FILE by a compressed FILE.huf, or with -d the reverse.
With no FILE, or when FILE is -, read standard input and write standard output.
";

pub fn usage() -> String {
    let options: String = OPTIONS.iter().map(usage_line).collect();
    let values: String = OPTIONS.iter().filter_map(choices_line).collect();
    format!(
        "{INTRODUCTION}\n{options}\n{values}\
         RANGE is START, START:LENGTH, or -N for the last N bytes; K, M or G may follow.\n\
         SIZE is a number of bytes, up to 1T; K, M, G or T may follow.\n\
         A bare SIZE from 10 to 40 is a power of two.\n\n\
         The exit status is 0, 1 after an error, or 2 after a warning. See huff(1).\n"
    )
}

fn usage_line(spec: &Spec) -> String {
    let indent = if spec.shorts.is_empty() { "      " } else { "  " };
    let spellings: Vec<String> = spec.spellings().collect();
    let separator = if spec.id == Id::Level { " " } else { ", " };
    let value = spec.value.map(|value| format!("={value}")).unwrap_or_default();
    let left = format!("{indent}{}{value}", spellings.join(separator));
    if left.len() + 2 > HELP_COLUMN {
        format!("{left}\n{:HELP_COLUMN$}{}\n", "", spec.help)
    } else {
        format!("{left:HELP_COLUMN$}{}\n", spec.help)
    }
}

fn choices_line(spec: &Spec) -> Option<String> {
    /// A longer list gets a line of its own.
    const LONGEST_LIST: usize = 56;
    let value = spec.value?;
    let choices = spec.choices();
    let list = choices.join(", ");
    let before = if list.len() > LONGEST_LIST { "\n  " } else { " " };
    (!choices.is_empty()).then(|| format!("{value} is one of:{before}{list}\n"))
}

pub fn completions(shell: Shell) -> String {
    match shell {
        Shell::Bash => bash(),
        Shell::Fish => fish(),
        Shell::Zsh => zsh(),
    }
}

/// The long options after which the files are compressed ones.
fn readers() -> impl Iterator<Item = &'static str> {
    let reads = |id| matches!(id, Id::Decompress | Id::List | Id::Range | Id::Recover | Id::Test);
    OPTIONS.iter().filter(move |spec| reads(spec.id)).flat_map(|spec| spec.longs).copied()
}

fn bash() -> String {
    let spellings = OPTIONS.iter().flat_map(Spec::spellings).collect::<Vec<_>>().join(" ");
    let cases: String = OPTIONS.iter().flat_map(bash_case).collect();
    let readers = readers().collect::<Vec<_>>().join("|");
    // Bash makes a word of the `=` in `--option=value`. An empty reply leaves
    // it to complete file names.
    format!(
        r#"_huff() {{
    local word=${{COMP_WORDS[COMP_CWORD]}} option=${{COMP_WORDS[COMP_CWORD-1]}}
    [[ $option == = ]] && option=${{COMP_WORDS[COMP_CWORD-2]}}=
    [[ $word == = ]] && word= option=$option=
    COMPREPLY=()
    case $option in
{cases}        *) [[ $word == -* ]] && COMPREPLY=($(compgen -W '{spellings}' -- "$word"))
            [[ $word != -* ]] && _huff_compressed "$word" ;;
    esac
    return 0
}}
_huff_compressed() {{
    local reads='^ ([^ ]*/)?(unhuff|huffcat) | -[[:alnum:]]*[dlt][[:alnum:]]* | --({readers}) '
    [[ " ${{COMP_WORDS[*]}} " =~ $reads ]] || return
    local name
    while IFS= read -r name; do COMPREPLY+=("$name"); done \
        < <(compgen -f -X '!*{DEFAULT_SUFFIX}' -- "$1"; compgen -d -- "$1")
    compopt -o filenames 2> /dev/null
}}
complete -o default -o bashdefault -F _huff {PROGRAMS}
"#
    )
}

/// The case for an option that has a value. With a `=` before that, `$option` ends in one.
fn bash_case(spec: &Spec) -> Option<String> {
    spec.value.or(spec.optional_value)?;
    let apart = spec.spellings().filter(|_| spec.value.is_some());
    let joined = spec.longs.iter().map(|long| format!("--{long}="));
    let pattern = apart.chain(joined).collect::<Vec<_>>().join("|");
    let reply = match spec.choices().join(" ").as_str() {
        "" => String::new(),
        choices => format!(r#"COMPREPLY=($(compgen -W '{choices}' -- "$word")) "#),
    };
    Some(format!("        {pattern}) {reply};;\n"))
}

fn fish() -> String {
    let lines: String = OPTIONS.iter().map(fish_line).collect();
    let readers = readers().collect::<Vec<_>>().join(" ");
    format!(
        r#"for program in {PROGRAMS}
{lines}    complete -c $program -k -f -a '(__fish_complete_suffix {DEFAULT_SUFFIX})' \
        -n "test $program != huff; or __fish_contains_opt -s d -s l -s t {readers}"
end
"#
    )
}

fn fish_line(spec: &Spec) -> String {
    let shorts: String = spec.shorts.chars().map(|short| format!(" -s {short}")).collect();
    let longs: String = spec.longs.iter().map(|long| format!(" -l {long}")).collect();
    let value = match spec.value {
        None if spec.choices().is_empty() => String::new(),
        None => format!(" -a '{}'", spec.choices().join(" ")),
        Some(_) if spec.takes_file() => " -r".into(),
        Some(_) => format!(" -x -a '{}'", spec.choices().join(" ")),
    };
    format!("    complete -c $program{shorts}{longs}{value} -d '{}'\n", spec.help)
}

fn zsh() -> String {
    let lines: String = OPTIONS
        .iter()
        .flat_map(|spec| spec.spellings().map(|spelling| zsh_line(spec, &spelling)))
        .collect();
    let readers = readers().collect::<Vec<_>>().join("|");
    format!(
        r#"#compdef {PROGRAMS}
local files=_files
if [[ $service == (unhuff|huffcat) || -n ${{words[(r)(-([^-]*|)[dlt]*|--({readers})*)]}} ]]; then
    files='_files -g "*{DEFAULT_SUFFIX}"'
fi
_arguments -s -S \
{lines}    "*:file:$files"
"#
    )
}

fn zsh_line(spec: &Spec, spelling: &str) -> String {
    let Some(value) = spec.value.or(spec.optional_value) else {
        return format!("    '{spelling}[{}]' \\\n", spec.help);
    };
    let (joint, colon) = match spec.value {
        None => ("=-", "::"),
        Some(_) if spelling.starts_with("--") => ("=", ":"),
        Some(_) => ("+", ":"),
    };
    let action = match spec.choices().join(" ").as_str() {
        _ if spec.takes_file() => "_files".into(),
        "" => " ".into(),
        choices => format!("({choices})"),
    };
    format!("    '{spelling}{joint}[{}]{colon}{value}:{action}' \\\n", spec.help)
}
