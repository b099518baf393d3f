use lzseek_testkit::corpora::{patterns, random_text};
use lzseek_testkit::scan;
use rand::Rng as _;

use super::*;

/// `all_of`, `any_of` and `none_of`.
type Conditions = [Vec<Vec<u8>>; 3];

fn query(conditions: &Conditions) -> DocumentQuery<Pattern<'_>> {
    let [all_of, any_of, none_of] =
        conditions.each_ref().map(|it| it.iter().map(|it| raw(it)).collect());
    DocumentQuery { all_of, any_of, none_of, ..Default::default() }
}

fn scan_documents(subject: &Subject, conditions: &Conditions) -> Vec<(String, Vec<u64>)> {
    let mut found = Vec::new();
    for (number, text) in subject.folded.chunks(1).enumerate() {
        let count =
            |pattern: &Vec<u8>| scan::hits(text, &fold(&subject.index, pattern)).len() as u64;
        let [all, any, none] = conditions.each_ref().map(|it| Vec::from_iter(it.iter().map(count)));
        let holds_any = |counts: &[u64]| counts.iter().any(|&count| count > 0);
        if !all.contains(&0) && (any.is_empty() || holds_any(&any)) && !holds_any(&none) {
            found.push((document_name(number), [all, any].concat()));
        }
    }
    found.sort();
    found
}

fn ask(subject: &Subject, query: DocumentQuery<Pattern>) -> (Vec<(String, Vec<u64>)>, bool) {
    let (found, truncated) = DocumentSearch::new(&subject.index, query).finish();
    (found.into_iter().map(|it| (it.document.name().to_owned(), it.counts)).collect(), truncated)
}

#[test]
fn documents_are_those_of_a_scan_on_every_kind() {
    for_each_subject(7, |subject, rng| {
        for _ in 0..12 {
            let conditions = [3, 4, 2].map(|most| {
                let count = rng.random_range(0..most);
                patterns(rng, &subject.documents, count)
            });
            let (mut query, mut expected) =
                (query(&conditions), scan_documents(subject, &conditions));
            if rng.random_bool(0.3) {
                query.names = NameFilter::new(&["d*0"]).unwrap();
                expected.retain(|(name, _)| name.ends_with('0'));
            }
            let all = expected.len();
            if rng.random_bool(0.3) {
                let limit = rng.random_range(0..all + 2);
                query.limit = Some(limit as u64);
                expected.truncate(limit);
            }
            let truncated = expected.len() < all;
            assert_eq!(ask(subject, query), (expected, truncated), "{}", subject.label);
        }
    });
}

#[test]
fn a_common_pattern_beside_a_rare_one_is_counted_without_listing_its_hits() {
    let mut rng = rng(8);
    let mut text = |len| random_text(&mut rng, b"aaAb", len);
    let documents = [text(200_000), [text(9000), b"rare".to_vec()].concat()];
    let options = BuildOptions { fold_case: true, ..Default::default() };
    let subject = Subject::new("rare and common", &documents, &options);
    let conditions = [vec![b"aAa".to_vec(), b"rare".to_vec()], vec![b"b".to_vec()], vec![]];
    assert_eq!(ask(&subject, query(&conditions)).0, scan_documents(&subject, &conditions));
    assert!(cost(DocumentSearch::new(&subject.index, query(&conditions))).0 < 20);
}
