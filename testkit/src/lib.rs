//! What the tests of every crate share: seeded inputs, and slow, obvious code to compare against.
//!
//! Nothing here depends on the code under test.

#[cfg(feature = "certificates")]
pub mod certificates;
pub mod corpora;
pub mod grep;
pub mod parses;
pub mod scan;

use rand::SeedableRng;

/// A generator whose output is the same on every platform.
pub type Rng = rand_chacha::ChaCha8Rng;

/// The generator for `seed`. `LZSEEK_TEST_SEED=N` shifts every seed, to explore other inputs.
pub fn rng(seed: u64) -> Rng {
    let shift: u64 = std::env::var("LZSEEK_TEST_SEED")
        .map_or(0, |n| n.parse().expect("LZSEEK_TEST_SEED is a number"));
    Rng::seed_from_u64(seed ^ shift.rotate_left(32))
}
