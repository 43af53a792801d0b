//! Seeded generators for each kind of data that huff is meant for.

pub const KIB: usize = 1 << 10;
pub const MIB: usize = 1 << 20;

/// The most data in a block.
pub const BLOCK: usize = 256 * KIB;
/// The most data in a segment: usually, and when compressing in one pass.
pub const SEGMENT: usize = 16 * MIB;
pub const SHORT_SEGMENT: usize = 2 * MIB;

/// The SplitMix64 generator.
pub struct Rng(pub u64);

impl Rng {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.next()) * bound as u128) >> 64) as usize
    }

    /// A rank below 2^`bits`, about as often as Zipf's law has it.
    pub fn rank(&mut self, bits: usize) -> usize {
        let octave = 1 << self.below(bits);
        octave + self.below(octave) - 1
    }

    /// A value from a bell curve around 0 that lies within -2 and 2.
    fn bell(&mut self) -> f64 {
        (0..4).map(|_| (self.next() >> 11) as f64 / (1u64 << 53) as f64 - 0.5).sum()
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.below(last + 1));
        }
    }
}

/// Calls `append` until there are `length` bytes, and drops any more.
fn fill(length: usize, mut append: impl FnMut(&mut Vec<u8>)) -> Vec<u8> {
    let mut data = Vec::with_capacity(length + 256);
    while data.len() < length {
        append(&mut data);
    }
    data.truncate(length);
    data
}

pub fn random(seed: u64, length: usize) -> Vec<u8> {
    let mut rng = Rng(seed);
    fill(length, |data| data.extend(rng.next().to_le_bytes()))
}

/// Bytes that are unevenly frequent, in no pattern, and without line ends.
pub fn skewed(seed: u64, length: usize) -> Vec<u8> {
    let skew = |byte: u8| (u32::from(byte).pow(2) >> 9) as u8 | 0x80;
    random(seed, length).into_iter().map(skew).collect()
}

/// Random picks from 500 random strings of three bytes. Its bytes are evenly spread.
pub fn picks(seed: u64, length: usize) -> Vec<u8> {
    let (strings, mut rng) = (random(seed, 3 * 500), Rng(!seed));
    fill(length, |data| data.extend(&strings[3 * rng.below(500)..][..3]))
}

/// Counts that make the deepest possible tree of this many `symbols`.
pub fn fibonacci(symbols: u8) -> Vec<u8> {
    let (mut data, mut count, mut next) = (Vec::new(), 1, 1);
    for symbol in 0..symbols {
        data.resize(data.len() + count, symbol);
        (count, next) = (next, count + next);
    }
    Rng(1).shuffle(&mut data);
    data
}

/// Text in a made-up language. The seed decides the order of the words, not their spelling.
pub struct Language {
    words: Vec<Vec<u8>>,
}

impl Language {
    const RANK_BITS: usize = 11;

    fn new(letters: &[Vec<u8>]) -> Self {
        let mut rng = Rng(letters.len() as u64);
        let word = |rank: usize| {
            let length = 2 + (rank + 1).ilog2() as usize / 3 + rng.below(4);
            let letter = |_| rng.below(letters.len()).min(rng.below(letters.len()));
            (0..length).map(letter).flat_map(|index| letters[index].clone()).collect()
        };
        Self { words: (0..1 << Self::RANK_BITS).map(word).collect() }
    }

    pub fn utf8(letters: &str) -> Self {
        Self::new(&letters.chars().map(|letter| letter.to_string().into()).collect::<Vec<_>>())
    }

    pub fn code_page(letters: impl IntoIterator<Item = u8>) -> Self {
        Self::new(&letters.into_iter().map(|letter| vec![letter]).collect::<Vec<_>>())
    }

    pub fn text(&self, seed: u64, length: usize) -> Vec<u8> {
        let (mut rng, mut line_start) = (Rng(seed), 0);
        fill(length, |text| {
            text.extend(&self.words[rng.rank(Self::RANK_BITS)]);
            match rng.below(16) {
                0 => text.push(b'.'),
                1 => text.push(b','),
                _ => {}
            }
            let is_full = text.len() - line_start > 70;
            text.push(if is_full { b'\n' } else { b' ' });
            line_start = if is_full { text.len() } else { line_start };
        })
    }
}

pub fn prose(seed: u64, length: usize) -> Vec<u8> {
    Language::utf8("etaoinshrdlucmfwypvbgkqjxz").text(seed, length)
}

pub fn cyrillic(seed: u64, length: usize) -> Vec<u8> {
    Language::utf8("оеаинтсрвлкмдпуяыьгзбчйхжшюцщэф").text(seed, length)
}

/// UTF-8 in a script without spaces.
pub fn ideographs(seed: u64, length: usize) -> Vec<u8> {
    let mut rng = Rng(seed);
    fill(length, |text| {
        let ideograph = char::from_u32(0x4e00 + rng.rank(10) as u32 * 7919 % 20_000).unwrap();
        let character = if rng.below(40) == 0 { '\n' } else { ideograph };
        text.extend(character.encode_utf8(&mut [0; 4]).bytes());
    })
}

pub fn with_crlf(text: &[u8]) -> Vec<u8> {
    text.split(|&byte| byte == b'\n').collect::<Vec<_>>().join(&b"\r\n"[..])
}

/// `text` in UTF-16, after a byte order mark.
pub fn utf16(text: &[u8], big_endian: bool) -> Vec<u8> {
    let text = format!("\u{feff}{}", String::from_utf8_lossy(text));
    let to_bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// Lines in which long strings recur.
pub fn log(seed: u64, length: usize) -> Vec<u8> {
    let mut rng = Rng(seed);
    fill(length, |log| {
        let event = ["door opened by key", "pump is back to normal", "tank below half"];
        let (event, unit) = (event[rng.below(3)], rng.rank(6));
        log.extend(format!("<event level=\"info\" unit=\"{unit}\">{event}</event>\n").bytes());
    })
}

/// Lines of several kinds, each with the time and with values printed into it.
pub fn server_log(seed: u64, length: usize) -> Vec<u8> {
    let mut rng = Rng(seed);
    let mut millis = 0;
    let mut session = 7000;
    fill(length, |log| {
        millis += rng.rank(7);
        let (minutes, seconds) = (millis / 60_000, millis / 1000 % 60);
        let time =
            format!("{:02}:{:02}:{seconds:02},{:03}", minutes / 60, minutes % 60, millis % 1000);
        session += rng.below(2);
        let event = match rng.rank(3) {
            0 => format!(
                "INFO served /items/{} in {}.{} ms",
                rng.below(9000),
                rng.rank(6),
                rng.below(10)
            ),
            1 => format!("INFO session {session} opened from 10.0.{}.{}", rng.rank(2), rng.rank(5)),
            2 => format!(
                "DEBUG the cache has {:5} entries, drift={}",
                session / 3,
                rng.below(40) as i64 - 20
            ),
            3 => format!("WARN session {session} was closed by its peer"),
            _ => format!(
                "ERROR request {:08x} failed\n\tat Pool.take(Pool.java:212)",
                rng.next() as u32
            ),
        };
        log.extend(format!("2024-03-09 {time} [worker-{}] {event}\n", rng.rank(2)).bytes());
    })
}

/// Binary records, each an earlier one with a few bytes changed, or else new.
pub fn records(seed: u64, length: usize) -> Vec<u8> {
    let mut rng = Rng(seed);
    fill(length, |data| {
        let (start, size) = (data.len(), 8 + rng.rank(9));
        if start < 100 || rng.below(12) == 0 {
            return data.extend(random(rng.next(), size / 2));
        }
        let distance = 1 + rng.rank(17) % start;
        for at in start..start + size {
            data.push(if rng.below(40) == 0 { rng.next() as u8 } else { data[at - distance] });
        }
    })
}

#[derive(Clone, Copy)]
pub enum Processor {
    X86,
    Arm64,
}

/// A few common instructions, and others that name one of a few addresses by its distance.
pub fn machine_code(processor: Processor, length: usize) -> Vec<u8> {
    let (mut rng, mut code) = (Rng(1), Vec::new());
    let common = random(2, 64);
    while code.len() < length {
        for _ in 0..=rng.below(4) {
            code.extend_from_slice(&common[4 * rng.rank(4)..][..4]);
        }
        let target = 4 * (1 + rng.rank(5)) * 317;
        let distance_from = |at: usize| target.wrapping_sub(at) as u32;
        let operand = match processor {
            Processor::X86 => {
                code.extend_from_slice([&b"\xe8"[..], b"\x48\x8d\x3d"][rng.below(2)]);
                // Some are data, or reach further than the filter does.
                distance_from(code.len() + 4) ^ u32::from(rng.below(20) == 0) << 28
            }
            Processor::Arm64 => 0x9400_0000 | distance_from(code.len()) >> 2 & 0x3ff_ffff,
        };
        code.extend(operand.to_le_bytes());
    }
    code.truncate(length);
    code
}

/// Readings of a weather station, with commas between them and a header.
pub fn table(seed: u64, length: usize) -> Vec<u8> {
    let (mut rng, mut row, mut warmth, mut count) = (Rng(seed), 0, 500, 1_000_000);
    fill(length, |table| {
        if table.is_empty() {
            table.extend(b"id,site,time,warmth,wind,count,note\n");
        }
        (row, warmth, count) = (row + 1, (warmth + rng.below(7)).max(3) - 3, count + rng.below(40));
        let site = ["Alta", "Bodo", "Narvik"][row / 5000 % 3];
        let time = format!("{}-{:03}T{:02}:00Z", 2000 + row / 8760, row / 24 % 365, row % 24);
        let wind = if rng.below(30) == 0 { "NA".into() } else { rng.rank(6).to_string() };
        let (warmth, note) = ((warmth as f64 - 500.0) / 10.0, ["", "fog", "rain"][rng.rank(2)]);
        table.extend(format!("{row},{site},{time},{warmth},{wind},{count},{note}\n").bytes());
    })
}

/// Lines of `count` different words of `letters` letters, each of which occurs twice. Common words
/// stand between them, so that any sample of it looks like text.
pub fn many_words(count: usize, letters: usize) -> Vec<u8> {
    let (mut text, mut rng) = (Vec::new(), Rng(count as u64));
    for number in 0..count {
        let digit = |place| b'a' + (number / 26usize.pow(place) % 26) as u8;
        let mut word: Vec<u8> = (0..4).map(digit).collect();
        word.resize_with(letters, || b'a' + rng.below(26) as u8);
        let common: &[u8] = if number % 4 == 0 { b" the\nand" } else { b"" };
        text.extend([b" ", &word[..], b" ", &word, common].concat());
    }
    text
}

/// What a series of numbers stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Series {
    /// Floating-point values around 0, as the weights of a model are.
    Float,
    /// Integers that each lie near the one before.
    Mono,
    /// Two such series, interleaved.
    Stereo,
}

pub fn numbers(series: Series, width: usize, big_endian: bool, length: usize) -> Vec<u8> {
    let mut rng = Rng(width as u64);
    let mut channels = [rng.next(), rng.next()];
    let step = (1u64 << (4 * width - 2)) as f64;
    fill(length, |data| {
        let noise = rng.bell();
        let value = match (series, width) {
            (Series::Float, 8) => (noise / 50.0).to_bits(),
            (Series::Float, _) => ((noise as f32 / 50.0).to_bits() >> (32 - 8 * width)).into(),
            _ => {
                channels.rotate_left(usize::from(series == Series::Stereo));
                channels[0] = channels[0].wrapping_add_signed((noise * step) as i64);
                channels[0]
            }
        };
        match big_endian {
            true => data.extend(&value.to_be_bytes()[8 - width..]),
            false => data.extend(&value.to_le_bytes()[..width]),
        }
    })
}

/// An archive like tar's, of text, weights, noise and zeros, `each` bytes of each.
pub fn archive(each: usize) -> Vec<u8> {
    let members = [
        ("book.txt", prose(1, each)),
        ("weights.bin", numbers(Series::Float, 2, false, each)),
        ("photo.jpg", random(2, each)),
        ("disk.img", vec![0; each]),
        ("sequel.txt", prose(3, each)),
    ];
    let mut archive = Vec::new();
    for (name, contents) in members {
        for part in [name.as_bytes(), &contents] {
            archive.extend(part);
            archive.resize(archive.len().next_multiple_of(512), 0);
        }
    }
    archive
}

/// Inputs that have tripped compressors, and one of each ordinary kind.
pub fn named_inputs() -> Vec<(&'static str, Vec<u8>)> {
    let text = prose(1, 20_000);
    let invalid = b"caf\xe9 \xc0\xaf \xed\xa0\x80 \xf4\x90\x80\x80 \x80\x80 \xe2\x82 \xff\xf0\x9f";
    vec![
        ("empty", Vec::new()),
        ("one byte", vec![b'x']),
        ("two bytes", vec![0, 255]),
        ("one repeated byte", vec![b'a'; 70_000]),
        ("one odd byte in a run", [&[0; 9000][..], &[1], &[0; 9000]].concat()),
        ("all 256 values", (0..=255).collect()),
        ("all 256 values, repeated", (0..=255).cycle().take(20_000).collect()),
        ("a short pattern", b"abc".repeat(9000)),
        ("a BOM alone", b"\xef\xbb\xbf".to_vec()),
        ("a BOM and text", [&b"\xef\xbb\xbf"[..], &text].concat()),
        ("CRLF", with_crlf(&text)),
        ("invalid UTF-8", invalid.repeat(200)),
        ("text cut inside characters", ideographs(1, 20_000)[1..].to_vec()),
        ("Fibonacci counts", fibonacci(23)),
        ("overlong words", [&b"long".repeat(100)[..], b" \n"].concat().repeat(40)),
        ("white space", b" \t \n\n    \r\n".repeat(900)),
        ("emoji", "a🙂 e\u{301}🙃🙂\n".repeat(900).into()),
        ("markers and magic", b"\x89HUF\x01\x00\xf9\xc1\x00".repeat(900)),
        ("a huff stream", huff::compress(&text)),
        ("random", random(1, 20_000)),
        ("skewed", skewed(1, 20_000)),
        ("Cyrillic", cyrillic(1, 20_000)),
        ("UTF-16", utf16(&text, false)),
        ("log", log(1, 20_000)),
        ("server log", server_log(1, 20_000)),
        ("marks of gaps", b"a\xff 1 \xff\xff\x01=\"\xff\",\"b\xff\x00\n".repeat(900)),
        ("records", records(1, 20_000)),
        ("two letters", random(1, 20_000).iter().map(|byte| b'a' + byte % 2).collect()),
        ("table", table(1, 20_000)),
        ("line ends", b"\n\n\n\0\n\r\"".repeat(900)),
        ("sound", numbers(Series::Stereo, 2, false, 20_001)),
        ("doubles", numbers(Series::Float, 8, true, 20_003)),
        ("archive", archive(17_000)),
        ("prose", text),
    ]
}

/// Records in which each field, of one of these `sizes`, wanders by itself.
pub fn channels(sizes: &[usize], big_endian: bool, length: usize) -> Vec<u8> {
    let mut rng = Rng(1);
    let mut values: Vec<u64> = sizes.iter().map(|_| rng.next()).collect();
    fill(length, |data| {
        for (value, &size) in values.iter_mut().zip(sizes) {
            *value = value.wrapping_add_signed((rng.bell() * (1u64 << (3 * size)) as f64) as i64);
            match big_endian {
                true => data.extend(&value.to_be_bytes()[8 - size..]),
                false => data.extend(&value.to_le_bytes()[..size]),
            }
        }
    })
}

/// Records of several lengths, as a database has. Between fixed text stand a key and a time, which
/// are a little more than in the record before.
pub fn journal(length: usize) -> Vec<u8> {
    let mut rng = Rng(1);
    let (mut key, mut time) = (0u32, 0u32);
    fill(length, |data| {
        (key, time) = (key + 1, time + rng.below(4) as u32);
        data.extend([b"\x07key\0", &key.to_le_bytes()[..], b"\x09time\0"].concat());
        data.extend([&time.to_le_bytes()[..], b"\x02state\0"].concat());
        data.extend(if rng.below(20) == 0 { &b"rolled back"[..] } else { b"committed" });
    })
}

/// Noise in pages of this size, each of which ends in its own CRC-32, as in many databases. All
/// runs of equally many such pages have the same CRC-32.
pub fn checksummed_pages(seed: u64, size: usize, count: usize) -> Vec<u8> {
    let noise = random(seed, (size - 4) * count);
    let page = |body: &[u8]| [body, &crc32fast::hash(body).to_le_bytes()].concat();
    noise.chunks(size - 4).flat_map(page).collect()
}
