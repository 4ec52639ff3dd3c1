//! Finishes a translation: makes every rule safe, trims the helper views to what is read, and numbers the variables.

use foldhash::HashMap;

use super::substitution::{Substitute, Variables, free};
use super::translator::{Draft, Translator};
use crate::base::{Error, Result};
use crate::data::store::RelationId;
use crate::language::program::{Body, Literal, LocalViews, Relation, Rule, Term, Variable, for_each_atom};

/// As in a rule, since the time to plan a join grows with the cube of its length.
const LONGEST_BODY: usize = 250;

/// A checked body, with the terms that its draft had in its head.
pub(super) struct Finished {
    pub head: Vec<Term>,
    pub body: Body,
}

impl Translator<'_> {
    /// The bodies of `roots`, and the views that they need.
    pub fn finish(&mut self, mut roots: Vec<Draft>) -> Result<(Vec<Finished>, LocalViews)> {
        let mut helpers = std::mem::take(&mut self.helpers);
        for draft in roots.iter_mut().chain(helpers.iter_mut().flat_map(|helper| &mut helper.rules)) {
            self.budget.check()?;
            self.add_origins(draft);
            if draft.literals.len() > 4 * LONGEST_BODY {
                return Err(too_long(draft));
            }
            draft.unify();
        }
        let mut rules: Vec<Vec<Draft>> = helpers.iter_mut().map(|helper| std::mem::take(&mut helper.rules)).collect();
        drop_unread_columns(&mut roots, &mut rules);
        for helper in 0..rules.len() {
            inline_if_trivial(helper, &mut roots, &mut rules);
        }

        let kept: Vec<usize> = (0..rules.len()).filter(|&helper| !rules[helper].is_empty()).collect();
        let checked = |mut draft: Draft| {
            for_each_atom(&mut draft.literals, &mut |atom| {
                let position = atom.relation.as_local().and_then(|helper| kept.binary_search(&helper).ok());
                atom.relation = position.map_or(atom.relation, RelationId::local);
            });
            self.numbered(draft)
        };
        let mut views = LocalViews::default();
        for (position, &helper) in kept.iter().enumerate() {
            let (name, arity) = (helpers[helper].name.clone(), rules[helper][0].head.len());
            views.relations.push(Relation::helper(name, arity));
            for draft in std::mem::take(&mut rules[helper]) {
                let Finished { head, body } = checked(draft)?;
                views.rules.push(Rule { relation: RelationId::local(position), head, body });
            }
        }
        Ok((roots.into_iter().map(checked).collect::<Result<_>>()?, views))
    }

    /// Binds each free variable to all the values that the enclosing query could give it, as a magic set does.
    fn add_origins(&self, draft: &mut Draft) {
        while let Some(origin) =
            free(&draft.literals, &draft.head).iter().find_map(|variable| self.origins[variable.0 as usize].as_deref())
        {
            draft.literals.push(origin.clone());
        }
    }

    fn numbered(&self, mut draft: Draft) -> Result<Finished> {
        if draft.literals.len() > LONGEST_BODY {
            return Err(too_long(&draft));
        }
        let mut variables = Variables::default();
        let mut number = |variable| Term::Variable(Variable(variables.insert_full(variable).0 as u32));
        draft.head.substitute(&mut number);
        draft.literals.substitute(&mut number);
        let names = variables.iter().map(|variable| self.names[variable.0 as usize].clone()).collect();
        Ok(Finished { head: draft.head, body: Body { literals: draft.literals, names, span: draft.span } })
    }
}

fn too_long(draft: &Draft) -> Error {
    Error::input(format!("this joins more than {LONGEST_BODY} tables, conditions and computed columns"))
        .at(&draft.span)
        .hint("ask for fewer at a time")
}

/// Leaves each helper with just the columns that some atom reads, and with no rule if no atom names it.
fn drop_unread_columns(roots: &mut [Draft], rules: &mut [Vec<Draft>]) {
    roots.iter_mut().for_each(Draft::prune);
    // The columns that are read only grow, starting from none, so a recursion does not keep a column alive by itself.
    let (mut read, mut pruned) = (HashMap::<usize, Vec<bool>>::default(), vec![Vec::new(); rules.len()]);
    let mut pending = std::collections::BTreeSet::new();
    let note = |drafts: &mut [Draft],
                read: &mut HashMap<usize, Vec<bool>>,
                pending: &mut std::collections::BTreeSet<usize>| {
        for draft in drafts {
            for_each_atom(&mut draft.literals, &mut |atom| {
                let Some(helper) = atom.relation.as_local() else { return };
                let before = read.get(&helper).cloned();
                let columns = read.entry(helper).or_insert_with(|| vec![false; atom.terms.len()]);
                columns.iter_mut().zip(&atom.terms).for_each(|(is_read, &term)| *is_read |= term != Term::Any);
                pending.extend((before.as_ref() != Some(columns)).then_some(helper));
            });
        }
    };
    note(roots, &mut read, &mut pending);
    while let Some(helper) = pending.pop_last() {
        pruned[helper] = rules[helper].clone();
        for draft in &mut pruned[helper] {
            keep_marked(&mut draft.head, &read[&helper]);
            draft.prune();
        }
        note(&mut pruned[helper], &mut read, &mut pending);
    }
    rules.swap_with_slice(&mut pruned);
    for draft in roots.iter_mut().chain(rules.iter_mut().flatten()) {
        for_each_atom(&mut draft.literals, &mut |atom| {
            atom.relation.as_local().into_iter().for_each(|helper| keep_marked(&mut atom.terms, &read[&helper]));
        });
    }
}

fn keep_marked(terms: &mut Vec<Term>, marks: &[bool]) {
    let mut marks = marks.iter();
    terms.retain(|_| marks.next() == Some(&true));
}

/// Where a helper only picks rows and columns of one relation, its readers read that relation.
fn inline_if_trivial(helper: usize, roots: &mut [Draft], rules: &mut [Vec<Draft>]) {
    let [Draft { head, literals, .. }] = &rules[helper][..] else { return };
    let [Literal::Positive(source)] = &literals[..] else { return };
    let cells: Variables = source.variables().collect();
    let is_plain = source.row.is_none()
        && source.relation != RelationId::local(helper)
        && [source.variables().count(), head.len()] == [cells.len(); 2]
        && cells.iter().all(|&cell| head.contains(&Term::Variable(cell)));
    if !is_plain {
        return;
    }
    let (head, source) = (head.clone(), source.clone());
    rules[helper].clear();
    for draft in roots.iter_mut().chain(rules.iter_mut().flatten()) {
        for_each_atom(&mut draft.literals, &mut |atom| {
            if atom.relation == RelationId::local(helper) {
                let given =
                    |term: Term| head.iter().position(|&own| own == term).map_or(term, |column| atom.terms[column]);
                (atom.relation, atom.terms) = (source.relation, source.terms.iter().copied().map(given).collect());
            }
        });
    }
}
