//! Closes a cycle of three factors with a leapjoin, in time that follows the triangles and not the paths.
//!
//! For each row of the first factor, the other two each offer values for the variables that only they share. The
//! one with fewer proposes, and the other intersects, as in leapfrog triejoin.

use datafrog::{Relation, RelationLeaper};

use super::bindings::Columns;
use super::plan::Plan;
use super::{Bindings, Joiner};
use crate::base::{Result, sort_stably};
use crate::data::store::{Row, key_of};
use crate::language::program::{Variable, distinct};

/// Rows of the first factor per leapjoin, between which the budget is read.
const CHUNK: usize = 64;

/// One of the two factors that meet at the far corner.
struct Leg<'b> {
    rows: &'b Bindings,
    /// The columns of the variables that it shares with the first factor: there, and here.
    near: [Columns; 2],
    /// The columns of the far corner's variables.
    far: Columns,
    /// Each key of the near cells, with each key of the far cells beside it.
    trie: Relation<(u32, u32)>,
    /// The rows, sorted by those two keys.
    by_keys: Vec<((u32, u32), Row)>,
}

impl<'b> Leg<'b> {
    fn new(rows: &'b Bindings, first: &Bindings, corner: &[Variable]) -> Self {
        let ((_, theirs, own), far) = (first.shared_with(rows), rows.columns(corner));
        let keys = |row| (key_of(rows.pick(row, &own)), key_of(rows.pick(row, &far)));
        let mut by_keys: Vec<_> = (0..rows.len()).map(|row| (keys(row), row as Row)).collect();
        sort_stably(&mut by_keys, |entry| entry.0.1);
        sort_stably(&mut by_keys, |entry| entry.0.0);
        let elements = by_keys.chunk_by(|a, b| a.0 == b.0).map(|run| run[0].0).collect();
        Self { rows, near: [theirs, own], far, trie: Relation { elements }, by_keys }
    }

    fn key(&self, first: &Bindings, row: usize) -> u32 {
        key_of(first.pick(row, &self.near[0]))
    }

    /// The rows with this far key that agree with a row of the first factor. Keys are hashes, so cells are compared.
    fn rows_at(&self, first: &Bindings, row: usize, far: u32) -> impl Iterator<Item = usize> {
        let keys = (self.key(first, row), far);
        let run = self.by_keys[self.by_keys.partition_point(|entry| entry.0 < keys)..].iter();
        let own = run.take_while(move |entry| entry.0 == keys).map(|entry| entry.1 as usize);
        own.filter(move |&own| first.pick(row, &self.near[0]).eq(self.rows.pick(own, &self.near[1])))
    }
}

impl Joiner<'_> {
    /// Takes the three factors, which have been read, out of the plan, and joins them.
    pub(super) fn join_triangle(&mut self, mut factors: [usize; 3], plan: &mut Plan) -> Result<Bindings> {
        factors.sort_unstable_by_key(|&factor| std::cmp::Reverse(factor));
        let live = factors.map(|factor| plan.live_variables(factor));
        let mut sides = [0, 1, 2].map(|at| plan.take(factors[at]).project(&live[at], self.circuit));
        sides.sort_by_key(Bindings::len);
        let [first, second, third] = &sides;
        let is_corner = |&variable: &Variable| third.column(variable).is_some() && first.column(variable).is_none();
        let corner: Vec<Variable> = second.variables.iter().copied().filter(is_corner).collect();
        let legs = [second, third].map(|rows| Leg::new(rows, first, &corner));

        let all = distinct(sides.iter().flat_map(|side| side.variables.iter().copied()));
        let kept: Vec<Variable> = all.iter().copied().filter(|&variable| plan.needs(variable, None)).collect();
        let place = |&variable: &Variable| (0..3).find_map(|side| Some((side, sides[side].column(variable)?)));
        let places: Vec<(usize, usize)> = kept.iter().filter_map(place).collect();
        let mut joined = Bindings { distinct: kept.len() == all.len(), ..Bindings::empty(kept) };
        for start in (0..first.len()).step_by(CHUNK) {
            let prefixes = Relation { elements: (start..first.len().min(start + CHUNK)).collect() };
            let leapers = (
                legs[0].trie.extend_with(|&row: &usize| legs[0].key(first, row)),
                legs[1].trie.extend_with(|&row: &usize| legs[1].key(first, row)),
            );
            // joined(near, far, …) :- first(near, …), second(near, far, …), third(near, far, …).
            for &(a, far) in Relation::from_leapjoin(&prefixes, leapers, |&row, &far| (row, far)).iter() {
                for b in legs[0].rows_at(first, a, far) {
                    let meets = |&c: &usize| second.pick(b, &legs[0].far).eq(third.pick(c, &legs[1].far));
                    for rows in legs[1].rows_at(first, a, far).filter(meets).map(|c| [a, b, c]) {
                        let lit = self.circuit.and((0..3).map(|side| sides[side].lits[rows[side]]));
                        joined.push(places.iter().map(|&(side, column)| sides[side].row(rows[side])[column]), lit);
                    }
                    self.budget.check_rows(joined.len(), &plan.body.span)?;
                }
            }
            self.budget.check()?;
        }
        Ok(joined)
    }
}
