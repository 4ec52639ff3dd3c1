//! Connectivity in graphs.

use super::Lists;

/// The strongly connected components of a directed graph, each after all those that it reaches.
pub(crate) fn strongly_connected(successors: &Lists<usize>) -> Lists<usize> {
    const UNSEEN: usize = usize::MAX;
    const PLACED: usize = usize::MAX - 1;
    let (mut components, mut heights) = (Lists::default(), vec![UNSEEN; successors.len()]);
    // The nodes not yet placed, the heights among them where a component may start, and the search path.
    let (mut open, mut starts, mut path) = (Vec::new(), Vec::new(), Vec::new());
    for root in 0..successors.len() {
        let mut next = Some(root).filter(|&root| heights[root] == UNSEEN);
        while next.is_some() || !path.is_empty() {
            match next.take().map(|node| (node, heights[node])) {
                Some((node, UNSEEN)) => {
                    heights[node] = open.len();
                    starts.push(open.len());
                    open.push(node);
                    path.push((node, successors[node].iter()));
                }
                Some((_, height)) => while starts.pop_if(|start| *start > height).is_some() {},
                None => {}
            }
            next = path.last_mut().and_then(|(_, rest)| rest.next().copied());
            if next.is_none()
                && let Some((node, _)) = path.pop()
                && let Some(start) = starts.pop_if(|start| *start == heights[node])
            {
                components.push(open.drain(start..).inspect(|&member| heights[member] = PLACED));
            }
        }
    }
    components
}

/// A partition of the numbers from 0, with union and find.
#[derive(Default)]
pub(crate) struct DisjointSets(Vec<u32>);

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Adds the next number, in a set of its own.
    pub fn add(&mut self) -> usize {
        self.0.push(self.0.len() as u32);
        self.0.len() - 1
    }

    /// The least member of the set.
    #[inline]
    pub fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    #[inline]
    pub fn unite(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b) as u32;
    }

    /// The sets, in the order of their least members.
    pub fn into_lists(mut self) -> Lists<usize> {
        // A parent is less than its child, so it has been replaced by the number of its set by the time that it is read.
        let mut count = 0;
        for member in 0..self.0.len() {
            let parent = self.0[member] as usize;
            self.0[member] = if parent == member { count } else { self.0[parent] };
            count += u32::from(parent == member);
        }
        Lists::grouped(count as usize, self.0.iter().enumerate().map(|(member, &set)| (set as usize, member)))
    }
}
