//! What gets compressed: the files of the corpus, and inputs made on first use.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use crate::report::{Result, Stop};

const MB: u64 = 1_000_000;

const FIVE_BOOKS: [&str; 5] = [
    "les-miserables.txt",
    "dickens.txt",
    "germinal-latin1.txt",
    "karenina-ru.txt",
    "red-chamber-zh.txt",
];

#[rustfmt::skip]
const EVERYDAY: [&str; 15] = [
    "access.log", "hdfs.log", "openstack.log", "spark.log", "nginx-status.jsonl",
    "citm_catalog.json", "silesia.xml", "nci.sdf", "osdb.db", "chinook.sqlite", "kennedy.xls",
    "reymont.pdf", "ptt5", "headers.tar", "bash.elf",
];

#[rustfmt::skip]
pub const TABLES: [&str; 7] = [
    "flights.csv", "weather.csv", "pollution.csv", "diamonds.csv", "birdstrikes.csv",
    "UnicodeData.txt", "reads.fastq",
];

#[rustfmt::skip]
pub const LOGS: [&str; 12] = [
    "postgres.log", "auth.log", "gc.log", "kafka.log", "android.log", "hadoop.log", "healthapp.log",
    "hpc.log", "windows.log", "hdfs.log", "openstack.log", "spark.log",
];

/// An input, as a table of cases names it.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// A file of the corpus.
    Corpus(&'static str),
    /// The five books joined, which is 20 MB.
    Books,
    /// The everyday files joined, which is 47 MB.
    Everyday,
    /// A name, and some folders of this system's `/usr`. It is the first 96 MiB of their archive.
    Folders(&'static str, &'static str),
    /// 250 MB of books, tables and everyday files, in pieces of up to 12 MB and in no order.
    Mixed,
    /// 500 MB of words of which no two are alike.
    DistinctWords,
    /// 100 MB of words of which every other one is new. The rest are a common few.
    HalfDistinctWords,
    Empty,
    /// 100 MB of zeros.
    Zeros,
    /// 100 MB of noise.
    Random,
    /// Another input so many times over, in one file.
    Repeated(&'static Source, usize),
    /// The first so many MiB of another input.
    Start(&'static Source, u64),
}

pub const PROGRAMS: Source = Source::Folders("programs", "bin");
pub const INCLUDE: Source = Source::Corpus("backups/include.tar");
pub const PYTHONS: Source = Source::Corpus("backups/pythons.tar");
/// The five books five times over, which is 101 MB.
pub const LONG_BOOKS: Source = Source::Repeated(&Source::Books, 5);

/// The bytes of one or more files, in a row.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Input {
    pub files: Vec<PathBuf>,
    pub size: u64,
}

impl Input {
    pub fn file(path: PathBuf) -> Result<Self> {
        Ok(Self { size: fs::metadata(&path)?.len(), files: vec![path] })
    }

    pub fn join(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut whole = Self { files: Vec::new(), size: 0 };
        for part in parts {
            whole.files.extend(part.files);
            whole.size += part.size;
        }
        whole
    }

    fn name(&self) -> String {
        self.files[0].file_name().unwrap_or_default().to_string_lossy().into()
    }

    pub fn read(&self) -> io::Result<Vec<u8>> {
        Ok(self.files.iter().map(fs::read).collect::<io::Result<Vec<_>>>()?.concat())
    }

    pub fn megabytes(&self) -> f64 {
        self.size as f64 / MB as f64
    }

    /// `size` as a percentage of this input's.
    pub fn percent(&self, size: u64) -> f64 {
        100.0 * size as f64 / self.size.max(1) as f64
    }
}

pub struct Inputs {
    corpus: PathBuf,
    scratch: PathBuf,
    /// Held while a file is made, since two cases may ask for the same one at once.
    making: Mutex<()>,
}

impl Inputs {
    pub fn new(corpus: &Path, scratch: &Path) -> Result<Self> {
        let name_it = |error| Stop::Failed(format!("{}: {error}", corpus.display()));
        Ok(Self {
            corpus: corpus.canonicalize().map_err(name_it)?,
            scratch: scratch.into(),
            making: Mutex::default(),
        })
    }

    /// The names of the files at the top of the corpus.
    pub fn file_names(&self) -> Result<BTreeSet<String>> {
        let mut names = BTreeSet::new();
        for entry in fs::read_dir(&self.corpus)? {
            let entry = entry?;
            if entry.path().is_file() {
                names.insert(entry.file_name().to_string_lossy().into());
            }
        }
        Ok(names)
    }

    /// The input as one file.
    pub fn get(&self, source: Source) -> Result<Input> {
        match source {
            Source::Corpus(name) => self.corpus(name),
            Source::Books => self.one_file("books", &self.each_of(&FIVE_BOOKS)?),
            Source::Everyday => self.one_file("everyday", &self.each_of(&EVERYDAY)?),
            Source::Folders(name, folders) => {
                let script = format!("tar --sort=name -c -C /usr {folders} | head -c 100663296");
                match output_of("sh", &["-c", &script])? {
                    archive if archive.len() < 10 << 20 => Err(Stop::Missing(folders.into())),
                    archive => self.bytes(name, &archive),
                }
            }
            Source::Mixed => self.mixed(250 * MB),
            Source::DistinctWords => self.generate("distinct", 500 * MB, word),
            Source::HalfDistinctWords => {
                let word_at = |at| word(if at % 2 == 0 { at } else { at % 64 });
                self.generate("half-distinct", 100 * MB, word_at)
            }
            Source::Empty => self.bytes("empty", b""),
            Source::Zeros => self.generate("zeros", 100 * MB, |_| [0; 8]),
            Source::Random => {
                let mut state = SEED;
                self.generate("random", 100 * MB, |_| xorshift(&mut state))
            }
            Source::Repeated(&source, times) => {
                let once = self.get(source)?;
                let name = format!("{}-times-{times}", once.name());
                self.one_file(&name, &Input::join(vec![once; times]))
            }
            Source::Start(&source, mib) => {
                let whole = self.get(source)?;
                let mut start = File::open(&whole.files[0])?.take(mib << 20);
                let name = format!("{}-first-{mib}", whole.name());
                self.make(&name, |out| io::copy(&mut start, out).map(drop))
            }
        }
    }

    pub fn corpus(&self, name: &str) -> Result<Input> {
        let path = self.corpus.join(name);
        if !path.is_file() {
            return Err(Stop::Missing(name.into()));
        }
        // zstd refuses a symbolic link.
        Input::file(path.canonicalize()?)
    }

    fn mixed(&self, size: u64) -> Result<Input> {
        let files = self.each_of(&[&FIVE_BOOKS[..], &TABLES, &EVERYDAY].concat())?.files;
        let mut state = SEED;
        let mut below = |limit: u64| u64::from_le_bytes(xorshift(&mut state)) % limit;
        self.make("mixed", |out| {
            let mut left = size;
            while left > 0 {
                let file = File::open(&files[below(files.len() as u64) as usize])?;
                left -= io::copy(&mut file.take(left.min(MB + below(11 * MB))), out)?;
            }
            Ok(())
        })
    }

    fn each_of(&self, names: &[&str]) -> Result<Input> {
        Ok(Input::join(names.iter().map(|name| self.corpus(name)).collect::<Result<Vec<_>>>()?))
    }

    /// The members of `headers.tar`, unpacked anew into a folder of this `name`.
    pub fn small_files(&self, name: &str) -> Result<Input> {
        let (archive, folder) = (self.corpus("headers.tar")?, self.scratch.join(name));
        fs::create_dir_all(&folder)?;
        let listing =
            Command::new("tar").arg("-xmvf").args(&archive.files).current_dir(&folder).output()?;
        let names = String::from_utf8_lossy(&listing.stdout).into_owned();
        Ok(Input::join(
            names.lines().map(|name| Input::file(folder.join(name))).collect::<Result<Vec<_>>>()?,
        ))
    }

    pub fn one_file(&self, name: &str, parts: &Input) -> Result<Input> {
        let append = |out: &mut BufWriter<File>, path| io::copy(&mut File::open(path)?, out);
        self.make(name, |out| parts.files.iter().try_for_each(|path| append(out, path).map(drop)))
    }

    pub fn bytes(&self, name: &str, bytes: &[u8]) -> Result<Input> {
        self.make(name, |out| out.write_all(bytes))
    }

    /// Makes a file of eight-byte pieces, from the index of each.
    fn generate(
        &self,
        name: &str,
        size: u64,
        mut next: impl FnMut(u64) -> [u8; 8],
    ) -> Result<Input> {
        self.make(name, |out| (0..size / 8).try_for_each(|index| out.write_all(&next(index))))
    }

    /// Returns the scratch file `name`, which `fill` writes if it is new.
    fn make(
        &self,
        name: &str,
        fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<Input> {
        let path = self.scratch.join(name);
        let _making = self.making.lock().unwrap();
        if !path.exists() {
            // A file cut short by a full disk must not be found by a later case.
            let partial = path.with_added_extension("partial");
            let mut out = BufWriter::with_capacity(1 << 20, File::create(&partial)?);
            fill(&mut out)?;
            out.flush()?;
            fs::rename(partial, &path)?;
        }
        Input::file(path)
    }
}

/// What a command prints. If it fails, this system lacks the program or its files.
pub fn output_of(program: &str, arguments: &[&str]) -> Result<Vec<u8>> {
    match Command::new(program).args(arguments).output() {
        Ok(output) if output.status.success() => Ok(output.stdout),
        _ => Err(Stop::Missing(format!("the output of `{program} {}`", arguments.join(" ")))),
    }
}

/// A space and seven letters, different for each of the first 8 billion numbers.
fn word(number: u64) -> [u8; 8] {
    const WORDS: u64 = 26u64.pow(7);
    /// Shares no factor with `WORDS`, so it reaches every word before any repeats.
    const STRIDE: u64 = 4_963_931_681;
    let mut digits = (u128::from(number) * u128::from(STRIDE) % u128::from(WORDS)) as u64;
    let mut word = [b' '; 8];
    for letter in &mut word[1..] {
        *letter = b'a' + (digits % 26) as u8;
        digits /= 26;
    }
    word
}

/// Any number but 0 would do.
pub const SEED: u64 = 0x2545_f491_4f6c_dd1d;

/// Marsaglia's generator.
pub fn xorshift(state: &mut u64) -> [u8; 8] {
    *state ^= *state << 13;
    *state ^= *state >> 7;
    *state ^= *state << 17;
    state.to_le_bytes()
}
