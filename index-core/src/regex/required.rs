//! The literals that every match of a regular expression must hold.
//!
//! A match is seen as a row of *links*, each a small set of strings of which it takes one, with gaps
//! where too much could stand. The links between two gaps are a *chain*. `0x[0-9a-f]+ULL` has the chains
//! `0x`, a digit; and a digit, `ULL`. Any run of a chain's links is required too, so whoever has counts
//! can choose the rarest run without ever writing out all of a chain's strings.
//!
//! A string that is wrongly thought to be required loses matches in silence, so every rule here errs
//! towards a gap.

use std::sync::Arc;

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind, Repetition};

use super::strings::{STRING_BYTES, memory_of, product, size_of_product};
use crate::stop;

/// The strings that a class is written out to, and the same for a choice or an option.
const MOST_OF_A_CLASS: usize = 1024;
const MOST_OF_A_CHOICE: usize = 64;

/// A class with more ASCII than this, such as `.`, is taken for a gap.
const MOST_ASCII: usize = 100;

/// The bytes that classes and choices may take once they are written out. Further ones are gaps.
const MOST_BYTES: usize = 8 << 20;

/// The links that a repetition is written out to.
const MOST_REPEATED: usize = 64;

/// Strings of which a match holds one at some place. One may be empty, and there may be none.
pub(crate) type Link = Arc<[Vec<u8>]>;

#[derive(Clone, Debug)]
pub(crate) enum Required {
    /// A string of each link, end to end.
    Chain(Vec<Link>),
    /// With no parts, this requires nothing.
    All(Vec<Required>),
    Any(Vec<Required>),
}

#[derive(Clone)]
enum Item {
    Link(Link),
    /// Text of any length, which may itself require something.
    Gap(Option<Required>),
}

impl Required {
    /// Also says whether it is one chain, whose strings are exactly the matches.
    pub(super) fn of(hir: &Hir) -> (Self, bool) {
        let items = Expander { bytes_left: MOST_BYTES }.items_of(hir);
        let is_exact = hir.properties().look_set().is_empty() && links_of(&items).is_some();
        (Self::of_items(items), is_exact)
    }

    /// About how many bytes it takes.
    pub(super) fn memory(&self) -> usize {
        match self {
            Self::Chain(links) => {
                links.iter().map(|it| memory_of(it) / Arc::strong_count(it)).sum()
            }
            Self::All(parts) | Self::Any(parts) => parts.iter().map(Self::memory).sum(),
        }
    }

    fn of_items(items: Vec<Item>) -> Self {
        let (mut parts, mut chain) = (Vec::new(), Vec::new());
        for item in items.into_iter().chain([Item::Gap(None)]) {
            match item {
                Item::Link(link) => extend_chain(&mut chain, link),
                Item::Gap(within) => {
                    parts.extend(
                        (!chain.is_empty()).then(|| Self::Chain(std::mem::take(&mut chain))),
                    );
                    parts.extend(within);
                }
            }
        }
        if parts.len() == 1 { parts.remove(0) } else { Self::All(parts) }
    }
}

/// Neighbours that have one string each become one link.
fn extend_chain(chain: &mut Vec<Link>, link: Link) {
    match (chain.last_mut(), &*link) {
        (Some(last), [string]) if last.len() == 1 => Arc::make_mut(last)[0].extend(string),
        _ => chain.push(link),
    }
}

/// Writes a tree out as items, in bounded memory.
struct Expander {
    bytes_left: usize,
}

impl Expander {
    fn items_of(&mut self, hir: &Hir) -> Vec<Item> {
        stop::check_steps(4);
        match hir.kind() {
            HirKind::Empty | HirKind::Look(_) => Vec::new(),
            HirKind::Literal(literal) => vec![Item::Link([literal.0.to_vec()].into())],
            HirKind::Class(class) => self.items_of_class(class),
            HirKind::Repetition(repetition) => self.items_of_repetition(repetition),
            HirKind::Capture(capture) => self.items_of(&capture.sub),
            HirKind::Concat(parts) => parts.iter().flat_map(|part| self.items_of(part)).collect(),
            HirKind::Alternation(branches) => vec![self.item_of_choice(branches)],
        }
    }

    /// A class that is too large to write out still requires the first bytes of one of its characters.
    fn items_of_class(&mut self, class: &Class) -> Vec<Item> {
        let found = match class {
            _ if self.bytes_left == 0 || ascii_in(class) > MOST_ASCII => None,
            Class::Unicode(class) => {
                (0..4).find_map(|dropped| Some((dropped, beginnings(class, dropped)?)))
            }
            Class::Bytes(class) => {
                let bytes = class.iter().flat_map(|range| range.start()..=range.end());
                Some((0, bytes.map(|byte| vec![byte]).collect()))
            }
        };
        match found.filter(|(_, strings)| self.spend(memory_of(strings))) {
            Some((0, characters)) => vec![Item::Link(characters.into())],
            Some((_, beginnings)) => vec![Item::Link(beginnings.into()), Item::Gap(None)],
            None => vec![Item::Gap(None)],
        }
    }

    fn items_of_repetition(&mut self, Repetition { min, max, sub, .. }: &Repetition) -> Vec<Item> {
        if *min == 0 {
            let items = (*max == Some(1)).then(|| self.items_of(sub));
            let strings = items.and_then(|items| self.strings_of(&items, MOST_OF_A_CHOICE));
            let optional =
                |strings: Vec<_>| Item::Link(strings.into_iter().chain([vec![]]).collect());
            return vec![strings.map_or(Item::Gap(None), optional)];
        }
        let mut items = self.items_of(sub);
        if links_of(&items).is_some() {
            let copies = (*min as usize).min(MOST_REPEATED / items.len().max(1)).max(1);
            items = Vec::from_iter(items.iter().cycle().take(copies * items.len()).cloned());
            if *max == Some(copies as u32) {
                return items;
            }
        }
        // The text starts with these items and ends with them. The two may overlap, which does no harm,
        // since each chain is required by itself.
        let last_links = items.iter().rev().take_while(|item| matches!(item, Item::Link(_)));
        let ending = items[items.len() - last_links.take(MOST_REPEATED).count()..].to_vec();
        items.push(Item::Gap(None));
        items.extend(ending);
        items
    }

    fn item_of_choice(&mut self, branches: &[Hir]) -> Item {
        let branches = Vec::from_iter(branches.iter().map(|branch| self.items_of(branch)));
        // A list of plain words is one link, however long it is.
        let most = MOST_OF_A_CHOICE.max(branches.len());
        let union = branches.iter().try_fold(Vec::new(), |mut union, items| {
            union.extend(self.strings_of(items, most - union.len())?);
            Some(union)
        });
        match union {
            Some(strings) => Item::Link(strings.into()),
            None => Item::Gap(Some(Required::Any(
                branches.into_iter().map(Required::of_items).collect(),
            ))),
        }
    }

    /// All that the items match, if that is at most `most` strings.
    fn strings_of(&mut self, items: &[Item], most: usize) -> Option<Vec<Vec<u8>>> {
        let extend = |strings: Vec<Vec<u8>>, link: &Link| {
            let (count, bytes) = size_of_product(&strings, link);
            // One string takes no more than its pattern does.
            let fits = count <= most && (count <= 1 || self.spend(bytes + count * STRING_BYTES));
            fits.then(|| product(&strings, link))
        };
        links_of(items)?.into_iter().try_fold(vec![vec![]], extend).filter(|it| it.len() <= most)
    }

    fn spend(&mut self, bytes: usize) -> bool {
        self.bytes_left = self.bytes_left.saturating_sub(bytes);
        self.bytes_left > 0
    }
}

fn ascii_in(class: &Class) -> usize {
    let within = |first: u32, last: u32| (first..=last.min(0x7f)).count();
    match class {
        Class::Unicode(it) => it.iter().map(|it| within(it.start().into(), it.end().into())).sum(),
        Class::Bytes(it) => it.iter().map(|it| within(it.start().into(), it.end().into())).sum(),
    }
}

/// The characters' UTF-8 without up to so many of their last bytes, unless that gives too many strings.
fn beginnings(class: &ClassUnicode, dropped: usize) -> Option<Vec<Vec<u8>>> {
    let size: usize = class.iter().map(|range| range.len()).sum();
    if size >> (6 * dropped) > MOST_OF_A_CLASS {
        return None;
    }
    let (mut strings, mut bytes) = (Vec::<Vec<u8>>::new(), [0; 4]);
    for range in class.iter() {
        let mut next = Some(range.start());
        while let Some(character) = next.filter(|&it| it <= range.end()) {
            stop::check();
            let whole = character.encode_utf8(&mut bytes).as_bytes();
            let kept = &whole[..whole.len().saturating_sub(dropped).max(1)];
            if strings.last().is_none_or(|last| last != kept) {
                strings.push(kept.to_vec());
            }
            // Each byte that is dropped held six bits.
            let last_alike = u32::from(character) | ((1 << (6 * (whole.len() - kept.len()))) - 1);
            next = (last_alike + 1..=char::MAX.into()).find_map(char::from_u32);
        }
    }
    (strings.len() <= MOST_OF_A_CLASS).then_some(strings)
}

/// `None` if there is a gap.
fn links_of(items: &[Item]) -> Option<Vec<&Link>> {
    items.iter().map(|item| if let Item::Link(link) = item { Some(link) } else { None }).collect()
}
