//! Counts 20-byte patterns through CountBatch.
//!
//! lzseek is charged all of the server's CPU time: HTTP/2, protobuf, validation and the search. The
//! suffix array runs in process and gets raw patterns.

use std::path::Path;

use anyhow::Result;
use lzseek::{Encoding, Pattern};
use lzseek_core::Kind;

use crate::peers::SuffixArray;
use crate::server::{self, Server};
use crate::table;
use crate::timing::{Rival, one_by_one, race};
use crate::workload::{self, Corpus, TRIES_OFF};

pub fn run(corpora: &[Corpus], binary: &Path) -> Result<()> {
    table::begin(
        "CountBatch of 20-byte patterns",
        &[
            "Text",
            "Encoding",
            "Suffix array, µs",
            "Tries off, µs",
            "lzseek, µs",
            "× suffix array",
            "× tries off",
        ],
    );
    for corpus in corpora {
        let data = tempfile::tempdir()?;
        for (name, flags) in [("on", &[][..]), ("off", &["--tau", &TRIES_OFF.to_string()])] {
            server::build(binary, &data.path().join(name), &corpus.path, Kind::Phrase, flags)?;
        }
        let server = &Server::start(binary, data.path())?;
        let peer = SuffixArray::build(&corpus.text)?;
        let raw = workload::substrings(&corpus.text, 20, 100_000);
        for encoding in [Encoding::Lz77, Encoding::Lz78, Encoding::Raw] {
            let patterns = raw.iter().map(|bytes| Pattern::new(bytes, encoding));
            let patterns = &patterns.collect::<Result<Vec<_>, _>>()?;
            let served = |name| -> Rival {
                let index = server.client.index(name);
                Box::new(move || server.charge(index.count_batch(patterns)))
            };
            let [theirs, without, ours] =
                race([one_by_one(&raw, |bytes| peer.count(bytes)), served("off"), served("on")])?;
            table::row(
                &[&corpus.name, encoding.name()],
                &[theirs, without, ours, theirs / ours, without / ours],
            );
        }
    }
    Ok(())
}
