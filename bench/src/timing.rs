//! Times rivals side by side, and checks that they agree.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

/// The median of this many rounds is reported.
pub const ROUNDS: usize = 5;

/// Does a job once, and returns its answers and the time that it is charged.
pub type Rival<'a> = Box<dyn FnMut() -> Result<(Vec<u64>, Duration)> + 'a>;

pub fn timed<T>(job: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    (job(), start.elapsed())
}

/// A rival that is charged the time on the clock.
pub fn by_clock<'a>(mut job: impl FnMut() -> Vec<u64> + 'a) -> Rival<'a> {
    Box::new(move || Ok(timed(&mut job)))
}

/// A rival that answers `questions` one at a time.
pub fn one_by_one<'a, Q>(questions: &'a [Q], answer: impl Fn(&Q) -> u64 + 'a) -> Rival<'a> {
    by_clock(move || questions.iter().map(&answer).collect())
}

/// Each rival's microseconds for one answer. They take turns, so that a noisy moment hits all.
pub fn race<const N: usize>(mut rivals: [Rival; N]) -> Result<[f64; N]> {
    let mut times = [[0.0; ROUNDS]; N];
    let mut agreed = None;
    for round in 0..ROUNDS {
        for (number, (rival, times)) in rivals.iter_mut().zip(&mut times).enumerate() {
            let (answers, time) = rival()?;
            times[round] = time.as_secs_f64() * 1e6 / answers.len() as f64;
            ensure!(
                answers == *agreed.get_or_insert_with(|| answers.clone()),
                "rival {number} disagrees"
            );
        }
    }
    Ok(times.map(|mut times| median(&mut times)))
}

pub fn median(values: &mut [f64]) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
