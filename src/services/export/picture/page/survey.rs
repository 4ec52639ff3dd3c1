//! What the page knows under one semantics: the marks, and a few repairs to step through.

use std::cmp::Reverse;

use foldhash::HashMap;
use serde_json::{Value, json};

use crate::base::Result;
use crate::engine::ground::Edit;
use crate::engine::reason::CellChange;
use crate::language::program::Semantics;
use crate::services::Context;
use crate::services::explain::{Excerpt, Valuation, if_time_allows};
use crate::services::export::picture::marks::{self, Mark, MarkCounts, lits_of};
use crate::services::export::picture::panels::Artist;
use crate::services::export::picture::{Picture, short_origin};

const MOST_REPAIRS: usize = 24;
/// The most changes of one repair that are spelt out.
const MOST_CHANGES: usize = 30;

pub(super) struct Survey {
    pub semantics: Semantics,
    /// One for each node.
    pub tallies: Vec<MarkCounts>,
    /// Over all the tuples in conflict, drawn or not.
    pub total: Option<MarkCounts>,
    repairs: Vec<Value>,
}

impl Survey {
    pub fn undecided(semantics: Semantics, picture: &Picture) -> Self {
        Self { semantics, tallies: marks::undecided(picture), total: None, repairs: Vec::new() }
    }

    pub fn new(context: &mut Context, picture: &Picture) -> Result<Self> {
        let (semantics, tallies) = (context.semantics(), marks::tallies(context, picture)?);
        let total = if_time_allows(context, |context| {
            let (engine, database, budget) = context.engine()?;
            let mut inquiry = engine.inquire(database, budget)?;
            let lits = lits_of(&mut inquiry, &picture.graph, &Vec::from_iter(0..picture.graph.len() as u32))?;
            inquiry.fates(&lits).map(|fates| MarkCounts::of(&fates))
        })?;
        // Those that are found in time are enough.
        let mut found = Vec::new();
        if_time_allows(context, |context| {
            let (engine, database, budget) = context.engine()?;
            let mut inquiry = engine.inquire(database, budget)?;
            let lits = lits_of(&mut inquiry, &picture.graph, &picture.members())?;
            while found.len() < MOST_REPAIRS
                && let Some(repair) = inquiry.repair_at(found.len())?
            {
                let mut valuation = Valuation::new(&inquiry, &repair);
                let holds: Vec<bool> = lits.iter().map(|&lit| valuation.holds(inquiry.circuit(), lit)).collect();
                let kept: Vec<usize> =
                    picture.by_node(&holds).map(|holds| holds.iter().filter(|&&holds| holds).count()).collect();
                found.push((kept, inquiry.delta(&repair).edits().collect()));
                budget.check()?;
            }
            Ok(())
        })?;
        Ok(Self { semantics, tallies, total, repairs: describe(found, context, picture) })
    }

    /// What the page's script reads.
    pub fn data(&self, count: String) -> Value {
        json!({
            "name": self.semantics.name(),
            "count": count,
            "meanings": Mark::EACH.map(|mark| mark.meaning(self.semantics)),
            "marks": self.tallies.iter().map(|tally| tally.mark().name()).collect::<Vec<_>>(),
            "details": self.tallies.iter().map(|tally| tally.detail()).collect::<Vec<_>>(),
            "repairs": self.repairs,
        })
    }
}

/// The changes that tell these repairs apart come first.
fn describe(repairs: Vec<(Vec<usize>, Vec<Edit>)>, context: &Context, picture: &Picture) -> Vec<Value> {
    let (program, database, graph) = (context.program(), context.database(), &picture.graph);
    let (mut times, count) = (HashMap::<Edit, usize>::default(), repairs.len());
    repairs.iter().flat_map(|repair| &repair.1).for_each(|&edit| *times.entry(edit).or_default() += 1);
    // A wide tuple is shown by the conflict in which it is most outnumbered.
    let mut worst = vec![(Reverse(usize::MAX), 0); graph.len()];
    for (edge, (_, members)) in graph.edges().enumerate() {
        for class in members.chunk_by(|a, b| a.class == b.class) {
            let rank = (Reverse(class.len() * 1000 / members.len()), edge);
            class.iter().for_each(|member| worst[member.vertex as usize] = worst[member.vertex as usize].max(rank));
        }
    }
    let artist = Artist::new(graph, program, database);
    let line = |edit: &Edit| {
        let (verb, tuple, change) = match *edit {
            Edit::Flip(tuple) if database[tuple.relation].is_present(tuple.row) => ("delete", tuple, String::new()),
            Edit::Flip(tuple) => ("insert", tuple, String::new()),
            Edit::Cell { tuple, column, to } => {
                ("change", tuple, format!("  {}", CellChange { tuple, column, to }.spell(program, database)))
            }
        };
        let excerpt = graph.vertex(tuple).map(|vertex| artist.excerpt(vertex, [worst[vertex as usize].1]));
        let excerpt = excerpt.unwrap_or_else(|| Excerpt::of_stored(tuple, Vec::new(), database));
        let origin = excerpt.origin(database).map(short_origin);
        json!({"text": format!("{verb} {}{change}", excerpt.spell(program, database)), "origin": origin, "varies": times[edit] < count})
    };
    let repair = |(kept, mut edits): (Vec<usize>, Vec<Edit>)| {
        edits.sort_by_cached_key(|edit| times[edit]);
        json!({"kept": kept, "size": edits.len(), "changes": edits.iter().take(MOST_CHANGES).map(line).collect::<Vec<_>>()})
    };
    repairs.into_iter().map(repair).collect()
}
