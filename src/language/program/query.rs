//! A checked query, in either language.

use super::{Atom, Body, Literal, Program, Relation, Rule, Variable};
use crate::base::Span;
use crate::data::store::RelationId;

#[derive(Clone, Debug)]
pub(crate) struct Query {
    /// As written, without `?-` and the sign that ends it.
    pub text: String,
    pub is_sql: bool,
    pub body: Body,
    pub columns: Vec<Variable>,
    /// The columns and sort keys that are given as their least and greatest value over the repairs that have the row.
    pub ranges: Vec<Variable>,
    /// Empty in a query of the program, whose helper views are relations like any others.
    pub views: LocalViews,
    pub listing: Listing,
    /// Bodies that must match in no repair. Each finds a scalar subquery that has several values, and has its span.
    pub ambiguities: Vec<Body>,
    /// Each table whose equal rows would count separately in SQL, with the aggregate that counts or adds them.
    pub counted: Vec<(RelationId, Span)>,
}

/// Views that exist only while one query is answered, so that asking it does not change the program.
#[derive(Clone, Debug, Default)]
pub(crate) struct LocalViews {
    /// The one at position `n` is `RelationId::local(n)`.
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule>,
}

/// `ORDER BY`, `LIMIT` and `OFFSET`. They shape how the answers are listed, and have no say in which there are.
#[derive(Clone, Debug, Default)]
pub(crate) struct Listing {
    pub order: Vec<SortKey>,
    pub offset: usize,
    pub limit: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SortKey {
    /// It need not be a column.
    pub variable: Variable,
    pub is_descending: bool,
    pub has_nulls_first: bool,
    /// Where it has several values for one row, the row stands where SQL would first list it. Otherwise the least counts.
    pub takes_first_place: bool,
}

/// No program has so many relations.
const FIRST_LOCAL: usize = 1 << 31;

impl RelationId {
    pub fn local(position: usize) -> Self {
        Self((FIRST_LOCAL + position) as u32)
    }

    /// Its position among some [`LocalViews`], if it is one of them.
    pub fn as_local(self) -> Option<usize> {
        self.index().checked_sub(FIRST_LOCAL)
    }
}

/// Visits every atom, those inside aggregates too.
pub(crate) fn for_each_atom(literals: &mut [Literal], visit: &mut impl FnMut(&mut Atom)) {
    for literal in literals {
        match literal {
            Literal::Positive(atom) | Literal::Negative(atom) => visit(atom),
            Literal::Aggregate(aggregate) => {
                aggregate.elements.iter_mut().for_each(|element| for_each_atom(&mut element.condition, visit));
            }
            _ => {}
        }
    }
}

impl Body {
    /// Points each atom of a local view at the relation that `ids` has at the view's position.
    pub fn place_local_views(&mut self, ids: &[RelationId]) {
        for_each_atom(&mut self.literals, &mut |atom| {
            atom.relation = atom.relation.as_local().map_or(atom.relation, |position| ids[position])
        });
    }
}

impl LocalViews {
    /// The rules, with each view as the relation that `ids` has at its position.
    pub fn placed(mut self, ids: &[RelationId]) -> Vec<Rule> {
        for rule in &mut self.rules {
            rule.relation = rule.relation.as_local().map_or(rule.relation, |position| ids[position]);
            rule.body.place_local_views(ids);
        }
        self.rules
    }
}

impl Listing {
    pub fn is_cut(&self) -> bool {
        self.offset > 0 || self.limit.is_some()
    }
}

impl Query {
    /// As in rules: each column that is an aggregate's result is a range.
    pub fn new(text: String, body: Body, columns: Vec<Variable>) -> Self {
        let is_total = |column: &Variable| {
            body.literals
                .iter()
                .any(|literal| matches!(literal, Literal::Aggregate(own) if own.result == Some(*column)))
        };
        let ranges = columns.iter().copied().filter(is_total).collect();
        let (views, listing, ambiguities, counted) = Default::default();
        Self { text, is_sql: false, body, columns, ranges, views, listing, ambiguities, counted }
    }

    /// All that is evaluated to answer it, apart from the program's views.
    pub fn bodies(&self) -> impl Iterator<Item = &Body> {
        [&self.body].into_iter().chain(&self.ambiguities).chain(self.views.rules.iter().map(|rule| &rule.body))
    }

    pub fn place_local_views(&mut self, ids: &[RelationId]) {
        [&mut self.body].into_iter().chain(&mut self.ambiguities).for_each(|body| body.place_local_views(ids));
    }
}

/// A name for a helper view that none of these relations has.
pub(super) fn helper_name(stem: &str, relations: &[Relation]) -> String {
    let stem = crate::language::sql::relation_name(stem);
    let mut names = (1..).map(|number: usize| format!("{stem}_{number}"));
    names.find(|name| relations.iter().all(|relation| relation.name != *name)).unwrap_or_default()
}

impl Program {
    /// Makes the views relations of this program, and gives the number of each.
    pub fn adopt(&mut self, views: LocalViews) -> Vec<RelationId> {
        let ids: Vec<RelationId> =
            (self.relations.len()..).map(|id| RelationId(id as u32)).take(views.relations.len()).collect();
        for relation in &views.relations {
            self.relations.push(Relation { name: helper_name(&relation.name, &self.relations), ..relation.clone() });
        }
        self.rules.extend(views.placed(&ids));
        ids
    }

    /// This program with the query's local views, and the query as one of it.
    pub fn extended_for(&self, query: &Query) -> (Program, Query) {
        let (mut program, mut query) = (self.clone(), query.clone());
        let ids = program.adopt(std::mem::take(&mut query.views));
        query.place_local_views(&ids);
        (program, query)
    }
}

/// A query on one line, as it would stand in a program of its language.
pub fn asked(query: &str) -> String {
    let line = crate::base::one_line(query);
    if crate::language::sql::is_sql(query) { format!("{line};") } else { format!("?- {line}.") }
}
