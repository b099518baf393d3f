//! Slow, obvious LZ77 and LZ78 parsers: the canonical parse, or any valid one.

use std::collections::HashMap;

use rand::Rng as _;

use crate::Rng;

/// Literals, distances and lengths.
pub type Lz77 = (Vec<u8>, Vec<u32>, Vec<u32>);
/// Prefixes and letters.
pub type Lz78 = (Vec<u32>, Vec<u8>);

/// The canonical parse of `text` or, given `rng`, one with shorter copies and other sources.
pub fn lz77(text: &[u8], mut rng: Option<&mut Rng>) -> Lz77 {
    let (mut literals, mut distances, mut lengths): Lz77 = Default::default();
    let mut at = 0;
    while at < text.len() {
        let mut chance = |p: f64| rng.as_mut().is_some_and(|rng| rng.random_bool(p));
        let (nearest, shortened) = (chance(0.5), chance(0.4));
        let (mut source, mut len) = (0, 0);
        for candidate in 0..at {
            let shared =
                text[candidate..].iter().zip(&text[at..]).take_while(|(a, b)| a == b).count();
            if shared > len || (nearest && shared == len) {
                (source, len) = (candidate, shared);
            }
            if at + len == text.len() {
                break;
            }
        }
        if let Some(rng) = rng.as_mut().filter(|_| shortened) {
            len = rng.random_range(0..=len);
        }
        if len > 0 {
            distances.push((at - source) as u32);
            lengths.push(len as u32);
        } else {
            literals.push(text[at]);
            if distances.last() != Some(&0) {
                distances.push(0);
                lengths.push(0);
            }
            *lengths.last_mut().expect("a run of literals") += 1;
        }
        at += len.max(1);
    }
    (literals, distances, lengths)
}

/// The greedy parse of `text` or, given `rng`, one whose phrases may stop early.
pub fn lz78(text: &[u8], mut rng: Option<&mut Rng>) -> Lz78 {
    let (mut prefixes, mut letters): Lz78 = Default::default();
    let mut phrases: HashMap<(u32, u8), u32> = HashMap::new();
    let mut current = 0;
    for (at, &letter) in text.iter().enumerate() {
        let stop = at + 1 == text.len() || rng.as_mut().is_some_and(|rng| rng.random_bool(0.15));
        match phrases.get(&(current, letter)) {
            Some(&longer) if !stop => current = longer,
            _ => {
                prefixes.push(current);
                letters.push(letter);
                phrases.insert((current, letter), prefixes.len() as u32);
                current = 0;
            }
        }
    }
    (prefixes, letters)
}
