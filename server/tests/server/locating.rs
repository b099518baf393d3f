//! LocateBatch, and the clients' way round it on an older server.

use futures_util::TryStreamExt;
use lzseek::{Encoding, ErrorKind, Hit, Index, LocateOptions, Pattern, Strand};
use lzseek_core::Kind;
use lzseek_proto::v1;
use lzseek_testkit::corpora::{self, document_name};
use lzseek_testkit::{rng, scan};
use prost::Message;
use rand::Rng;
use tonic::Code;

use crate::fixture::{self, Fixture, RUN, assert_error, assert_status, lz77, pattern, text};
use crate::older::older_index;

crate::fixture::on_both_backends!(
    a_batch_has_the_hits_of_a_scan_on_both_strands_and_every_kind,
    any_number_of_patterns_keep_their_positions,
    a_pattern_with_no_complement_is_named_before_any_hit,
);

/// Each hit with its pattern's position, and the patterns that a limit cut short.
pub async fn batch(
    index: &Index,
    patterns: &[Pattern],
    options: &LocateOptions,
) -> lzseek::Result<(Vec<(usize, Hit)>, Vec<usize>)> {
    let mut stream = index.locate_batch(patterns, options).await?;
    let blocks = stream.read_all().await?;
    let hits = blocks.iter().flat_map(|block| block.hits()).map(|it| (it.pattern, it.to_hit()));
    let mut truncated = Vec::from_iter(blocks.iter().flat_map(|block| block.truncated()));
    truncated.sort();
    assert_eq!(stream.truncated(), !truncated.is_empty());
    Ok((hits.collect(), truncated))
}

pub fn request(patterns: &[v1::Pattern]) -> v1::LocateBatchRequest {
    let mut request = v1::LocateBatchRequest::default();
    request.batch.patterns = patterns.iter().collect();
    request
}

/// Three texts of bases in lines, and reads of them that all have a T.
pub fn genome(seed: u64) -> (Vec<Vec<u8>>, Vec<Vec<u8>>) {
    let mut rng = rng(seed);
    let texts =
        Vec::from_iter((0..3).map(|_| corpora::random_text(&mut rng, b"ACGTACGTACGT\n", 900)));
    let reads = (0..40).map(|n| texts[n % 3][rng.random_range(0..880)..][..1 + n % 7].to_vec());
    let reads = reads.filter(|read| read.contains(&b'T') && !read.contains(&b'\n'));
    let reads =
        reads.chain([b"T".to_vec(), b"TTTTTTTTTTTTTTTT".to_vec(), b"AT".to_vec()]).collect();
    (texts, reads)
}

async fn a_batch_has_the_hits_of_a_scan_on_both_strands_and_every_kind() {
    let (texts, reads) = genome(1);
    let mut expected = Vec::new();
    for (position, read) in reads.iter().enumerate() {
        let pair = |base: &u8| b"TGCA"[b"ACGT".iter().position(|it| it == base).unwrap()];
        for (bytes, is_reverse) in
            [(read.clone(), false), (read.iter().rev().map(pair).collect(), true)]
        {
            let hits = scan::hits(&texts, &bytes).into_iter();
            expected.extend(hits.map(|(number, offset)| (position, number, offset, is_reverse)));
        }
    }
    expected.sort();
    let options = LocateOptions::default().both_strands(true).lines(0, 0).context(1);
    for (&kind, &encoding) in Kind::ALL.iter().zip(Encoding::ALL.iter().cycle()) {
        let server = Fixture::with(&texts, kind, &fixture::options()).await;
        let patterns = Vec::from_iter(reads.iter().map(|it| Pattern::new(it, encoding).unwrap()));
        let (hits, truncated) = batch(&server.index(), &patterns, &options).await.unwrap();
        assert!(hits.len() == expected.len() && truncated.is_empty(), "{kind}");
        for ((position, hit), &(pattern, number, offset, is_reverse)) in hits.iter().zip(&expected)
        {
            let found = (*position, &hit.document, hit.offset, hit.strand == Strand::Reverse);
            assert_eq!(found, (pattern, &document_name(number), offset, is_reverse), "{kind}");
            let (text, start) = (&texts[number], offset as usize);
            let line = scan::lines(text, start..start + 1, 0, 0);
            assert_eq!(hit.line, text[..start].split(|&byte| byte == b'\n').count() as u64);
            assert_eq!(hit.column, (start - line.start + 1) as u64);
            assert_eq!(hit.before, text[start.saturating_sub(1)..start]);
            assert_eq!(hit.lines.as_ref().unwrap().text, text[line], "{kind}");
        }
    }
}

async fn any_number_of_patterns_keep_their_positions() {
    let server = Fixture::of(&["sun and sun"]).await;
    let mut patterns = vec![pattern("x"); 100_003];
    (patterns[7], patterns[100_001]) = (pattern("and"), pattern("sun"));
    let options = LocateOptions::default().limit(1);
    let (hits, truncated) = batch(&server.index(), &patterns, &options).await.unwrap();
    assert!(hits.iter().map(|hit| hit.0).eq([7, 100_001]) && truncated == [100_001]);
    assert_eq!(batch(&server.index(), &[], &options).await.unwrap(), Default::default());
}

async fn a_pattern_with_no_complement_is_named_before_any_hit() {
    let server = Fixture::of(&["ACGT"]).await;
    let patterns = [pattern("ACG"), Pattern::new("ACACACACX", Encoding::Lz77).unwrap()];
    let options = LocateOptions::default().both_strands(true);
    for index in [server.index(), older_index(&server).await] {
        let words = "patterns[1]: the pattern has no reverse complement: 'X' at offset 8";
        assert_error(index.locate_batch(&patterns, &options).await, ErrorKind::InvalidInput, words);
    }
}

#[tokio::test]
async fn an_older_server_gives_the_same_hits() {
    let (texts, reads) = genome(2);
    let server = Fixture::of(&texts).await;
    let (older, patterns) = (older_index(&server).await, Vec::from_iter(reads.iter().map(pattern)));
    let ordered = LocateOptions::default().ordered(true);
    let rich = ordered.clone().lines(1, 2).max_line_bytes(9).context(300).glob("!d1");
    for options in [ordered.clone(), rich.clone(), rich.both_strands(true)] {
        let expected = batch(&server.index(), &patterns, &options).await.unwrap();
        assert!(expected.0.len() > 500);
        assert_eq!(batch(&older, &patterns, &options).await.unwrap(), expected);
    }
    let limited = ordered.limit(5).both_strands(true);
    let (new, old) = (
        batch(&server.index(), &patterns, &limited).await,
        batch(&older, &patterns, &limited).await,
    );
    let ((new_hits, new_cut), (old_hits, old_cut)) = (new.unwrap(), old.unwrap());
    assert!(new_hits.iter().map(|hit| hit.0).eq(old_hits.iter().map(|hit| hit.0)));
    assert!(new_cut == old_cut && !new_cut.is_empty());
    let alone = older.locate(&patterns[0], &limited).await.unwrap().read_all().await.unwrap();
    assert_eq!(alone.len(), new_hits.iter().filter(|hit| hit.0 == 0).count());
    server.until_calls("LocateBatch", "OK", 4).await;
}

#[tokio::test]
async fn a_message_names_each_document_once_and_stays_small() {
    let names = [0, 1].map(|number| format!("{number}{}", "n".repeat(5000)));
    let server = Fixture::named(names.iter().map(|name| (name, "ab".repeat(RUN)))).await;
    let stream = server.stub().locate_batch(request(&[text("a"), text("ba")])).await.unwrap();
    let replies: Vec<_> = stream.into_inner().try_collect().await.unwrap();
    assert_eq!(replies.iter().map(|reply| reply.offsets.len()).sum::<usize>(), 4 * RUN - 2);
    assert!(replies.iter().all(|reply| reply.is_well_formed(2) && reply.documents.len() <= 2));
    assert!(replies.iter().all(|reply| reply.encoded_len() < 256 << 10));
}

#[tokio::test]
async fn a_batch_keeps_to_the_limits() {
    let server =
        Fixture::limited(|limits| (limits.batch_patterns, limits.spans_text_bytes) = (2, 99)).await;
    let ask = async |request| server.stub().locate_batch(request).await;
    assert_status(ask(request(&vec![text("a"); 3])).await, Code::ResourceExhausted, "3 patterns");
    assert_status(ask(request(&[text("a"), text("")])).await, Code::InvalidArgument, "patterns[1]");
    let mut wide = request(&[text("a")]);
    wide.options.context = u32::MAX;
    assert_status(ask(wide).await, Code::ResourceExhausted, "context");
    let mut long = request(&[lz77(b"a", &[0, 1], &[1, u32::MAX])]);
    assert!(ask(long.clone()).await.is_ok());
    long.options.both_strands = true;
    assert_status(ask(long).await, Code::ResourceExhausted, "patterns[0]: the text expands");

    // The client then complements it itself.
    let (run, both) = (pattern("t".repeat(RUN - 1)), LocateOptions::default().both_strands(true));
    let hits = server.index().locate(&run, &both).await.unwrap().read_all().await.unwrap();
    assert!(
        hits.iter().map(|hit| (hit.offset, hit.strand)).eq([0, 1].map(|it| (it, Strand::Reverse)))
    );
}
