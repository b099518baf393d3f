//! What a shard's reply to Grep holds.
//!
//! Where a replica ends a part depends on time. So a stream is measured and hashed by its entries,
//! and one that goes on elsewhere may go on from the middle of a part.

use bytes::Bytes;
use lzseek_proto::v1;
use prost::Message;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::router::failure::Failure;
use crate::router::shard_stream::Paged;
use crate::router::wire::GrepResponse;

#[allow(clippy::large_enum_variant, reason = "nearly all are parts")]
pub enum Item {
    Notice(String),
    Part(Part),
    Plans(Vec<Bytes>),
}

pub struct Part {
    pub fields: v1::GrepPart,
    pub encoded: Bytes,
}

impl Paged for GrepResponse {
    type Item = Item;

    fn unpack(self) -> Result<(Vec<Item>, Vec<u32>), Failure> {
        let Self { parts, truncated, plans, notice } = self;
        let mut items = Vec::from_iter((!notice.is_empty()).then_some(Item::Notice(notice)));
        for encoded in parts {
            items.push(Item::Part(Part::decode(encoded)?));
        }
        items.extend((!plans.is_empty()).then_some(Item::Plans(plans)));
        Ok((items, Vec::from_iter(truncated.then_some(0))))
    }

    fn hash(item: &Item, seed: u64) -> u64 {
        if let Item::Part(part) = item { part.hash(seed) } else { seed }
    }

    fn len(item: &Item) -> u64 {
        if let Item::Part(part) = item { part.len() as u64 } else { 0 }
    }

    fn split_off(item: &mut Item, len: u64) -> Option<Item> {
        let Item::Part(part) = item else { return None };
        let entries = part.fields.lines.len();
        if entries == 0 || len > entries as u64 {
            return None;
        }
        let rest = part.fields.split_off(len as usize);
        part.encoded = part.fields.encode_to_vec().into();
        // The replica before may have been about to tell of the zero byte in a part of its own.
        (!rest.lines.is_empty() || rest.binary_offset.is_some()).then(|| Item::Part(rest.into()))
    }
}

impl From<v1::GrepPart> for Part {
    fn from(fields: v1::GrepPart) -> Self {
        Self { encoded: fields.encode_to_vec().into(), fields }
    }
}

impl Part {
    fn decode(encoded: Bytes) -> Result<Self, Failure> {
        let fields = v1::GrepPart::decode(encoded.clone())?;
        let is_well_formed = fields.entries().is_ok();
        is_well_formed.then_some(Self { fields, encoded }).ok_or_else(Failure::malformed)
    }

    /// Its entries, or 1 if it counts or names a document. One that may only be telling of a zero
    /// byte has no length, since another replica may tell of that along with the entries.
    pub fn len(&self) -> usize {
        self.fields.lines.len().max(self.fields.binary_offset.is_none().into())
    }

    fn hash(&self, seed: u64) -> u64 {
        if self.fields.lines.is_empty() && self.len() > 0 {
            return xxh3_64_with_seed(&self.encoded, seed);
        }
        let document = xxh3_64_with_seed(self.fields.document.as_bytes(), self.fields.size);
        self.fields.entries().expect("it was checked").fold(seed, |hash, entry| {
            let place = [document, entry.line, entry.offset].map(u64::to_le_bytes);
            xxh3_64_with_seed(entry.text, xxh3_64_with_seed(place.as_flattened(), hash))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn three_lines() -> v1::GrepPart {
        v1::GrepPart {
            document: "d".into(),
            binary_offset: Some(70_000),
            lines: vec![1, 2, 3],
            offsets: vec![0, 3, 5],
            is_context: vec![false, true, false],
            lengths: vec![3, 2, 3],
            text: "aa\nb\nca\n".into(),
            entry_matches: vec![2, 0, 1],
            match_starts: vec![0, 1, 1],
            match_lengths: vec![1, 1, 1],
            ..Default::default()
        }
    }

    #[test]
    fn a_part_has_one_length_and_hash_wherever_it_is_cut() {
        let whole = GrepResponse::hash(&Item::Part(three_lines().into()), 7);
        for (at, text, starts) in [(1, "b\nca\n", &[1][..]), (2, "ca\n", &[1]), (3, "", &[])] {
            let mut first = Item::Part(three_lines().into());
            let rest = GrepResponse::split_off(&mut first, at).unwrap();
            assert_eq!([&first, &rest].map(GrepResponse::len), [at, 3 - at]);
            assert_eq!(GrepResponse::hash(&rest, GrepResponse::hash(&first, 7)), whole);
            let Item::Part(rest) = rest else { panic!("it is no part") };
            let Part { fields, .. } = Part::decode(rest.encoded).unwrap();
            assert!(fields.text == text && fields.match_starts == starts);
            assert_eq!(fields.binary_offset, Some(70_000));
        }
    }

    #[test]
    fn a_part_whose_columns_disagree_is_refused() {
        let short = v1::GrepPart { text: "aa\n".into(), ..three_lines() };
        assert!(Part::decode(short.encode_to_vec().into()).is_err());
    }
}
