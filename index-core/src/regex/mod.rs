//! Regular expressions, in ripgrep's syntax and with its meaning.
//!
//! `syntax` parses patterns into one tree. From that come the literals that are `required` of every
//! match, which an index can look up, and the automata that confirm a match. Those are regex-automata's,
//! but they are stepped here: its own searches cannot be stopped, and they read one line at a time,
//! where several `lanes` at once are much faster.

mod error;
mod lanes;
mod matcher;
mod pike;
mod prefilter;
mod required;
mod stepper;
mod strings;
mod survey;
mod syntax;

use std::fmt;
use std::sync::{Arc, Mutex, OnceLock};

use regex_automata::MatchKind;
use regex_automata::hybrid::dfa::DFA;
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_syntax::hir::Hir;

pub use error::RegexError;
use matcher::Caches;
pub(crate) use matcher::{Matcher, Matches};
use prefilter::Prefilter;
pub(crate) use required::{Link, Required};
pub(crate) use strings::{bytes_of, frequency, product, size_of_product};

/// Only a backstop, since the size is judged before compiling.
const MAX_NFA_BYTES: usize = 128 << 20;

/// The states that a lazy DFA keeps for each thread, before it starts afresh.
const DFA_CACHE_BYTES: usize = 32 << 20;

/// How patterns are read. Start from the default and set fields.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct RegexOptions {
    /// Each pattern is plain text.
    pub fixed_strings: bool,
    /// Whether case matters.
    pub case: Case,
    /// A match may have no letter, digit or underscore on either side.
    pub word: bool,
    /// A match must be a whole line. It overrides `word`.
    pub whole_line: bool,
    /// A match may span lines.
    pub multiline: bool,
    /// A pattern may ask for a zero byte, which only a search of binary text can find.
    pub allows_zero: bool,
}

/// Whether case matters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Case {
    /// It does.
    #[default]
    Sensitive,
    /// Unicode's simple case folding applies.
    Insensitive,
    /// It does if a pattern has a capital letter.
    Smart,
}

/// Some patterns, of which any may match. Clones share it.
#[derive(Clone)]
pub struct Regex(Arc<Compiled>);

struct Compiled {
    hir: Hir,
    spans_lines: bool,
    required: Required,
    required_bytes: usize,
    is_exact: bool,
    /// The length of every match, if that is known.
    fixed_len: Option<usize>,
    forward: DFA,
    /// Finds where a match starts, which most searches never ask.
    reverse: OnceLock<Option<DFA>>,
    /// For a search that spans lines: finds where a match may start.
    prefixes: Option<Prefilter>,
    /// For any other: finds the lines that may match.
    prefilter: OnceLock<Option<Prefilter>>,
    idle: Mutex<Vec<Caches>>,
}

impl Regex {
    /// Compiles the patterns. With none, nothing matches.
    pub fn new(patterns: &[impl AsRef<str>], options: RegexOptions) -> Result<Self, RegexError> {
        let patterns = Vec::from_iter(patterns.iter().map(AsRef::as_ref));
        let hir = syntax::parse(&patterns, options)?;
        let spans_lines = options.multiline && syntax::sees_line_feeds(&hir);
        let prefixes = spans_lines.then(|| Prefilter::of_prefixes(&hir)).flatten();
        let config = DFA::config().specialize_start_states(prefixes.is_some());
        let forward = compile(&hir, false, config).ok_or_else(|| syntax::too_large(&patterns))?;
        let (required, is_exact) = Required::of(&hir);
        let lengths = hir.properties();
        let fixed_len = lengths.minimum_len().filter(|&len| Some(len) == lengths.maximum_len());
        let (reverse, prefilter, idle) = Default::default();
        Ok(Self(Arc::new(Compiled {
            hir,
            spans_lines,
            required_bytes: required.memory(),
            required,
            is_exact,
            fixed_len,
            forward,
            reverse,
            prefixes,
            prefilter,
            idle,
        })))
    }

    /// Whether it must be matched against a whole text, and not line by line.
    pub fn spans_lines(&self) -> bool {
        self.0.spans_lines
    }

    pub(crate) fn required(&self) -> &Required {
        &self.0.required
    }

    /// Whether what it requires is one chain, whose strings are exactly its matches.
    pub(crate) fn is_exact(&self) -> bool {
        self.0.is_exact
    }

    /// What one thread searches with.
    pub(crate) fn matcher(&self) -> Matcher<'_> {
        Matcher::new(&self.0)
    }

    /// About how many bytes it holds while no matcher is in use.
    pub(crate) fn memory(&self) -> usize {
        let reverse = self.0.reverse.get().into_iter().flatten();
        let automata = reverse.chain([&self.0.forward]).map(|dfa| dfa.get_nfa().memory_usage());
        let caches = self.0.idle.lock().map_or(0, |idle| idle.iter().map(Caches::memory).sum());
        let prefilter = self.0.prefilter.get().into_iter().flatten().map(Prefilter::memory);
        self.0.required_bytes + automata.chain(prefilter).sum::<usize>() + caches
    }
}

impl Compiled {
    fn reverse(&self) -> Option<&DFA> {
        let config = || DFA::config().match_kind(MatchKind::All);
        self.reverse.get_or_init(|| compile(&self.hir, true, config())).as_ref()
    }

    fn prefilter(&self) -> Option<&Prefilter> {
        let choose = || Prefilter::of_required(&self.required, self.is_exact);
        self.prefilter.get_or_init(choose).as_ref()
    }
}

fn compile(
    hir: &Hir,
    is_reverse: bool,
    config: regex_automata::hybrid::dfa::Config,
) -> Option<DFA> {
    let shape = thompson::Config::new()
        .utf8(false)
        .reverse(is_reverse)
        .which_captures(WhichCaptures::None)
        .nfa_size_limit(Some(MAX_NFA_BYTES));
    let nfa = thompson::Compiler::new().configure(shape).build_from_hir(hir).ok()?;
    // With a Unicode word boundary, the DFA quits at any byte that is not ASCII.
    let config = config
        .unicode_word_boundary(true)
        .cache_capacity(DFA_CACHE_BYTES)
        .skip_cache_capacity_check(true);
    DFA::builder().configure(config).build_from_nfa(nfa).ok()
}

impl fmt::Debug for Regex {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Regex").finish_non_exhaustive()
    }
}
