//! What a kind is given to build with, besides the text.

use super::{AttractorTuning, MAX_SAMPLE_RATE};
use crate::Result;
use crate::layout::{SectionWriter, Sections};
use crate::text::TextStorage;
use crate::threads::Threads;

/// Only a manifest whose index stores its text has this.
const STORE_TEXT: &str = "tuning.store_text";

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
    /// See `BuildOptions::store_text`. It is `None` for `phrase`, whose own build stores the text.
    pub store_text: Option<TextStorage>,
    /// The length of the `glimpse` kind's blocks, so that tests can have many in a short text.
    pub block_len: Option<u32>,
    pub attractor: AttractorTuning,
}

impl Tuning {
    /// Stores the options that users can set, so that later segments are built alike.
    pub fn write(&self, out: &mut SectionWriter) -> Result<()> {
        out.value("tuning.tau", self.tau.unwrap_or(0))?;
        out.value("tuning.sample_rate", self.sample_rate.unwrap_or(0))?;
        out.value("tuning.shortcuts", u32::from(self.shortcuts))?;
        if let Some(storage) = self.store_text {
            out.array(STORE_TEXT, storage.name().as_bytes())?;
        }
        out.array("tuning.attractor", self.attractor.source.name().as_bytes())
    }

    pub fn read(sections: &Sections) -> Result<Self> {
        let optional = |name, most| Ok(Some(sections.value_in(name, 0..=most)?).filter(|&n| n > 0));
        let source = String::from_utf8_lossy(&sections.array("tuning.attractor")?).parse();
        let source = source.map_err(|_| sections.malformed("tuning.attractor"))?;
        let storage = || {
            let name = sections.array(STORE_TEXT)?;
            String::from_utf8_lossy(&name).parse().map_err(|_| sections.malformed(STORE_TEXT))
        };
        Ok(Self {
            attractor: AttractorTuning { source, ..AttractorTuning::DEFAULT },
            tau: optional("tuning.tau", u32::MAX)?,
            sample_rate: optional("tuning.sample_rate", MAX_SAMPLE_RATE)?,
            shortcuts: sections.value_in("tuning.shortcuts", 0..=1)? == 1,
            store_text: sections.has(STORE_TEXT).then(storage).transpose()?,
            ..Self::default()
        })
    }

    /// The bytes a symbol that these options add to a kind's `Costs::build_memory`, at most.
    pub fn extra_build_memory(&self) -> u64 {
        let samples = self.sample_rate.map_or(0, |rate| 8 / rate.max(1));
        // A tree with a node for every τ suffixes.
        let nodes = self.tau.map_or(0, |tau| 256 / tau.max(1));
        u64::from(samples + nodes)
    }
}

#[cfg(test)]
impl Tuning {
    /// `default()`, for constants.
    pub const DEFAULT: Self = Self {
        tau: None,
        uncapped: false,
        sample_rate: None,
        shortcuts: false,
        store_text: None,
        block_len: None,
        attractor: AttractorTuning::DEFAULT,
    };
}

pub(crate) struct BuildContext<'a> {
    pub tuning: &'a Tuning,
    /// The bytes that a kind writes must not depend on these.
    pub threads: &'a Threads,
    /// Takes the name of the stage that begins, and the share of the segment's work that is done.
    pub begin_stage: &'a mut dyn FnMut(&'static str, f64),
}
