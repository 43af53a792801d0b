//! What an alphabet expects to make of some data, before it has coded it.

/// The size in bytes that an alphabet expects for a stretch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    /// `None` if it cannot tell without coding the stretch.
    pub(super) likely: Option<usize>,
    /// What it is seldom below, however untypical the sample is.
    pub(super) least: usize,
    /// Whether the stretch is so plainly its kind of data that, of the alphabets after it, only the
    /// last need be asked.
    pub(super) is_own: bool,
}

impl Estimate {
    pub(super) const UNKNOWN: Self = Self { likely: None, least: 0, is_own: false };
    pub(super) const OWN: Self = Self { is_own: true, ..Self::UNKNOWN };

    /// Estimates from one sample err alike, so they can be ranked unless they are within one part
    /// in this many, or within half of the doubt. A closer call costs the time of coding both, and
    /// a wider one gains no size on the corpus or on a system's own files.
    const CLOSE: usize = 10;

    /// So many `percent` of this.
    pub(super) fn times(self, percent: usize) -> Self {
        let scale = |size: usize| (size as u64 * percent as u64 / 100) as usize;
        Self { likely: self.likely.map(scale), least: scale(self.least), ..self }
    }

    /// For a stretch that is another alphabet's own, and so unlikely to hold a surprise.
    pub(super) fn with_less_doubt(self) -> Self {
        let Some(likely) = self.likely else { return self };
        Self { least: self.least.max(likely / 4 * 3), ..self }
    }

    /// Whether it is clearly below the `other`, which is from the same sample.
    pub(super) fn outdoes(self, other: Self) -> bool {
        match (self.likely, other.likely) {
            (Some(own), Some(likely)) => {
                let doubt = (likely - other.least) / 2;
                own < likely - doubt.max(likely / Self::CLOSE)
            }
            (Some(own), None) => own < other.least,
            (None, _) => false,
        }
    }
}
