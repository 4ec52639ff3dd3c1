//! Counts numbers, and tells how many of them lie below a given one.
//!
//! It is a segment tree with sixteen children to a node. Unlike a Fenwick tree, it has no branch that depends on the number.

pub(super) struct PrefixCounts {
    /// By digit, from the lowest. A node has, for each of its children, the count in the children before that one.
    levels: Vec<Vec<[u32; 16]>>,
}

impl PrefixCounts {
    /// For the numbers below `bound`.
    pub fn new(bound: u32) -> Self {
        let level = |digit: u32| vec![[0; 16]; (bound as usize >> (4 * digit) >> 4) + 1];
        Self { levels: (0..=bound.ilog2() / 4).map(level).collect() }
    }

    #[inline]
    pub fn add(&mut self, mut number: u32) {
        for level in &mut self.levels {
            let node = &mut level[number as usize / 16];
            *node = std::array::from_fn(|child| node[child] + u32::from(child as u32 > number % 16));
            number /= 16;
        }
    }

    #[inline]
    pub fn below(&self, number: u32) -> u32 {
        let prefixes = (0..).map(|digit| number as usize >> (4 * digit));
        self.levels.iter().zip(prefixes).map(|(level, prefix)| level[prefix / 16][prefix % 16]).sum()
    }
}
