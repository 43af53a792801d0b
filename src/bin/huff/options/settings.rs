//! The command line, parsed and checked.

use std::ffi::{OsStr, OsString};
use std::ops::RangeInclusive;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use huff::{Alphabet, Compressor, Trainer};
use lexopt::{Arg, Parser};

use crate::files::names::DEFAULT_SUFFIX;
use crate::message::{Outcome, Problem, Verbosity, escape};
use crate::options::table::{self, AUTO, Id, SHELLS, Shell, Spec, ZEROS};
use crate::show::Report;

/// The operand that stands for stdin, and after `-o` for stdout.
pub const STANDARD_STREAM: &str = "-";

/// The levels have gzip's range and default.
const FASTEST_LEVEL: u32 = 1;
const DEFAULT_LEVEL: u32 = 6;
const BEST_LEVEL: u32 = 9;

/// The reach of `--long` without a value, and the greatest.
const USUAL_REACH: u64 = 4 << 30;
const MAX_REACH: u64 = 1 << 40;

/// After `--long`, these bare numbers are powers of two, as zstd has them.
const REACH_EXPONENTS: RangeInclusive<u32> = 10..=MAX_REACH.ilog2();

/// The value of `--range`: a part of the original.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Range {
    From { start: u64, length: u64 },
    Last(u64),
}

impl Range {
    /// Parses `START`, `START:LENGTH` or `-N`.
    pub fn parse(text: &str) -> Option<Self> {
        Some(match (text.strip_prefix('-'), text.split_once(':')) {
            (Some(count), _) => Self::Last(parse_size(count)?),
            (_, Some((start, length))) => {
                Self::From { start: parse_size(start)?, length: parse_size(length)? }
            }
            _ => Self::From { start: parse_size(text)?, length: u64::MAX },
        })
    }
}

/// Digits, and perhaps a letter for a power of 1,024.
fn parse_size(text: &str) -> Option<u64> {
    let digits = text.trim_end_matches(|character: char| !character.is_ascii_digit());
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|unit| unit.eq_ignore_ascii_case(&text[digits.len()..]))?;
    let number: u64 = digits.parse().ok().filter(|_| !digits.starts_with('+'))?;
    number.checked_mul(1 << (10 * power))
}

fn parse_reach(text: &str) -> Option<u64> {
    let size = parse_size(text).filter(|size| (1..=MAX_REACH).contains(size))?;
    let exponent = text.parse().ok().filter(|number| REACH_EXPONENTS.contains(number));
    Some(exponent.map_or(size, |exponent| 1 << exponent))
}

/// Takes the digits that follow a `first` one, as in `-12`. They make one number, and any that
/// is too high stands for the best level.
fn parse_level(first: u32, parser: &mut Parser) -> Outcome<u32> {
    let rest_of_bundle = parser.clone().optional_value().unwrap_or_default();
    let mut level = first;
    for digit in rest_of_bundle.as_bytes().iter().map_while(|&byte| char::from(byte).to_digit(10)) {
        parser.next().map_err(misuse_found_by_parser)?;
        level = (10 * level + digit).min(BEST_LEVEL);
    }
    if level < FASTEST_LEVEL { Err(invalid_letter('0')) } else { Ok(level) }
}

#[derive(Clone, Copy, Default)]
pub enum Action {
    #[default]
    Compress,
    Decompress,
    Test,
    List,
    Train,
    Show(Report),
    Help,
    Version,
    Completions(Shell),
}

/// When to wait for an output to reach the disk.
#[derive(Clone, Copy, Default)]
pub enum Syncing {
    /// When it takes the place of the source or of an older output.
    #[default]
    BeforeLoss,
    Always,
    Never,
}

/// When to decode what is compressed, and compare it with the source.
#[derive(Clone, Copy, Default)]
pub enum Verifying {
    /// When the source is to be removed.
    #[default]
    BeforeRemoval,
    Always,
    Never,
}

/// What `--recover` makes of the data that is lost.
#[derive(Clone, Copy, PartialEq)]
pub enum Gaps {
    LeftOut,
    Zeros,
}

/// The value of `--symbols`.
#[derive(Clone, Copy, Default)]
enum Symbols {
    #[default]
    Unsaid,
    Auto,
    Fixed(Alphabet),
}

#[derive(Default)]
pub struct Settings {
    pub action: Action,
    /// Never empty: no operand counts as `-`.
    pub operands: Vec<PathBuf>,
    pub to_stdout: bool,
    pub output: Option<PathBuf>,
    pub suffix: OsString,
    pub force: bool,
    pub keep: bool,
    pub recursive: bool,
    /// Whether to store or restore the name and time.
    pub origin: bool,
    pub syncing: Syncing,
    pub verifying: Verifying,
    /// Whether long runs of zeros become holes in a new file.
    pub sparse: bool,
    pub verbosity: Verbosity,
    pub progress: bool,
    pub level: u32,
    symbols: Symbols,
    /// Zero stands for all cores.
    pub threads: usize,
    pub dictionary: Option<PathBuf>,
    /// The reach that `--long` asks for.
    pub long: Option<u64>,
    /// Oldest first: each is the base of the next, and the last that of the sources.
    pub bases: Vec<PathBuf>,
    pub rsyncable: bool,
    pub stream: bool,
    pub recover: Option<Gaps>,
    pub range: Option<Range>,
}

impl Settings {
    /// Parses `arguments`, of which the first is the program's name.
    pub fn parse(arguments: Vec<OsString>) -> Outcome<Self> {
        let mut settings = Self::for_program(arguments.first().map_or(Path::new(""), Path::new));
        let mut parser = Parser::from_iter(arguments);
        // As with getopt, `-S=x` gives the suffix `=x`.
        parser.set_short_equals(false);
        while let Some(argument) = parser.next().map_err(misuse_found_by_parser)? {
            match argument {
                Arg::Value(operand) => settings.operands.push(operand.into()),
                Arg::Short(letter) if let Some(digit) = letter.to_digit(10) => {
                    settings.level = parse_level(digit, &mut parser)?;
                }
                Arg::Short(letter) => settings.apply(find_short(letter)?, &mut parser)?,
                Arg::Long(prefix) => settings.apply(find_long(prefix)?, &mut parser)?,
            }
            if matches!(settings.action, Action::Help | Action::Version | Action::Completions(_)) {
                // A value stuck to the option, as in `--help=x`, is still an error.
                parser.next().map_err(misuse_found_by_parser)?;
                return Ok(settings);
            }
        }
        settings.finish()
    }

    fn for_program(program: &Path) -> Self {
        let is = |name: &str| program.file_name() == Some(name.as_ref());
        let decompress = is("unhuff") || is("huffcat");
        Self {
            action: if decompress { Action::Decompress } else { Action::Compress },
            to_stdout: is("huffcat"),
            suffix: DEFAULT_SUFFIX.into(),
            sparse: true,
            level: DEFAULT_LEVEL,
            ..Self::default()
        }
    }

    fn apply(&mut self, spec: &Spec, parser: &mut Parser) -> Outcome {
        let value = match spec.value {
            Some(_) => parser.value().map_err(misuse_found_by_parser)?,
            None => OsString::new(),
        };
        let text = value.to_str().unwrap_or_default();
        let invalid = || invalid_value(spec, &value);
        match spec.id {
            Id::Best => self.level = BEST_LEVEL,
            Id::Completions => {
                let known = SHELLS.iter().find(|&&(name, _)| name == text);
                self.action = Action::Completions(known.ok_or_else(invalid)?.1);
            }
            Id::Decompress => self.ask_for(Action::Decompress)?,
            Id::Dictionary => self.dictionary = Some(value.into()),
            Id::Fast => self.level = FASTEST_LEVEL,
            Id::Force => self.force = true,
            Id::Help => self.action = Action::Help,
            Id::Keep => self.keep = true,
            // It has no long name, and the caller parses digits.
            Id::Level => {}
            Id::List => self.ask_for(Action::List)?,
            Id::Long => {
                self.long = Some(match parser.optional_value() {
                    None => USUAL_REACH,
                    Some(value) => (value.to_str().and_then(parse_reach))
                        .ok_or_else(|| invalid_value(spec, &value))?,
                });
            }
            Id::Name => self.origin = true,
            Id::NoName => self.origin = false,
            Id::NoSparse => self.sparse = false,
            Id::NoSync => self.syncing = Syncing::Never,
            Id::NoVerify => self.verifying = Verifying::Never,
            Id::Output if value.is_empty() => return Err(invalid()),
            Id::Output => self.output = Some(value.into()),
            Id::PatchFrom if value.is_empty() => return Err(invalid()),
            Id::PatchFrom => self.bases.push(value.into()),
            Id::Progress => self.progress = true,
            Id::Quiet => self.verbosity = Verbosity::Quiet,
            Id::Range => {
                self.ask_for(Action::Decompress)?;
                self.range = Some(Range::parse(text).ok_or_else(invalid)?);
            }
            Id::Recover => {
                self.ask_for(Action::Decompress)?;
                self.recover = Some(match parser.optional_value() {
                    None => Gaps::LeftOut,
                    Some(value) if value == ZEROS => Gaps::Zeros,
                    Some(value) => return Err(invalid_value(spec, &value)),
                });
            }
            Id::Recursive => self.recursive = true,
            Id::Rsyncable => self.rsyncable = true,
            Id::Show => self.ask_for(Action::Show(Report::from_name(text).ok_or_else(invalid)?))?,
            Id::Stdout => self.to_stdout = true,
            Id::Stream => self.stream = true,
            Id::Suffix if value.is_empty() || value.as_bytes().contains(&b'/') => {
                return Err(misuse(format!("invalid suffix '{}'", escape(value))));
            }
            Id::Suffix => self.suffix = value,
            Id::Symbols => self.symbols = Symbols::from_name(text).ok_or_else(invalid)?,
            Id::Synchronous => self.syncing = Syncing::Always,
            Id::Test => self.ask_for(Action::Test)?,
            Id::Threads => self.threads = text.parse().map_err(|_| invalid())?,
            Id::Train => self.ask_for(Action::Train)?,
            Id::Verbose => self.verbosity = Verbosity::Verbose,
            Id::Verify => self.verifying = Verifying::Always,
            Id::Version => self.action = Action::Version,
        }
        Ok(())
    }

    /// As in gzip, `-l` outranks `-t`, and `-t` outranks `-d`, in any order.
    fn ask_for(&mut self, wanted: Action) -> Outcome {
        use Action::{Compress, Decompress, List, Show, Test, Train};
        self.action = match (self.action, wanted) {
            (Compress, _) | (Train, Train) | (Show(_), Show(_)) => wanted,
            (Train | Show(_), _) | (_, Train | Show(_)) => {
                return Err(misuse("--show and --train go with neither each other nor -d, -l, -t"));
            }
            (List, _) | (Test, Decompress) => self.action,
            _ => wanted,
        };
        Ok(())
    }

    fn finish(mut self) -> Outcome<Self> {
        if self.operands.is_empty() {
            self.operands.push(STANDARD_STREAM.into());
        }
        if self.output.take_if(|output| output.as_os_str() == STANDARD_STREAM).is_some() {
            self.to_stdout = true;
        }
        self.to_stdout |= self.range.is_some() && self.output.is_none();
        match self.conflict() {
            Some(conflict) => Err(misuse(conflict)),
            None => Ok(self),
        }
    }

    fn conflict(&self) -> Option<String> {
        use Action::{Compress, Decompress, List, Show, Test, Train};
        let several = self.operands.len() > 1 || self.recursive;
        let named = self.output.is_some();
        let conflict = match self.action {
            _ if named && self.to_stdout => "-o does not go with -c",
            Compress | Decompress if named && several => "-o takes one input; to join more, use -c",
            Test | List | Show(_) if named => "-o does not go with -l, -t or --show",
            Show(_) if several => "--show takes one input",
            Show(_) | Train if self.dictionary.is_some() => "-D does not go with --show or --train",
            Show(_) | Train if self.is_long() => {
                "--long and --patch-from do not go with --show or --train"
            }
            Compress if self.is_long() && (self.rsyncable || self.stream) => {
                "--long and --patch-from do not go with --rsyncable or --stream"
            }
            Train if let Some(refusal) = self.alphabet().and_then(refusal_to_train) => {
                return Some(refusal.to_string());
            }
            _ if self.range.is_some()
                && (self.recover.is_some() || !matches!(self.action, Decompress)) =>
            {
                "--range does not go with -l, -t or --recover"
            }
            List if self.recover.is_some() => "--recover does not go with -l",
            _ => return None,
        };
        Some(conflict.into())
    }

    /// Whether copies are to come from beyond their segment.
    pub fn is_long(&self) -> bool {
        self.long.is_some() || !self.bases.is_empty()
    }

    /// A compressor with those settings that need no file.
    pub fn compressor(&self) -> Compressor {
        let compressor =
            Compressor::new().level(self.level).rsyncable(self.rsyncable).one_pass(self.stream);
        let compressor = self.alphabet().into_iter().fold(compressor, Compressor::alphabet);
        if self.is_long() { compressor.long(self.long.unwrap_or(USUAL_REACH)) } else { compressor }
    }

    /// Whether the inputs are in huff's format.
    pub fn reads_compressed(&self) -> bool {
        matches!(self.action, Action::Decompress | Action::Test | Action::List)
    }

    /// Whether each file's output goes beside it, under a name made from its own.
    pub fn in_place(&self) -> bool {
        matches!(self.action, Action::Compress | Action::Decompress)
            && !self.to_stdout
            && self.output.is_none()
    }

    /// The alphabet that `--symbols` names, if it names one.
    pub fn alphabet(&self) -> Option<Alphabet> {
        match self.symbols {
            Symbols::Fixed(alphabet) => Some(alphabet),
            Symbols::Auto | Symbols::Unsaid => None,
        }
    }

    /// The alphabet for `--show`, where `None` is the compressor's choice.
    pub fn shown_alphabet(&self) -> Option<Alphabet> {
        match self.symbols {
            Symbols::Unsaid if self.level == FASTEST_LEVEL => Some(Alphabet::Bytes),
            Symbols::Unsaid => Some(Alphabet::Chars),
            _ => self.alphabet(),
        }
    }
}

impl Symbols {
    fn from_name(name: &str) -> Option<Self> {
        name.parse().ok().map(Self::Fixed).or((name == AUTO).then_some(Self::Auto))
    }
}

fn find_short(letter: char) -> Outcome<&'static Spec> {
    table::by_short(letter).ok_or_else(|| invalid_letter(letter))
}

fn invalid_letter(letter: char) -> Problem {
    misuse(format!("invalid option -- '{}'", escape(letter.to_string())))
}

fn find_long(prefix: &str) -> Outcome<&'static Spec> {
    match table::by_prefix(prefix).as_slice() {
        [] => Err(misuse(format!("unrecognized option '--{}'", escape(prefix)))),
        [(_, spec)] => Ok(spec),
        several => {
            let names: String = several.iter().map(|(name, _)| format!(" '--{name}'")).collect();
            Err(misuse(format!("option '--{prefix}' is ambiguous; possibilities:{names}")))
        }
    }
}

fn invalid_value(spec: &Spec, value: &OsStr) -> Problem {
    let hint = match spec.choices().as_slice() {
        [] if spec.id == Id::Long => "; give a size from 1 to 1T, such as 512M".into(),
        [] => String::new(),
        choices => format!("; choose from {}", choices.join(", ")),
    };
    misuse(format!("invalid value '{}' for --{}{hint}", escape(value), spec.longs[0]))
}

fn misuse_found_by_parser(error: lexopt::Error) -> Problem {
    misuse(match error {
        lexopt::Error::MissingValue { option: Some(option) } => {
            format!("option '{option}' requires an argument")
        }
        lexopt::Error::UnexpectedValue { option, .. } => {
            format!("option '{option}' doesn't allow an argument")
        }
        other => escape(other.to_string()),
    })
}

/// The library's reason why `alphabet` cannot be trained, if it has one. A trial on one byte
/// finds that out before any file is opened.
fn refusal_to_train(alphabet: Alphabet) -> Option<huff::Error> {
    let mut trainer = Trainer::new().alphabet(alphabet);
    trainer.add(&b" "[..]).and_then(|()| trainer.finish()).err()
}

fn misuse(message: impl Into<String>) -> Problem {
    Problem::error(message.into() + "\nTry 'huff --help' for more information.")
}
