//! A string interner. It keeps all its texts in one buffer, so that a million of them take three allocations.

use std::hash::BuildHasher;
use std::ops::Index;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

/// A text's number with its hash, so that the hash table can grow without reading any text.
#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    number: u32,
}

#[derive(Clone, Default)]
pub(super) struct Texts {
    buffer: String,
    ends: Vec<usize>,
    slots: HashTable<Slot>,
}

#[inline]
fn hash(text: &str) -> u32 {
    let wide = FixedState::default().hash_one(text);
    (wide >> 32) as u32 ^ wide as u32
}

/// Repeats the hash in both halves, since hashbrown takes the bucket from the low bits and a tag from the high ones.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Texts {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn find(&self, text: &str) -> Option<u32> {
        self.find_hashed(text, hash(text))
    }

    #[inline]
    fn find_hashed(&self, text: &str, hash: u32) -> Option<u32> {
        self.slots.find(spread(hash), |slot| slot.hash == hash && &self[slot.number] == text).map(|slot| slot.number)
    }

    /// The text's number. A new text gets the next one.
    #[inline]
    pub fn insert(&mut self, text: &str) -> u32 {
        let hash = hash(text);
        self.find_hashed(text, hash).unwrap_or_else(|| {
            let number = self.len() as u32;
            self.buffer.push_str(text);
            self.ends.push(self.buffer.len());
            self.slots.insert_unique(spread(hash), Slot { hash, number }, |slot| spread(slot.hash));
            number
        })
    }

    /// Inserts all of `other`, and gives their numbers here.
    pub fn absorb(&mut self, mut other: Texts) -> Vec<u32> {
        other.slots = HashTable::new();
        (0..other.len() as u32).map(|number| self.insert(&other[number])).collect()
    }
}

impl Index<u32> for Texts {
    type Output = str;

    #[inline]
    fn index(&self, number: u32) -> &str {
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.buffer[start..self.ends[number as usize]]
    }
}
