//! A plan in words, for `--explain`.

use lzseek::printable;
use lzseek_proto::v1;

use crate::output::plural;

/// The most literals that are listed.
const LISTED: usize = 20;

pub fn describe(plan: &v1::GrepPlan) -> String {
    let (literals, places) =
        (plural(plan.literal_count, "literal"), plural(plan.occurrences, "occurrence"));
    let mut text = match (plan.scanned, plan.literal_count) {
        (false, _) => format!("plan: look up {literals}, with {places}"),
        (true, 0) => "plan: scan".to_owned(),
        (true, _) => format!("plan: scan, which costs less than {literals} with {places}"),
    };
    let listed = &plan.literals[..plan.literals.len().min(if plan.scanned { 0 } else { LISTED })];
    for literal in listed {
        text += &format!("\n{:>12}  \"{}\"", literal.count, printable(&literal.text));
    }
    if !listed.is_empty() && plan.literal_count > listed.len() as u64 {
        text += &format!("\n{:>12}  and {} more", "", plan.literal_count - listed.len() as u64);
    }
    let (bytes, files) = (plural(plan.bytes_read, "byte"), plural(plan.documents_read, "file"));
    text + &format!("\n  read {bytes} of {files}")
}
