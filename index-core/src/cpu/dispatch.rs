//! Runs a query with the newer instructions of the processor, where it has them.
//!
//! The query is compiled twice from the same code: once for any processor, and once with POPCNT,
//! BMI and AVX2, which make a rank several times cheaper.

#![allow(unsafe_code)]

/// Runs `query` in its fastest form. Only what is inlined into it gains, so mark the closure and
/// everything hot below it `#[inline(always)]`.
#[inline(always)]
pub(crate) fn accelerated<T>(query: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if has_extensions() {
        // SAFETY: the processor has every feature that the function is compiled with.
        return unsafe { with_extensions(query) };
    }
    query()
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn has_extensions() -> bool {
    #[cfg(test)]
    if PORTABLE.get() {
        return false;
    }
    is_x86_feature_detected!("popcnt")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("avx2")
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "popcnt,lzcnt,bmi1,bmi2,avx2")]
fn with_extensions<T>(query: impl FnOnce() -> T) -> T {
    query()
}

#[cfg(test)]
thread_local! {
    static PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Runs `test` as a processor without the extensions would.
#[cfg(test)]
pub(crate) fn portably(test: impl FnOnce()) {
    PORTABLE.set(true);
    test();
    PORTABLE.set(false);
}
