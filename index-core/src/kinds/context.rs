//! What a kind is given to build with, besides the text.

/// The options that trade a kind's size for its speed. Each kind reads the ones that it has.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tuning {
    /// See `BuildOptions::tau`.
    pub tau: Option<u32>,
    /// Lifts the `phrase` kind's limits on depth, at the price of a quadratic build. With τ = 1
    /// this gives the paper's exact structure, which the tests check.
    pub uncapped: bool,
    /// See `BuildOptions::sample_rate`.
    pub sample_rate: Option<u32>,
    /// See `BuildOptions::shortcuts`.
    pub shortcuts: bool,
    /// The length of the `glimpse` kind's blocks, so that tests can have many in a short text.
    pub block_len: Option<u32>,
}

#[cfg(test)]
impl Tuning {
    /// `default()`, for constants.
    pub const DEFAULT: Self =
        Self { tau: None, uncapped: false, sample_rate: None, shortcuts: false, block_len: None };
}

pub(crate) struct BuildContext<'a> {
    pub tuning: &'a Tuning,
    /// Takes the name of the stage that begins, and the share of the segment's work that is done.
    pub begin_stage: &'a mut dyn FnMut(&'static str, f64),
}
