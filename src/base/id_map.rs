//! A map from small numbers that costs little when it holds few of them, and hashes nothing when it holds many.

use foldhash::HashMap;

/// The hash map gives way to a plain array once it holds one in this many of the possible numbers.
const DENSITY: usize = 64;

pub(crate) struct IdMap<T> {
    sparse: HashMap<u32, T>,
    dense: Vec<Option<T>>,
    ids: usize,
}

impl<T: Copy> IdMap<T> {
    /// For the numbers below `ids`.
    pub fn new(ids: usize) -> Self {
        Self { sparse: HashMap::default(), dense: Vec::new(), ids }
    }

    #[inline]
    pub fn get(&self, id: u32) -> Option<T> {
        self.dense.get(id as usize).map_or_else(|| self.sparse.get(&id).copied(), |entry| *entry)
    }

    /// Gives the value that it replaces.
    #[inline]
    pub fn insert(&mut self, id: u32, value: T) -> Option<T> {
        if self.dense.is_empty() && (self.sparse.len() + 1) * DENSITY >= self.ids {
            self.dense = vec![None; self.ids];
            std::mem::take(&mut self.sparse).into_iter().for_each(|(id, value)| self.dense[id as usize] = Some(value));
        }
        match self.dense.get_mut(id as usize) {
            Some(entry) => entry.replace(value),
            None => self.sparse.insert(id, value),
        }
    }

    pub fn remove(&mut self, id: u32) {
        self.dense.get_mut(id as usize).map_or_else(|| self.sparse.remove(&id), Option::take);
    }
}
