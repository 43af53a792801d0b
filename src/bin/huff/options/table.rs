//! The one table of options. It feeds the parser, `--help` and the shell
//! completions, and a test holds `man/huff.1` to it.

use huff::Alphabet;

use crate::show::Report;

/// What an option means to the parser.
#[derive(Clone, Copy, PartialEq)]
pub enum Id {
    Best,
    Completions,
    Decompress,
    Dictionary,
    Fast,
    Force,
    Help,
    Keep,
    Level,
    List,
    Long,
    Name,
    NoName,
    NoSparse,
    NoSync,
    NoVerify,
    Output,
    PatchFrom,
    Progress,
    Quiet,
    Range,
    Recover,
    Recursive,
    Rsyncable,
    Show,
    Stdout,
    Stream,
    Suffix,
    Symbols,
    Synchronous,
    Test,
    Threads,
    Train,
    Verbose,
    Verify,
    Version,
}

/// A row of the table.
pub struct Spec {
    pub id: Id,
    /// Every letter that stands for the option.
    pub shorts: &'static str,
    pub longs: &'static [&'static str],
    /// What `--help` calls the option's value, if it takes one.
    pub value: Option<&'static str>,
    /// The same for a value that may be left out, so that only a `=` can give it.
    pub optional_value: Option<&'static str>,
    /// Goes into shell scripts as it is, so it holds no quote, colon or bracket.
    pub help: &'static str,
}

const fn flag(
    id: Id,
    shorts: &'static str,
    longs: &'static [&'static str],
    help: &'static str,
) -> Spec {
    Spec { id, shorts, longs, value: None, optional_value: None, help }
}

/// In the order of `--help`.
#[rustfmt::skip]
pub const OPTIONS: &[Spec] = &[
    flag(Id::Stdout, "c", &["stdout", "to-stdout"], "write to standard output; keep the input"),
    flag(Id::Decompress, "d", &["decompress", "uncompress"], "decompress"),
    flag(Id::Dictionary, "D", &["dictionary"], "use a dictionary made by --train").taking("FILE"),
    flag(Id::Force, "f", &["force"], "overwrite files; accept links and terminals"),
    flag(Id::Help, "h", &["help"], "print this help"),
    flag(Id::Keep, "k", &["keep"], "keep the input files"),
    flag(Id::List, "l", &["list"], "list the sizes of compressed files"),
    flag(Id::NoName, "n", &["no-name"], "do not store or restore name and time (default)"),
    flag(Id::Name, "N", &["name"], "store or restore the original name and time"),
    flag(Id::Output, "o", &["output"], "write to FILE; keep the input").taking("FILE"),
    flag(Id::Quiet, "q", &["quiet", "silent"], "print no warnings and no progress"),
    flag(Id::Recursive, "r", &["recursive"], "work on the files in folders"),
    flag(Id::Suffix, "S", &["suffix"], "use SUFFIX in place of .huf").taking("SUFFIX"),
    flag(Id::Test, "t", &["test"], "check compressed files"),
    flag(Id::Threads, "T", &["threads"], "use N threads (default 0, all cores up to 8)").taking("N"),
    flag(Id::Verbose, "v", &["verbose"], "report the saving; with -l, the alphabets"),
    flag(Id::Version, "V", &["version"], "print the version"),
    flag(Id::Fast, "1", &["fast"], "code single bytes, which is fastest"),
    flag(Id::Level, "2345678", &[], "search harder step by step (default -6)"),
    flag(Id::Best, "9", &["best"], "search hardest, which gains little over -8"),
    flag(Id::Completions, "", &["completions"], "print completions for SHELL").taking("SHELL"),
    flag(Id::Long, "", &["long"], "find copies up to 4G back, or =SIZE back").perhaps_taking("SIZE"),
    flag(Id::NoSparse, "", &["no-sparse"], "write runs of zeros in full, leaving no holes"),
    flag(Id::NoSync, "", &["no-sync"], "do not wait for the output to reach the disk"),
    flag(Id::NoVerify, "", &["no-verify"], "remove the input without decoding the output"),
    flag(Id::PatchFrom, "", &["patch-from"], "store only what differs from FILE").taking("FILE"),
    flag(Id::Progress, "", &["progress"], "always show the progress line"),
    flag(Id::Range, "", &["range"], "decompress only these bytes of the original").taking("RANGE"),
    flag(Id::Recover, "", &["recover"], "save what is sound; with =zeros, fill the gaps").perhaps_taking(ZEROS),
    flag(Id::Rsyncable, "", &["rsyncable"], "make output that suits rsync"),
    flag(Id::Show, "", &["show"], "report how the input is coded").taking("WHAT"),
    flag(Id::Stream, "", &["stream"], "compress in one pass, for endless pipes"),
    flag(Id::Symbols, "", &["symbols"], "say what a symbol is").taking("ALPHABET"),
    flag(Id::Synchronous, "", &["synchronous"], "always wait for the output to reach the disk"),
    flag(Id::Train, "", &["train"], "make a dictionary from the FILEs"),
    flag(Id::Verify, "", &["verify"], "decode the output even if the input is kept"),
];

/// The value of `--symbols` that leaves the choice to the compressor.
pub const AUTO: &str = "auto";

/// The one value that `--recover` may have.
pub const ZEROS: &str = "zeros";

/// A shell that `--completions` knows.
#[derive(Clone, Copy)]
pub enum Shell {
    Bash,
    Fish,
    Zsh,
}

pub const SHELLS: [(&str, Shell); 3] =
    [("bash", Shell::Bash), ("fish", Shell::Fish), ("zsh", Shell::Zsh)];

impl Spec {
    const fn taking(self, value: &'static str) -> Self {
        Self { value: Some(value), ..self }
    }

    const fn perhaps_taking(self, value: &'static str) -> Self {
        Self { optional_value: Some(value), ..self }
    }

    /// Every spelling, with its dashes.
    pub fn spellings(&self) -> impl Iterator<Item = String> {
        let shorts = self.shorts.chars().map(|short| format!("-{short}"));
        shorts.chain(self.longs.iter().map(|long| format!("--{long}")))
    }

    /// The values allowed, if they can be listed.
    pub fn choices(&self) -> Vec<&'static str> {
        match self.id {
            Id::Completions => SHELLS.iter().map(|&(name, _)| name).collect(),
            Id::Recover => vec![ZEROS],
            Id::Show => Report::NAMES.to_vec(),
            Id::Symbols => {
                let alphabets = Alphabet::ALL.iter().map(|alphabet| alphabet.name());
                [AUTO].into_iter().chain(alphabets).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn takes_file(&self) -> bool {
        self.value == Some("FILE")
    }
}

/// The option that `letter` stands for.
pub fn by_short(letter: char) -> Option<&'static Spec> {
    OPTIONS.iter().find(|spec| spec.shorts.contains(letter))
}

/// The options that have a long name beginning with `prefix`, each with that
/// name. No name begins another, so a name in full finds just one.
pub fn by_prefix(prefix: &str) -> Vec<(&'static str, &'static Spec)> {
    let name_in = |spec: &Spec| spec.longs.iter().copied().find(|long| long.starts_with(prefix));
    OPTIONS.iter().filter_map(|spec| Some((name_in(spec)?, spec))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_finds_its_own_option_alone() {
        for spec in OPTIONS {
            for letter in spec.shorts.chars() {
                assert!(by_short(letter).unwrap().id == spec.id, "-{letter}");
            }
            for long in spec.longs {
                assert_eq!(by_prefix(long).len(), 1, "--{long}");
            }
        }
    }

    #[test]
    fn help_texts_need_no_quoting_in_a_shell() {
        for spec in OPTIONS {
            assert!(!spec.help.contains(['\'', '\\', ':', '[', ']']), "{}", spec.help);
        }
    }
}
