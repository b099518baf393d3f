//! The instructions that Rust has no portable name for. Every x86-64 processor has them, so there
//! is nothing to detect at run time.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64 as x86;

/// The bytes compared at once.
pub(crate) const VECTOR: usize = 16;

/// How many turns ahead a loop over independent searches prefetches. Each turn may fetch two
/// lines, and a core drops prefetches once about two dozen are outstanding.
pub(crate) const AHEAD: usize = 16;

/// Starts loading the cache line of `items[index]`. An index out of range is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing that the program can see, and never faults.
    unsafe {
        x86::_mm_prefetch::<{ x86::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// A mask whose bit `i` is set if the two differ at byte `i`.
#[inline(always)]
pub(crate) fn differing_bytes(a: &[u8; VECTOR], b: &[u8; VECTOR]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE2 is part of x86-64, and these instructions touch no memory.
    unsafe {
        let equal = x86::_mm_cmpeq_epi8(bytemuck::cast(*a), bytemuck::cast(*b));
        x86::_mm_movemask_epi8(equal) as u32 ^ 0xFFFF
    }
    #[cfg(not(target_arch = "x86_64"))]
    portable_differing_bytes(a, b)
}

#[cfg(any(test, not(target_arch = "x86_64")))]
fn portable_differing_bytes(a: &[u8; VECTOR], b: &[u8; VECTOR]) -> u32 {
    (0..VECTOR).fold(0, |mask, i| mask | u32::from(a[i] != b[i]) << i)
}

/// A mask whose bit `i` is set if `bytes[i]` is `wanted`.
#[inline(always)]
pub(crate) fn equal_bytes(bytes: &[u8; VECTOR], wanted: u8) -> u32 {
    differing_bytes(bytes, &[wanted; VECTOR]) ^ 0xFFFF
}

/// A mask whose bit `i` is set if the `bits` of `words[i]` are `wanted`.
#[inline(always)]
pub(crate) fn equal_words(words: &[u32; 8], bits: u32, wanted: u32) -> u32 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE2 is part of x86-64, and these instructions touch no memory.
    unsafe {
        let halves: [x86::__m128i; 2] = bytemuck::cast(*words);
        let bits = x86::_mm_set1_epi32(bits as i32);
        let (low, high) =
            (x86::_mm_and_si128(halves[0], bits), x86::_mm_and_si128(halves[1], bits));
        let wanted = x86::_mm_set1_epi32(wanted as i32);
        let equal = x86::_mm_packs_epi32(
            x86::_mm_cmpeq_epi32(low, wanted),
            x86::_mm_cmpeq_epi32(high, wanted),
        );
        x86::_mm_movemask_epi8(x86::_mm_packs_epi16(equal, x86::_mm_setzero_si128())) as u32
    }
    #[cfg(not(target_arch = "x86_64"))]
    portable_equal_words(words, bits, wanted)
}

#[cfg(any(test, not(target_arch = "x86_64")))]
fn portable_equal_words(words: &[u32; 8], bits: u32, wanted: u32) -> u32 {
    (0..8).fold(0, |mask, i| mask | u32::from(words[i] & bits == wanted) << i)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_paths_report_every_set_of_differences() {
        for mask in 0..1u32 << VECTOR {
            let other = std::array::from_fn(|i| (mask >> i & 1) as u8 * 0x80);
            assert_eq!(differing_bytes(&[0; VECTOR], &other), mask);
            assert_eq!(portable_differing_bytes(&[0; VECTOR], &other), mask);
            let words = std::array::from_fn(|i| (mask >> i & 1) << 31 | mask >> 15);
            assert_eq!(equal_words(&words, !1, 1 << 31), mask & 0xFF);
            assert_eq!(portable_equal_words(&words, !1, 1 << 31), mask & 0xFF);
        }
    }
}
