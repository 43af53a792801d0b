//! The floors of speed and the limits of memory, which follow from the figures in `floors.txt`.

use crate::records::Records;
use crate::report::{Check, Result, Verdict};

/// How much worse than its recorded figure a row may be. A ratio of speeds moves by about a tenth
/// between runs.
const MARGIN: f64 = 0.15;

pub struct Floors(Records<1>);

impl Floors {
    pub fn load() -> Result<Self> {
        Records::load("floors.txt").map(Self)
    }

    /// Checks a speed, given as a multiple of a peer's in the same run.
    pub fn speed(&self, name: &str, times: f64) -> Check {
        let figure = format!("{times:.3} x");
        let Some(recorded) = self.note(name, times) else { return Check::unrecorded(name, figure) };
        let floor = recorded * (1.0 - MARGIN);
        let limit = format!("at least {floor:.3}, was {recorded:.3}");
        Check { name: name.into(), figure, limit, verdict: verdict(times >= floor) }
    }

    pub fn memory(&self, name: &str, mib: f64) -> Check {
        let figure = format!("{mib:.1} MiB");
        let Some(recorded) = self.note(name, mib) else { return Check::unrecorded(name, figure) };
        let most = recorded * (1.0 + MARGIN);
        let limit = format!("at most {most:.1}, was {recorded:.1}");
        Check { name: name.into(), figure, limit, verdict: verdict(mib <= most) }
    }

    /// Notes the `figure` of this run, to three decimals. Returns the recorded one.
    fn note(&self, name: &str, figure: f64) -> Option<f64> {
        self.0.update(name, |row| *row = [Some((figure * 1000.0).round() / 1000.0)]);
        self.0.get(name)[0]
    }

    pub fn offer_update(&self) -> Result<()> {
        self.0.offer_update()
    }
}

fn verdict(is_within_margin: bool) -> Verdict {
    if is_within_margin { Verdict::Passed } else { Verdict::Worse }
}
