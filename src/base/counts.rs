//! Counts as messages spell them.

use std::fmt::{self, Display, Write};

/// A whole number with its digits in threes: `12,345`.
pub struct Grouped<T>(pub T);

impl<T: Display> Display for Grouped<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let digits = self.0.to_string();
        for (position, digit) in digits.chars().enumerate() {
            if position > 0 && (digits.len() - position).is_multiple_of(3) {
                f.write_char(',')?;
            }
            f.write_char(digit)?;
        }
        Ok(())
    }
}

/// A count with a noun that takes an `s`: `no answers`, `1 answer`, `1,200 answers`.
pub struct Counted<'a, T>(pub T, pub &'a str);

impl<T: Display> Display for Counted<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0.to_string().as_str() {
            "0" => write!(f, "no {}s", self.1),
            "1" => write!(f, "1 {}", self.1),
            digits => write!(f, "{} {}s", Grouped(digits), self.1),
        }
    }
}
