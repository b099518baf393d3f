//! What a kind costs, for those who schedule its builds and searches.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Costs {
    /// See [`Kind::is_slow`](super::Kind::is_slow).
    pub is_slow: bool,
    /// The most memory that a build takes for each symbol of any text, the text included.
    pub build_memory: u64,
    /// Whether segments may be made smaller so that several are built at once.
    pub may_split: bool,
}

impl Costs {
    pub(super) const fn quick(build_memory: u64) -> Self {
        Self { is_slow: false, build_memory, may_split: true }
    }

    pub(super) const fn slow(build_memory: u64) -> Self {
        Self { is_slow: true, ..Self::quick(build_memory) }
    }

    pub(super) const fn unsplit(self) -> Self {
        Self { may_split: false, ..self }
    }
}
