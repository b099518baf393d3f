//! One module for each question that the benchmark answers.

mod attractor;
mod auto;
mod batch;
mod budget;
mod build;
mod choosing;
mod cores;
mod count_reads;
mod encodings;
mod extract;
mod fm;
mod formats;
pub mod grep;
mod ingest;
mod lines;
mod live;
mod local;
mod lz78;
mod periodic;
mod reads;
mod router;
mod single;
mod soak;
mod spans;
mod stopping;
mod update;

use anyhow::Result;
use clap::ValueEnum;

use crate::Args;
use crate::workload::Corpus;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Suite {
    /// Size, build time and build memory of `phrase`
    Build,
    /// Building one segment on one core and on two
    Cores,
    /// Building the Linux tree as `fm` in 4 GiB, on one core and on two
    CoresLinux,
    /// Starting a server of the Linux tree's `phrase` index
    Start,
    /// One pattern at a time, in process
    Single,
    /// CountBatch through the server
    Batch,
    /// CountBatch of 20 and 150 bases on `dna`, with and without stored text
    CountReads,
    /// Extract and ExtractBatch of 4 KiB through the server, beside a Count
    Extract,
    /// The whole of `lzseek locate` on the Linux tree, beside ripgrep
    Lines,
    /// The whole of `lzseek grep` on the Linux tree, beside ripgrep, fmgrep and Zoekt
    Grep,
    /// The whole of `lzseek locate` for 100,000 reads of `dna`, beside bowtie
    Reads,
    /// A hit with no line through the server, in LocateBatch and in Locate
    Hits,
    /// What a router adds to the CPU time of a CountBatch, on `english`
    Router,
    /// Long patterns that compress well, in process
    Periodic,
    /// Spans of a half-copied text beside LongestPrefix from each position, in process
    Spans,
    /// Bytes on the wire and encoding time
    Encodings,
    /// Encoding and counting with `auto`, beside the best fixed encoding, on loopback
    Auto,
    /// Five minutes of checked calls with reloads, then overload, on the first text
    Soak,
    /// `fm` and `fm-small` beside sdsl-lite and genedex
    Fm,
    /// `fm` at several sample rates, with and without shortcuts
    Sampling,
    /// `glimpse` beside `fm-small`, and the blocks that rare words search
    Glimpse,
    /// What each input format adds to the time of building `fm`, on `english` and `dna`
    Ingest,
    /// Reading Parquet, JSON arrays and tar beside JSON Lines, at two sizes, on the first text
    Formats,
    /// The LZ78 kinds part by part, and beside sdsl-lite and `fm` of a like size
    Lz78,
    /// `attractor` beside sdsl-lite, and Exists as its attractor grows
    Attractor,
    /// The size of `attractor`: by source, by part, in segments, and with the text twice over
    AttractorSize,
    /// Every kind and peer, with a plot of size against speed
    Choosing,
    /// Adding and deleting documents through the server, on the first text
    Live,
    /// A server's CPU time after a deadline and after a hang-up, on the first text
    Stopping,
    /// The whole of `lzseek count --dir` beside `lzseek --version`
    Local,
    /// All the texts as one document, within 512 MiB
    Budget,
    /// 5 GiB of copies of the first text, within 4 GiB
    Huge,
    /// 20 MB of the first text, within 64 MiB
    Memory,
    /// 2 GB of copies of the first text, within 64 MiB
    MemoryLarge,
    /// `update` of an unchanged Linux tree, beside `rg --files`
    Update,
}

impl Suite {
    /// Those that run when none is named.
    pub fn usual() -> Vec<Self> {
        let is_quick = |suite: &Self| {
            ![
                Self::Soak,
                Self::Huge,
                Self::MemoryLarge,
                Self::Update,
                Self::CoresLinux,
                Self::Start,
                Self::Lines,
                Self::Grep,
            ]
            .contains(suite)
        };
        Self::value_variants().iter().copied().filter(is_quick).collect()
    }

    pub fn run(self, corpora: &[Corpus], args: &Args) -> Result<()> {
        let server = &args.server;
        match self {
            Self::Build => build::run(corpora, server),
            Self::Cores => cores::one_segment(corpora, server, args.earlier_server.as_deref()),
            Self::CoresLinux => cores::kernel(server, args.earlier_server.as_deref()),
            Self::Start => cores::start(server, args.earlier_server.as_deref()),
            Self::Attractor => attractor::speed(corpora, server),
            Self::AttractorSize => attractor::sizes(corpora, server),
            Self::Batch => batch::run(corpora, server),
            Self::Extract => extract::run(corpora, server, args.earlier_server.as_deref()),
            Self::Lines => lines::run(server, args.earlier_server.as_deref()),
            Self::Grep => grep::run(server, &args.grep),
            Self::Reads => reads::beside_bowtie(corpora, server, args.earlier_server.as_deref()),
            Self::Hits => reads::bare_hits(corpora, server, args.earlier_server.as_deref()),
            Self::CountReads => count_reads::run(corpora, server, args.earlier_server.as_deref()),
            Self::Router => router::run(corpora, server),
            Self::Encodings => encodings::run(corpora),
            Self::Auto => auto::run(corpora, server),
            Self::Fm => fm::beside_peers(corpora, server),
            Self::Sampling => fm::sampling(corpora, server),
            Self::Glimpse => fm::glimpse(corpora, server),
            Self::Ingest => ingest::run(corpora, server),
            Self::Formats => formats::run(&corpora[0]),
            Self::Lz78 => lz78::run(corpora, server),
            Self::Choosing => choosing::run(corpora, server),
            Self::Live => live::run(&corpora[0], server),
            Self::Stopping => stopping::run(&corpora[0], server, args.earlier_server.as_deref()),
            Self::Local => local::run(corpora, server, &args.large_kinds),
            Self::Budget => budget::joined(corpora, server),
            Self::Huge => budget::huge(&corpora[0], server),
            Self::Memory => budget::least(&corpora[0], server, 20_000_000),
            Self::MemoryLarge => budget::least(&corpora[0], server, 2_000_000_000),
            Self::Update => update::run(server),
            Self::Single => single::run(corpora),
            Self::Periodic => periodic::run(corpora),
            Self::Spans => spans::run(corpora),
            Self::Soak => soak::run(&corpora[0], server),
        }
    }
}
