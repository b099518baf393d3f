//! A pattern that is small on the wire and long in the index.

use std::num::NonZeroUsize;

use lzseek::{Encoding, ErrorKind, Pattern};
use lzseek_core::{BuildOptions, IndexBuilder, Kind};

use crate::fixture::{self, Fixture, assert_error};

const TEXT: usize = 20_000;
const LONG: usize = 10_000;

fn run_of(len: usize) -> Pattern {
    Pattern::new("a".repeat(len), Encoding::Lz77).unwrap()
}

#[test]
fn a_pattern_is_heavy_by_its_length_only_where_it_may_be_expanded() {
    fixture::with_one_blocking_thread(async {
        let data_dir = fixture::data_dir();
        let whole = u64::MAX;
        let indexes =
            [("fm", Kind::Fm, whole), ("cut", Kind::Phrase, 8000), ("whole", Kind::Phrase, whole)];
        for (name, kind, segment_bytes) in indexes {
            let mut options = BuildOptions::default();
            (options.kind, options.segment_bytes) = (kind, segment_bytes);
            let mut builder = IndexBuilder::create(data_dir.path().join(name), &options).unwrap();
            builder.add("run", "a".repeat(TEXT).as_bytes()).unwrap();
            builder.finish().unwrap();
        }
        let mut options = fixture::options();
        (options.limits.heavy_searches, options.limits.queued_searches) = (NonZeroUsize::MIN, 0);
        let server = Fixture::serve(data_dir, &options).await;
        let (short, long) = ((TEXT - 99) as u64, (TEXT - LONG + 1) as u64);

        let (blocked, fm) = (fixture::block_workers(), server.client.index("fm"));
        let queued =
            tokio::spawn(async move { fm.count_batch(&[run_of(100), run_of(LONG)]).await });
        server.until("lzseek_heavy_searches", 1).await;
        for index in ["fm", "cut"].map(|name| server.client.index(name)) {
            assert_eq!(index.count(&run_of(100)).await.unwrap(), short);
            assert_error(index.count(&run_of(LONG)).await, ErrorKind::Busy, "queued");
            assert_error(index.count_batch(&[run_of(LONG)]).await, ErrorKind::Busy, "queued");
        }
        assert_eq!(server.client.index("whole").count(&run_of(LONG)).await.unwrap(), long);

        drop(blocked);
        assert_eq!(queued.await.unwrap().unwrap(), [short, long]);
        assert_eq!(server.client.index("cut").count(&run_of(LONG)).await.unwrap(), long);
    });
}
