//! What gets compressed: the files of the corpus, and inputs made on first use.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use crate::outcome::{Result, Stop};

pub const MB: u64 = 1_000_000;

pub const FIVE_BOOKS: [&str; 5] = [
    "les-miserables.txt",
    "dickens.txt",
    "germinal-latin1.txt",
    "karenina-ru.txt",
    "red-chamber-zh.txt",
];

pub const EVERYDAY: [&str; 15] = [
    "access.log",
    "hdfs.log",
    "openstack.log",
    "spark.log",
    "nginx-status.jsonl",
    "citm_catalog.json",
    "silesia.xml",
    "nci.sdf",
    "osdb.db",
    "chinook.sqlite",
    "kennedy.xls",
    "reymont.pdf",
    "ptt5",
    "headers.tar",
    "bash.elf",
];

pub const TABLES: [&str; 7] = [
    "flights.csv",
    "weather.csv",
    "pollution.csv",
    "diamonds.csv",
    "birdstrikes.csv",
    "UnicodeData.txt",
    "reads.fastq",
];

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

    pub fn repeat(self, times: usize) -> Self {
        Self::join(vec![self; times])
    }

    pub fn read(&self) -> io::Result<Vec<u8>> {
        Ok(self.files.iter().map(fs::read).collect::<io::Result<Vec<_>>>()?.concat())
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

    /// The files that the corpus is `expected` to hold, and any others that it does.
    pub fn file_names<'a>(
        &self,
        expected: impl Iterator<Item = &'a str>,
    ) -> Result<BTreeSet<String>> {
        let mut names: BTreeSet<String> = expected.map(String::from).collect();
        for entry in fs::read_dir(&self.corpus)? {
            let entry = entry?;
            if entry.path().is_file() {
                names.insert(entry.file_name().to_string_lossy().into());
            }
        }
        Ok(names)
    }

    pub fn corpus(&self, name: &str) -> Result<Input> {
        let path = self.corpus.join(name);
        if !path.is_file() {
            return Err(Stop::Missing(name.into()));
        }
        // zstd refuses a symbolic link.
        Input::file(path.canonicalize()?)
    }

    /// The five books five times over, which is 101 MB.
    pub fn books(&self) -> Result<Input> {
        self.one_file("books", &self.each_of(&FIVE_BOOKS)?.repeat(5))
    }

    /// The everyday files twice over, which is 95 MB.
    pub fn everyday(&self) -> Result<Input> {
        self.one_file("everyday", &self.each_of(&EVERYDAY)?.repeat(2))
    }

    /// Pieces of books, tables and everyday files, of up to 12 MB each and in no order.
    pub fn mixed_pieces(&self, size: u64) -> Result<Input> {
        let files = self.each_of(&[&FIVE_BOOKS[..], &TABLES, &EVERYDAY].concat())?.files;
        let mut state = SEED;
        let mut below = |limit: u64| u64::from_le_bytes(xorshift(&mut state)) % limit;
        self.make(&format!("mixed-{size}"), |out| {
            let mut left = size;
            while left > 0 {
                let file = File::open(&files[below(files.len() as u64) as usize])?;
                left -= io::copy(&mut file.take(left.min(MB + below(11 * MB))), out)?;
            }
            Ok(())
        })
    }

    /// Files of the corpus, to be compressed each by itself.
    pub fn each_of(&self, names: &[&str]) -> Result<Input> {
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

    /// This system's `/usr/include` as an archive, in which repeats lie megabytes apart.
    pub fn system_header_archive(&self) -> Result<Input> {
        let archive = output_of("tar", &["--sort=name", "-c", "-C", "/usr", "include"])?;
        self.bytes("include.tar", &archive)
    }

    /// The first 96 MiB of this system's `/usr/bin` as an archive.
    pub fn system_program_archive(&self) -> Result<Input> {
        let script = "tar --sort=name -c -C /usr bin | head -c 100663296";
        self.bytes("bin.tar", &output_of("sh", &["-c", script])?)
    }

    /// The first 100 MiB of an `input`, under this `name`.
    pub fn start_of(&self, name: &str, input: &Input) -> Result<Input> {
        self.make(name, |out| {
            io::copy(&mut File::open(&input.files[0])?.take(100 << 20), out).map(drop)
        })
    }

    /// The paths in this system's `/usr/include`, sorted, one on each line.
    pub fn system_header_paths(&self) -> Result<Input> {
        let listing = output_of("find", &["/usr/include"])?;
        let mut paths: Vec<&[u8]> = listing.split_inclusive(|&byte| byte == b'\n').collect();
        paths.sort_unstable();
        self.bytes("include-paths", &paths.concat())
    }

    /// What `seq` prints for these `numbers`.
    pub fn sequence(&self, mut numbers: RangeInclusive<u32>) -> Result<Input> {
        let name = format!("seq-{}-{}", numbers.start(), numbers.end());
        self.make(&name, |out| numbers.try_for_each(|number| writeln!(out, "{number}")))
    }

    /// `length` random bytes, and then the same again.
    pub fn noise_twice(&self, length: usize) -> Result<Input> {
        let mut state = SEED;
        let noise: Vec<u8> =
            std::iter::repeat_with(|| xorshift(&mut state)).flatten().take(length).collect();
        self.bytes(&format!("noise-twice-{length}"), &noise.repeat(2))
    }

    pub fn one_file(&self, name: &str, parts: &Input) -> Result<Input> {
        let append = |out: &mut BufWriter<File>, path| io::copy(&mut File::open(path)?, out);
        self.make(name, |out| parts.files.iter().try_for_each(|path| append(out, path).map(drop)))
    }

    pub fn bytes(&self, name: &str, bytes: &[u8]) -> Result<Input> {
        self.make(name, |out| out.write_all(bytes))
    }

    pub fn pattern(&self, name: &str, pattern: &[u8], size: u64) -> Result<Input> {
        let mut bytes = pattern.iter().copied().cycle();
        self.generate(name, size, |_| std::array::from_fn(|_| bytes.next().unwrap_or_default()))
    }

    pub fn random(&self, size: u64) -> Result<Input> {
        let mut state = SEED;
        self.generate("random", size, |_| xorshift(&mut state))
    }

    pub fn two_letters(&self, size: u64) -> Result<Input> {
        let mut state = SEED;
        self.generate("two-letters", size, |_| xorshift(&mut state).map(|byte| b'a' + byte % 2))
    }

    /// One block of noise, many times over.
    pub fn one_block(&self, size: u64) -> Result<Input> {
        let mut state = SEED;
        let block: Vec<u8> = (0..5000).flat_map(|_| xorshift(&mut state)).collect();
        self.pattern("one-block", &block, size)
    }

    /// Words of which no two are alike.
    pub fn distinct_words(&self, size: u64) -> Result<Input> {
        self.generate("distinct", size, word)
    }

    /// Words of which every other one is new, and the rest are a common few.
    pub fn half_distinct_words(&self, size: u64) -> Result<Input> {
        self.generate("half-distinct", size, |at| word(if at % 2 == 0 { at } else { at % 64 }))
    }

    /// Makes a file of eight-byte pieces, from the index of each.
    fn generate(
        &self,
        name: &str,
        size: u64,
        mut next: impl FnMut(u64) -> [u8; 8],
    ) -> Result<Input> {
        let name = format!("{name}-{size}");
        self.make(&name, |out| (0..size / 8).try_for_each(|index| out.write_all(&next(index))))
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
const SEED: u64 = 0x2545_f491_4f6c_dd1d;

/// Marsaglia's generator.
fn xorshift(state: &mut u64) -> [u8; 8] {
    *state ^= *state << 13;
    *state ^= *state >> 7;
    *state ^= *state << 17;
    state.to_le_bytes()
}
