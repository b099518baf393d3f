//! The plain scan that defines every right answer.

/// Every occurrence of `pattern`, as (document number, offset), in order.
pub fn hits(documents: &[Vec<u8>], pattern: &[u8]) -> Vec<(usize, u64)> {
    let mut hits = Vec::new();
    for (number, text) in documents.iter().enumerate() {
        for (offset, window) in text.windows(pattern.len()).enumerate() {
            if window[0] == pattern[0] && window == pattern {
                hits.push((number, offset as u64));
            }
        }
    }
    hits
}

/// The length of the longest prefix of `pattern` that occurs, and how often it does.
pub fn longest_prefix(documents: &[Vec<u8>], pattern: &[u8]) -> (u64, u64) {
    let lengths: Vec<usize> = (1..=pattern.len()).collect();
    match lengths.partition_point(|&length| !hits(documents, &pattern[..length]).is_empty()) {
        0 => (0, 0),
        length => (length as u64, hits(documents, &pattern[..length]).len() as u64),
    }
}
