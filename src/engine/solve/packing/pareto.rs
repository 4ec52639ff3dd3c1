//! The closed form for the Pareto-optimal repairs of one key or dependency.

use smallvec::SmallVec;

use super::Packing;
use super::group::OneOf;
use crate::base::{Budget, Result};
use crate::engine::ground::{Priority, Rank};
use crate::engine::solve::{Block, Part, Split};

impl Packing {
    /// Where one group is the only conflict among the vertices that can be kept at all, each repair keeps one class.
    /// It may be any class that no single vertex is preferred over as a whole.
    pub(in crate::engine::solve) fn pareto_group(&self, priority: &Priority, budget: &Budget) -> Result<Option<Split>> {
        let ([group], true) = (&self.groups[..], self.edges.iter().all(|edge| edge.len() == 1)) else {
            return Ok(None);
        };
        let mut parts = vec![Part::Never; self.width()];
        self.edges.items().iter().for_each(|&vertex| parts[vertex as usize] = Part::Always);
        let viable = |vertices: &[u32], parts: &[Part]| -> SmallVec<[u32; 8]> {
            vertices.iter().copied().filter(|&vertex| parts[vertex as usize] != Part::Always).collect()
        };
        let members = viable(self.classes.items(), &parts);
        // On each scale, the vertex that beats the most.
        let ranks = members.iter().flat_map(|&vertex| priority.ranks(vertex).iter().map(move |&rank| (rank, vertex)));
        let mut champions: SmallVec<[(Rank, u32); 8]> = ranks.collect();
        champions.sort_unstable_by_key(|(rank, _)| (rank.scale, std::cmp::Reverse(rank.beats_below)));
        champions.dedup_by_key(|(rank, _)| rank.scale);
        let champions_over = |vertex: u32| {
            priority.ranks(vertex).iter().filter_map(|&own| {
                let (rank, champion) = champions[champions.partition_point(|(rank, _)| rank.scale < own.scale)];
                rank.beats(own).then_some(champion)
            })
        };

        let mut winners = 0;
        for (step, class) in self.classes_of(group).enumerate() {
            budget.tick(step)?;
            let class = viable(class, &parts);
            let Some(&first) = class.first() else { continue };
            let beats_all = |rival: u32| class.iter().all(|&vertex| priority.prefers(rival, vertex));
            let is_beaten = class.iter().all(|&vertex| champions_over(vertex).next().is_some())
                && (champions_over(first).any(beats_all)
                    || budget.check().map(|()| members.iter().copied().any(beats_all))?);
            let part = if is_beaten { Part::Always } else { Part::Open { block: 0, choice: winners } };
            winners += u32::from(!is_beaten);
            class.iter().for_each(|&vertex| parts[vertex as usize] = part);
        }
        let mut blocks: Vec<Box<dyn Block>> = Vec::new();
        if winners > 1 {
            blocks.push(Box::new(OneOf { classes: winners as usize, cost: 0 }));
        } else {
            parts.iter_mut().filter(|part| **part != Part::Always).for_each(|part| *part = Part::Never);
        }
        Ok(Some(Split { parts, blocks }))
    }
}
