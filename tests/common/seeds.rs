//! The seeds of a random test. `CQA_CASES` multiplies their number (`0.1`, `20`), and `CQA_SEED` is the first.

use std::ops::Range;

pub fn seeds(cases: usize) -> Range<u64> {
    fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
        std::env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
    }
    let first = setting("CQA_SEED").unwrap_or(0);
    first..first + (cases as f64 * setting("CQA_CASES").unwrap_or(1.0)).ceil() as u64
}
