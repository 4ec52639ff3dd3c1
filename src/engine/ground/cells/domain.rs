//! An ordered set of values, read by position, so that a wide range is never listed.

use std::sync::Arc;

use crate::data::value::{Code, Dictionary};

#[derive(Clone)]
pub(super) enum Values {
    Range(i64, i64),
    Sorted(Arc<[Code]>),
}

impl Values {
    pub fn sorted(mut codes: Vec<Code>, dictionary: &Dictionary) -> Self {
        codes.sort_unstable();
        codes.dedup();
        codes.sort_by(|&a, &b| dictionary.compare(a, b));
        Values::Sorted(codes.into())
    }

    pub fn len(&self) -> i128 {
        match self {
            Values::Range(low, high) => (i128::from(*high) - i128::from(*low) + 1).max(0),
            Values::Sorted(codes) => codes.len() as i128,
        }
    }

    pub fn get(&self, position: i128, dictionary: &mut Dictionary) -> Code {
        match self {
            Values::Range(low, _) => dictionary.integer((i128::from(*low) + position) as i64),
            Values::Sorted(codes) => codes[position as usize],
        }
    }

    /// Where the value stands, or else the position of the first greater one.
    pub fn position(&self, value: Code, dictionary: &Dictionary) -> std::result::Result<i128, i128> {
        match (self, dictionary.as_number(value)) {
            (Values::Sorted(codes), _) => codes
                .binary_search_by(|&code| dictionary.compare(code, value))
                .map(|at| at as i128)
                .map_err(|at| at as i128),
            (Values::Range(low, _), Some(number)) => {
                let position = number.ceiling() - i128::from(*low);
                if number.as_i64().is_some() && (0..self.len()).contains(&position) {
                    Ok(position)
                } else {
                    Err(position.clamp(0, self.len()))
                }
            }
            (Values::Range(..), None) => Err(0),
        }
    }
}
