//! The statements of a checked program. Its facts are in the [`Database`](crate::data::store::Database).

use std::fmt;
use std::ops::Index;
use std::str::FromStr;

use super::{Atom, Body, Query, Term, Variable};
use crate::base::{Error, Span};
use crate::data::store::RelationId;
use crate::data::value::{Code, Dictionary};

/// Which candidates count as repairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Semantics {
    /// The deleted and inserted tuples are minimal under inclusion.
    Subset,
    /// As few tuples as possible are deleted or inserted.
    Cardinality,
    /// The deleted and inserted tuples have the least total `#weight`.
    Weighted,
    /// `#change` cells are changed and `#delete` tuples deleted, at the least total cost.
    Attribute,
    /// The subset repairs that no `#prefer` can improve on.
    Pareto,
    /// The changes of `attribute`, in a set that is minimal under inclusion.
    AttributeSubset,
    /// The same, among the candidates whose dearest change costs least.
    AttributeMax,
}

impl Semantics {
    /// Every semantics.
    pub const ALL: &[Semantics] = &[
        Self::Subset,
        Self::Cardinality,
        Self::Weighted,
        Self::Attribute,
        Self::Pareto,
        Self::AttributeSubset,
        Self::AttributeMax,
    ];

    /// The word that selects it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Subset => "subset",
            Self::Cardinality => "cardinality",
            Self::Weighted => "weighted",
            Self::Attribute => "attribute",
            Self::Pareto => "pareto",
            Self::AttributeSubset => "attribute_subset",
            Self::AttributeMax => "attribute_max",
        }
    }

    /// Whether its repairs are those of least total cost. The others are minimal under inclusion.
    pub(crate) fn has_cost(self) -> bool {
        matches!(self, Self::Cardinality | Self::Weighted | Self::Attribute)
    }

    /// Whether its repairs follow `#change` and `#delete`.
    pub(crate) fn changes_cells(self) -> bool {
        matches!(self, Self::Attribute | Self::AttributeSubset | Self::AttributeMax)
    }
}

impl fmt::Display for Semantics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Semantics {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|semantics| semantics.name() == name).ok_or_else(|| {
            Error::input(format!("there is no semantics called `{name}`"))
                .hint("choose `subset`, `cardinality`, `weighted`, `pareto`, `attribute`, `attribute_subset` or `attribute_max`")
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Relation {
    pub name: String,
    pub arity: usize,
    /// From `#relation` or a loaded header.
    pub columns: Option<Vec<String>>,
    /// It has rules. Its facts are in the database like any others, but no repair touches them.
    pub is_view: bool,
    /// A view that the translation of SQL needs, and that no statement can name.
    pub is_helper: bool,
}

impl Relation {
    pub fn helper(name: String, arity: usize) -> Self {
        Self { name, arity, columns: None, is_view: true, is_helper: true }
    }

    /// A tuple of this relation as a program would spell it.
    pub fn spell(&self, cells: &[Code], dictionary: &Dictionary) -> String {
        dictionary.atom(&self.name, cells)
    }

    /// A tuple's first cells, for a message. They are named where they can be, since a table may be loaded in part.
    pub fn abridge(&self, cells: &[Code], dictionary: &Dictionary) -> String {
        const SHOWN: usize = 4;
        let show = |(column, &cell): (usize, &Code)| match &self.columns {
            Some(names) => format!("{}: {}", crate::data::value::as_label(&names[column]), dictionary.value(cell)),
            None => dictionary.value(cell).to_string(),
        };
        let shown: Vec<String> = cells.iter().enumerate().take(SHOWN).map(show).collect();
        format!("{}({}{})", self.name, shown.join(", "), if cells.len() > SHOWN { ", …" } else { "" })
    }

    /// The column's name, or else its position from 1.
    pub fn column_label(&self, column: usize) -> String {
        self.columns.as_ref().map_or_else(|| (column + 1).to_string(), |names| names[column].clone())
    }
}

/// A view's rule, or an `#insert` statement.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub relation: RelationId,
    pub head: Vec<Term>,
    pub body: Body,
}

/// Columns count from 0.
#[derive(Clone, Debug)]
pub(crate) enum ConstraintKind {
    Denial(Body),
    Key { relation: RelationId, columns: Vec<usize> },
    Dependency { relation: RelationId, left: Vec<usize>, right: Vec<usize> },
    ForeignKey { from: RelationId, from_columns: Vec<usize>, to: RelationId, to_columns: Vec<usize> },
}

#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub kind: ConstraintKind,
    pub span: Span,
}

/// `:~ body. [weight@level, terms…]`
#[derive(Clone, Debug)]
pub(crate) struct WeakConstraint {
    pub body: Body,
    pub weight: Term,
    pub level: Term,
    pub terms: Vec<Term>,
}

/// The tuples that a `#fixed`, `#weight` or `#delete` statement is about.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub relation: RelationId,
    /// Its first literal is the pattern as a positive atom, whose `row` is the variable below.
    pub body: Body,
    pub row: Variable,
}

#[derive(Clone, Debug)]
pub(crate) struct Weight {
    pub pattern: Pattern,
    pub value: Term,
}

/// `#prefer better over worse :- body.`
#[derive(Clone, Debug)]
pub(crate) struct Preference {
    /// It holds both patterns as positive atoms.
    pub body: Body,
    /// The relation and the variable of the row, of the better tuple and of the worse.
    pub tuples: [(RelationId, Variable); 2],
}

impl Preference {
    /// The better pattern, and the worse.
    pub fn atoms(&self) -> [&Atom; 2] {
        let atoms = || self.body.literals.iter().filter_map(|literal| literal.as_positive());
        self.tuples.map(|(_, row)| atoms().find(|atom| atom.row == Some(row)).expect("each pattern has its row"))
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Domain {
    /// No `in`: the values of the column and of those it references.
    Observed,
    Values(Vec<Code>),
    Range(i64, i64),
    Relation(RelationId),
    /// Values and costs that follow from the data, and differ from cell to cell.
    Likely,
}

/// `#change relation(column) in domain cost … :- body.` A column has at most one.
#[derive(Clone, Debug)]
pub(crate) struct ChangeRule {
    pub relation: RelationId,
    pub column: usize,
    pub domain: Domain,
    /// Checked with `old` and `new` bound from outside. An arithmetic cost is a `Bind` in it.
    pub body: Body,
    pub old: Variable,
    pub new: Variable,
    /// The row of an atom in the body that stands for the tuple being changed. It is bound from outside too.
    pub tuple: Option<Variable>,
    pub cost: Term,
}

/// Each list is in the order of the source.
#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule>,
    pub constraints: Vec<Constraint>,
    pub weak_constraints: Vec<WeakConstraint>,
    pub fixed: Vec<Pattern>,
    pub weights: Vec<Weight>,
    pub preferences: Vec<Preference>,
    pub insertions: Vec<Rule>,
    pub changes: Vec<ChangeRule>,
    /// The `#delete` statements, each with its cost.
    pub deletions: Vec<Weight>,
    pub declared_semantics: Option<Semantics>,
    pub queries: Vec<Query>,
}

impl Program {
    /// The body of every statement that has one.
    pub fn bodies(&self) -> impl Iterator<Item = &Body> {
        let denials = self.constraints.iter().filter_map(|constraint| match &constraint.kind {
            ConstraintKind::Denial(body) => Some(body),
            _ => None,
        });
        let patterns =
            self.fixed.iter().chain(self.weights.iter().chain(&self.deletions).map(|weight| &weight.pattern));
        (self.rules.iter().chain(&self.insertions).map(|rule| &rule.body))
            .chain(denials)
            .chain(self.weak_constraints.iter().map(|weak| &weak.body))
            .chain(patterns.map(|pattern| &pattern.body))
            .chain(self.preferences.iter().map(|preference| &preference.body))
            .chain(self.changes.iter().map(|change| &change.body))
            .chain(self.queries.iter().flat_map(Query::bodies))
    }

    /// Whether it has a `#change` or a `#delete`.
    pub fn has_attribute_statements(&self) -> bool {
        !self.changes.is_empty() || !self.deletions.is_empty()
    }

    /// The position of this column's `#change`.
    pub fn change_of(&self, relation: RelationId, column: usize) -> Option<usize> {
        self.changes.iter().position(|change| (change.relation, change.column) == (relation, column))
    }

    /// The semantics that applies when the caller chooses none.
    pub fn default_semantics(&self) -> Semantics {
        self.declared_semantics.unwrap_or(if !self.preferences.is_empty() {
            Semantics::Pareto
        } else if self.has_attribute_statements() {
            Semantics::Attribute
        } else if !self.weights.is_empty() {
            Semantics::Weighted
        } else {
            Semantics::Cardinality
        })
    }
}

impl Index<RelationId> for Program {
    type Output = Relation;

    fn index(&self, relation: RelationId) -> &Relation {
        &self.relations[relation.index()]
    }
}
