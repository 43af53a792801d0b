//! The targets for binary data: measurements and databases.

use crate::codec::Direction::{Compress, Decompress};
use crate::codec::{GZIP, HUFF, HUFF_8, XZ, ZSTD_3};
use crate::everyday::within;
use crate::inputs::output_of;
use crate::outcome::Target::{AtLeast, AtMost};
use crate::outcome::{Outcome, PERCENT, Result, TIMES};
use crate::runner::{Job, ONE_CORE};
use crate::size::compressed_size;
use crate::speed::duel;
use crate::{Bench, Case};

/// Each file, and the width of its records. huff is not told that, but c-blosc2 has to be.
const MEASUREMENTS: [(&str, &str); 8] = [
    ("lidar.las", "30"),
    ("bass24.wav", "3"),
    ("ecg.dat", "24"),
    ("flower.ppm", "3"),
    ("halo.npy", "12"),
    ("ocean.nc", "4"),
    ("mr.dcm", "2"),
    ("kennedy.xls", "13"),
];

/// Each file, and the percentage of it that may be left.
const DATABASES: [(&str, f64); 3] =
    [("chinook.sqlite", 29.0), ("oplog.bson", 3.5), ("postgres.arrow", 3.5)];

/// Prints the percentage that c-blosc2 leaves of a file, with its shuffle and zstd.
const BLOSC: &str = "
import blosc2, sys
data, width = open(sys.argv[1], 'rb').read(), int(sys.argv[2])
packed = blosc2.compress2(
    data, typesize=width, codec=blosc2.Codec.ZSTD, filters=[blosc2.Filter.SHUFFLE], nthreads=1
)
print(f'{100 * len(packed) / len(data):.2f}%', end='')
";

pub fn cases() -> Vec<Case> {
    let mut cases = vec![
        Case::size("measurements/mean", mean_over_xz),
        Case::new("measurements/speed", speed),
        Case::new("measurements/blosc2", beside_blosc),
    ];
    for file in MEASUREMENTS.map(|it| it.0).into_iter().chain(DATABASES.map(|it| it.0)) {
        cases.push(Case::size(format!("measurements/{file}"), move |bench| {
            let input = bench.inputs.corpus(file)?;
            let against_gzip = within(bench, &input, HUFF, 1.0, &[GZIP])?;
            Ok(against_gzip.and(within(bench, &input, HUFF_8, 1.0, &[HUFF])?))
        }));
    }
    for (file, most) in DATABASES {
        cases.push(Case::size(format!("databases/{file}"), move |bench| {
            let input = bench.inputs.corpus(file)?;
            let percent = input.percent(compressed_size(bench, HUFF, &input)?);
            Ok(Outcome::default().check(percent, AtMost(most), PERCENT, "of the input"))
        }));
    }
    cases
}

fn mean_over_xz(bench: &Bench) -> Result<Outcome> {
    let mut logarithms = 0.0;
    for (file, _) in MEASUREMENTS {
        let input = bench.inputs.corpus(file)?;
        let [own, peer] = [HUFF, XZ].map(|codec| compressed_size(bench, codec, &input));
        logarithms += (own? as f64 / peer? as f64).ln();
    }
    let mean = (logarithms / MEASUREMENTS.len() as f64).exp();
    Ok(Outcome::default().check(mean, AtMost(0.9), TIMES, "xz, as a geometric mean"))
}

fn speed(bench: &Bench) -> Result<Outcome> {
    let parts = bench.inputs.each_of(&["bass24.wav", "mr.dcm", "ocean.nc"])?;
    let input = bench.inputs.one_file("measurements", &parts)?;
    let jobs = [HUFF, ZSTD_3].map(|codec| Job::new(codec, ONE_CORE, &input));
    [Compress, Decompress].into_iter().try_fold(Outcome::default(), |all, direction| {
        let (ratio, outcome) = duel(bench, &jobs, direction)?;
        let note = format!("zstd -3 to {}", direction.name());
        Ok(all.and(outcome.check(ratio, AtLeast(1.0), TIMES, &note)))
    })
}

/// It needs the Python package `blosc2`.
fn beside_blosc(bench: &Bench) -> Result<Outcome> {
    output_of("python3", &["-c", "import blosc2"])?;
    let line = |(file, width): (&str, &str)| {
        let input = bench.inputs.corpus(file)?;
        let peer = output_of("python3", &["-c", BLOSC, &input.files[0].to_string_lossy(), width])?;
        let own = PERCENT.show(input.percent(compressed_size(bench, HUFF, &input)?));
        Ok(format!("{file:<12} huff {own:>7}  c-blosc2 {:>7}", String::from_utf8_lossy(&peer)))
    };
    Ok(Outcome::default().details(MEASUREMENTS.into_iter().map(line).collect::<Result<Vec<_>>>()?))
}
