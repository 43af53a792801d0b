//! Ways to make one figure of many.

pub fn median(values: &[f64]) -> f64 {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    values.iter().product::<f64>().powf(1.0 / values.len() as f64)
}

pub fn highest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

/// How many times as fast huff is as a peer, from the seconds that each took in each round.
///
/// The ratio is taken round by round, because runs that follow each other meet the same noise.
pub fn times_as_fast(own: &[f64], peer: &[f64]) -> f64 {
    median(&own.iter().zip(peer).map(|(own, peer)| peer / own).collect::<Vec<_>>())
}
