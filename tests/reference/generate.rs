//! Random programs, each decided by its seed.

use fastrand::Rng;

use super::ast::*;
pub use super::bodies::Generator;
use super::bodies::{Allowed, Palette, Scope};

/// Which features a program may combine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Features {
    /// Keys, dependencies, positive denials, `#fixed` and `#weight`, with any view and query.
    Denials,
    /// Also foreign keys, any body in a constraint, `#insert` and weak constraints.
    General,
    /// Also `#change`.
    Attributes,
    /// `General`, with functions, tests and `#avg`.
    Functions,
    /// `Attributes`, with the same.
    FunctionsOfCells,
}

/// Above every view.
const ANY_STRATUM: usize = 9;

impl Generator {
    pub fn new(seed: u64, features: Features) -> Generator {
        let (features, has_functions) = match features {
            Features::Functions => (Features::General, true),
            Features::FunctionsOfCells => (Features::Attributes, true),
            plain => (plain, false),
        };
        // Most random constraints are met already or cannot be met by changing cells, so several are tried.
        let attempts = if features == Features::Attributes && !seed.is_multiple_of(4) { 12 } else { 0 };
        let has_changes = |generator: &Generator| {
            let repairs = generator.program.repairs(cqa::Semantics::Attribute);
            repairs.is_some_and(|repairs| repairs.each.iter().any(|edits| !edits.is_empty()))
        };
        let mut others = (1..=attempts).map(|attempt| Self::attempt(seed ^ attempt << 40, features, has_functions));
        others.find(has_changes).unwrap_or_else(|| Self::attempt(seed, features, has_functions))
    }

    fn attempt(seed: u64, features: Features, has_functions: bool) -> Generator {
        let mut rng = Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ features as u64);
        let integers = match rng.u8(..10) {
            ..3 if features == Features::Attributes => vec![2, 9, 10, 17, 30],
            ..5 => vec![0, 1, 2],
            5..7 => vec![1, 2],
            _ => vec![-1, 0, 1, 2],
        };
        let palette = Palette {
            integers,
            null_percent: [0, 0, 10, 25][rng.usize(..4)],
            stray_percent: [0, 0, 0, 10][rng.usize(..4)],
        };
        let mut generator = Generator { rng, palette, program: Program::default(), has_functions };
        generator.fill(features);
        generator
    }

    fn fill(&mut self, features: Features) {
        let general = features != Features::Denials;
        for number in 0..self.pick(&[1, 2, 2, 3]) {
            let arity = if number == 0 { self.rng.usize(2..=3) } else { self.pick(&[1, 1, 2, 2, 3]) };
            self.add_relation(arity, 0);
        }
        let facts = match features {
            Features::Denials => self.rng.usize(5..=11),
            Features::General | Features::Functions => self.rng.usize(4..=8),
            Features::Attributes | Features::FunctionsOfCells => self.rng.usize(3..=6),
        };
        for _ in 0..facts {
            let fact = self.fact();
            self.program.facts.insert(fact);
        }
        (0..self.pick(&[0, 0, 1, 1, 2])).for_each(|stratum| self.add_views(stratum + 1));
        self.add(&[100, 60, 25], |this| this.constraint(general));
        self.add(&[25, 5], |this| Statement::Fixed(this.pattern().0));
        self.add(&[40, 20], Self::weight);
        if general {
            self.add(if features == Features::General { &[40, 8] } else { &[8] }, Self::insertion);
            self.add(&[25, 12], Self::weak_constraint);
        }
        if features == Features::Attributes {
            self.add_changes();
        }
        self.add(&[100], Self::listing);
        self.add(&[100, 60], Self::query);
        if self.has_functions {
            self.add_tested_total();
        }
    }

    fn add(&mut self, percents: &[u8], statement: impl Fn(&mut Self) -> Statement) {
        for &percent in percents {
            if self.chance(percent) {
                let statement = statement(self);
                self.program.statements.push(statement);
            }
        }
    }

    fn add_relation(&mut self, arity: usize, stratum: usize) -> usize {
        let kind = |roll| match roll {
            0 => Kind::Decimal,
            1..4 => Kind::Text,
            _ => Kind::Integer,
        };
        let columns = (0..arity).map(|_| kind(self.rng.u8(..13))).collect();
        self.program.relations.push(Relation { columns, stratum });
        self.program.relations.len() - 1
    }

    /// A stored relation, the first one most often.
    pub(super) fn stored(&mut self) -> usize {
        if self.chance(35) { 0 } else { self.relation(0) }
    }

    pub fn fact(&mut self) -> Fact {
        let relation = self.stored();
        self.fact_of(relation)
    }

    fn fact_of(&mut self, relation: usize) -> Fact {
        let kinds = self.program.relations[relation].columns.clone();
        Fact { relation, row: kinds.into_iter().map(|kind| self.value(kind)).collect() }
    }

    fn head(&mut self, relation: usize, scope: &Scope) -> Atom {
        Atom { by_name: false, ..self.atom(relation, |this, kind| this.bound_or_constant(scope, kind, 92)) }
    }

    /// One view, or two that may depend on each other.
    fn add_views(&mut self, stratum: usize) {
        let arities: Vec<_> = (0..self.pick(&[1, 1, 1, 2])).map(|_| self.pick(&[0, 1, 1, 1, 2, 2, 2])).collect();
        let views: Vec<_> = arities.into_iter().map(|arity| self.add_relation(arity, stratum)).collect();
        let allowed = Allowed { stratum, negation_percent: 25, aggregate_percent: 18, ..Allowed::PLAIN };
        for &view in &views {
            let mut starts = vec![(self.relation(stratum - 1), false)];
            for percent in [55, 20] {
                if self.chance(percent) {
                    starts.push(if self.chance(70) { (self.pick(&views), true) } else { (self.stored(), false) });
                }
            }
            for (start, recursive) in starts {
                let (mut scope, allowed) = (Scope::default(), Allowed { recursive, ..allowed });
                self.add_positive(&mut scope, start, allowed);
                if recursive || self.chance(30) {
                    let nonlinear = recursive && self.chance(25);
                    let next = self.relation(if nonlinear { stratum } else { stratum - 1 });
                    self.add_positive(&mut scope, next, allowed);
                }
                self.extend(&mut scope, 0, allowed);
                let rule = Statement::Rule(self.head(view, &scope), self.finish(scope));
                self.program.statements.push(rule);
            }
            if self.chance(15) {
                let fact = self.fact_of(view);
                self.program.facts.insert(fact);
            }
        }
    }

    fn shuffled_columns(&mut self, relation: usize) -> Vec<usize> {
        let mut columns: Vec<_> = (0..self.program.relations[relation].columns.len()).collect();
        self.rng.shuffle(&mut columns);
        columns
    }

    fn constraint(&mut self, general: bool) -> Statement {
        let relation = Some(self.stored()).filter(|&r| self.program.relations[r].columns.len() > 1).unwrap_or(0);
        let mut left = self.shuffled_columns(relation);
        let mut right = left.split_off(if left.len() == 3 && self.chance(25) { 2 } else { 1 });
        right.truncate(self.pick(&[1, 1, 2]));
        match self.rng.u8(..if general { 20 } else { 11 }) {
            0 | 1 => Statement::Key { relation, columns: left },
            2..5 => Statement::Dependency { relation, left, right },
            5 => self.pair_denial(relation, &left, &[(right[0], "!=")]),
            6 | 7 => {
                let orders = [left[0], right[0]].map(|column| (column, self.pick(&["<", ">", "<=", ">=", "!="])));
                self.pair_denial(relation, &left[1..], &orders)
            }
            8..11 => {
                let mut scope = Scope::default();
                let atoms = self.pick(&[1, 2, 2, 2, 3, 3]);
                self.extend(&mut scope, atoms, Allowed::PLAIN);
                Statement::Denial(self.finish(scope))
            }
            11..14 => self.foreign_key(),
            _ => {
                let scope = self.scope(Self::anything(45, 25));
                Statement::Denial(self.finish(scope))
            }
        }
    }

    pub(super) fn anything(negation_percent: u8, aggregate_percent: u8) -> Allowed {
        Allowed { stratum: ANY_STRATUM, negation_percent, aggregate_percent, ..Allowed::PLAIN }
    }

    /// Forbids two rows that are equal in some columns and compare as given in others.
    fn pair_denial(&mut self, relation: usize, equal: &[usize], compared: &[(usize, &'static str)]) -> Statement {
        let arity = self.program.relations[relation].columns.len();
        let cell = |side: usize, column: usize| Term::Variable(Variable(side * arity + column));
        let mut compared = compared.to_vec();
        let shared = if self.chance(75) { equal } else { &[] };
        compared.extend(equal[shared.len()..].iter().map(|&column| (column, "=")));
        let term = |side: usize, column: usize| match column {
            _ if shared.contains(&column) => cell(0, column),
            _ if compared.iter().any(|(other, _)| *other == column) => cell(side, column),
            _ => Term::Any,
        };
        let atom =
            |side| Atom { relation, terms: (0..arity).map(|column| term(side, column)).collect(), by_name: false };
        let mut literals = vec![Literal::Positive(atom(0)), Literal::Positive(atom(1))];
        literals.extend(compared.iter().map(|&(column, how)| Literal::Compare(cell(0, column), how, cell(1, column))));
        Statement::Denial(Body { literals, shuffle: self.rng.u64(..) })
    }

    fn foreign_key(&mut self) -> Statement {
        loop {
            let (from, to) = (self.stored(), self.relation(0));
            let (mut from_columns, mut to_columns) = (self.shuffled_columns(from), self.shuffled_columns(to));
            let width = self.pick(&[1, 1, 1, 2]).min(from_columns.len()).min(to_columns.len());
            from_columns.truncate(width);
            to_columns.truncate(width);
            let kinds = |relation: usize, columns: &[usize]| -> Vec<Kind> {
                columns.iter().map(|&column| self.program.relations[relation].columns[column]).collect()
            };
            let is_trivial = from == to && from_columns == to_columns;
            if kinds(from, &from_columns) == kinds(to, &to_columns) && (!is_trivial || self.chance(3)) {
                return Statement::ForeignKey { from, from_columns, to, to_columns };
            }
        }
    }

    fn insertion(&mut self) -> Statement {
        let referenced = self.program.statements.iter().find_map(|statement| match statement {
            Statement::ForeignKey { to, .. } => Some(*to),
            _ => None,
        });
        let relation = referenced.unwrap_or_else(|| self.relation(0));
        let mut scope = Scope::default();
        if self.chance(90) {
            self.extend(&mut scope, 1, Allowed { recursive: true, ..Allowed::PLAIN });
        }
        Statement::Insert(self.head(relation, &scope), self.finish(scope))
    }

    /// Lists a relation, which shows exactly which of its tuples are certain.
    fn listing(&mut self) -> Statement {
        let (relation, mut scope) = (self.relation(ANY_STRATUM), Scope::default());
        let atom = self.atom(relation, |this, kind| Term::Variable(this.fresh(&mut scope, kind, 15)));
        scope.literals.push(Literal::Positive(atom));
        Statement::Query(self.finish(scope))
    }

    fn query(&mut self) -> Statement {
        let hidden_percent = self.pick(&[0, 40, 40, 100]);
        let scope = self.scope(Allowed { hidden_percent, ..Self::anything(25, 30) });
        Statement::Query(self.finish(scope))
    }
}
