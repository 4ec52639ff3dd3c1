//! Sets of vertices in a fixed number of machine words.

use std::array::from_fn;
use std::ops::{BitAnd, BitOr, Sub};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Bits<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> Bits<WORDS> {
    pub const EMPTY: Self = Self([0; WORDS]);

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The size if it is 0 or 1, and else some larger number. Not every processor counts bits quickly.
    #[inline]
    pub fn few(&self) -> usize {
        let occupied = self.0.iter().filter(|&&word| word != 0).count();
        let any = self.0.iter().fold(0, |any, word| any | word);
        occupied + usize::from(any & any.wrapping_sub(1) != 0)
    }

    #[inline]
    pub fn has(&self, vertex: usize) -> bool {
        self.0[vertex / 64] >> (vertex % 64) & 1 == 1
    }

    #[inline]
    pub fn insert(&mut self, vertex: usize) {
        self.0[vertex / 64] |= 1 << (vertex % 64);
    }

    #[inline]
    pub fn remove(&mut self, vertex: usize) {
        self.0[vertex / 64] &= !(1 << (vertex % 64));
    }

    #[inline]
    pub fn with(mut self, vertex: usize) -> Self {
        self.insert(vertex);
        self
    }

    #[inline]
    pub fn without(mut self, vertex: usize) -> Self {
        self.remove(vertex);
        self
    }

    #[inline]
    pub fn first(&self) -> Option<usize> {
        let at = self.0.iter().position(|&word| word != 0)?;
        Some(at * 64 + self.0[at].trailing_zeros() as usize)
    }

    #[inline]
    pub fn last(&self) -> Option<usize> {
        let at = self.0.iter().rposition(|&word| word != 0)?;
        Some(at * 64 + self.0[at].ilog2() as usize)
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        self.first().inspect(|&vertex| self.remove(vertex))
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = usize> + Clone {
        let (mut at, mut word) = (0, self.0[0]);
        std::iter::from_fn(move || {
            while word == 0 {
                at += 1;
                word = *self.0.get(at)?;
            }
            let vertex = at * 64 + word.trailing_zeros() as usize;
            word &= word - 1;
            Some(vertex)
        })
    }
}

impl<const WORDS: usize> FromIterator<usize> for Bits<WORDS> {
    fn from_iter<I: IntoIterator<Item = usize>>(vertices: I) -> Self {
        vertices.into_iter().fold(Self::EMPTY, Self::with)
    }
}

impl From<u64> for Bits<1> {
    fn from(word: u64) -> Self {
        Self([word])
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $word:expr) => {
        impl<const WORDS: usize> $name for Bits<WORDS> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|at| $word(self.0[at], other.0[at])))
            }
        }
    };
}

operator!(BitAnd, bitand, |a: u64, b: u64| a & b);
operator!(BitOr, bitor, |a: u64, b: u64| a | b);
operator!(Sub, sub, |a: u64, b: u64| a & !b);
