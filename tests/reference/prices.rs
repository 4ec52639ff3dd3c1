//! Random statements about cost: weights, weak constraints and changeable columns.

use super::ast::*;
use super::bodies::{Generator, Scope};

impl Generator {
    pub(super) fn pattern(&mut self) -> (Atom, Scope) {
        let (relation, mut scope) = (self.relation(0), Scope::default());
        let atom = self.atom(relation, |this, kind| match this.rng.u8(..20) {
            ..7 => Term::Constant(this.value(kind)),
            7 => this.bound(&scope, kind).unwrap_or(Term::Any),
            8..14 => Term::Variable(this.fresh(&mut scope, kind, 0)),
            _ => Term::Any,
        });
        (atom, scope)
    }

    fn price(&mut self) -> Term {
        Term::Constant(tenths(self.pick(&[5, 10, 15, 20, 20, 20, 30, 30])))
    }

    /// A number, or undefined: never null or a text.
    fn numeric(&mut self, scope: &Scope) -> Option<Term> {
        let (term, kind) = self.any_bound(scope);
        (kind != Kind::Text).then(|| term.apply("*", Term::int(1)))
    }

    pub(super) fn weight(&mut self) -> Statement {
        let (pattern, mut scope) = self.pattern();
        let of_pattern = scope.clone();
        if self.chance(40) {
            self.extend(&mut scope, 1, Self::anything(15, 10));
        }
        let source = if self.chance(80) { &of_pattern } else { &scope };
        let weight = match self.numeric(source) {
            Some(term) if self.chance(60) => term.absolute().apply("+", Term::int(1)),
            _ => self.price(),
        };
        Statement::Weight(pattern, weight, self.finish(scope))
    }

    pub(super) fn weak_constraint(&mut self) -> Statement {
        let scope = self.scope(Self::anything(30, 12));
        let weight = match self.numeric(&scope) {
            Some(term) if self.chance(35) => term,
            _ => Term::Constant(tenths(self.pick(&[-20, -10, -10, 0, 5, 10, 10, 10, 10, 20, 30]))),
        };
        let level = match self.bound(&scope, Kind::Integer) {
            Some(term) if self.chance(10) => term.apply("\\", Term::int(2)),
            _ => Term::int(self.pick(&[-1, -1, 0, 0, 0, 1, 2])),
        };
        let terms = (0..self.rng.usize(..3)).map(|_| self.any_bound(&scope).0).collect();
        Statement::Weak { body: self.finish(scope), weight, level, terms }
    }

    pub(super) fn add_changes(&mut self) {
        let mut cells = Vec::new();
        for _ in 0..self.pick(&[1, 2, 2, 3, 3]) {
            let relation = self.stored();
            cells.push((relation, self.rng.usize(..self.program.relations[relation].columns.len())));
        }
        cells.sort();
        cells.dedup();
        for (relation, column) in cells {
            let change = self.change(relation, column);
            self.program.statements.push(change);
        }
        while self.chance(25) {
            let deletion = Statement::Delete(self.pattern().0, self.price());
            self.program.statements.push(deletion);
        }
    }

    /// A stored relation that no repair may touch, so that it adds no candidates.
    fn add_table(&mut self, columns: Vec<Kind>, rows: Vec<Row>) -> usize {
        let relation = self.program.relations.len();
        let pattern = Atom { relation, terms: vec![Term::Any; columns.len()], by_name: false };
        self.program.relations.push(Relation { columns, stratum: Relation::TABLE });
        self.program.facts.extend(rows.into_iter().map(|row| Fact { relation, row }));
        self.program.statements.push(Statement::Fixed(pattern));
        relation
    }

    fn domain(&mut self, kind: Kind) -> Domain {
        let integers = &self.palette.integers;
        let (low, high) = (integers[0], integers[integers.len() - 1]);
        match self.rng.u8(..10) {
            ..7 if kind == Kind::Integer && high > 20 => {
                let low = self.rng.i64(-8..8);
                Domain::Range(low, low + self.rng.i64(20..60))
            }
            ..3 if kind != Kind::Text => Domain::Range(low.min(1), high.min(2) + self.rng.i64(0..3)),
            ..5 => Domain::Observed,
            5..8 => Domain::Values((0..self.rng.usize(2..5)).map(|_| self.value(kind)).collect()),
            _ => {
                let rows = (0..4).map(|_| vec![self.plain_value(kind)]).collect();
                Domain::Relation(self.add_table(vec![kind], rows))
            }
        }
    }

    fn change(&mut self, relation: usize, column: usize) -> Statement {
        let kind = self.program.relations[relation].columns[column];
        let domain = self.domain(kind);
        let (old, new) = (Term::Variable(Variable::OLD), Term::Variable(Variable::NEW));
        let difference = old.clone().apply("-", new.clone());
        let mut body = Body::default();
        let cost = match self.rng.u8(..14) {
            ..2 => None,
            2 => Some(self.price()),
            _ if matches!(domain, Domain::Observed) => None,
            3 | 4 => {
                let mut costs = std::collections::BTreeMap::new();
                for _ in 0..8 {
                    costs.insert([self.plain_value(kind), self.plain_value(kind)], int(self.rng.i64(1..3)));
                }
                let rows = costs.into_iter().map(|([from, to], cost)| vec![from, to, cost]).collect();
                let table = self.add_table(vec![kind, kind, Kind::Integer], rows);
                let cost = Term::Variable(Variable(0));
                let terms = vec![old, new, cost.clone()];
                body.literals.push(Literal::Positive(Atom { relation: table, terms, by_name: false }));
                Some(cost)
            }
            5 => {
                body.literals.push(Literal::Compare(new, self.pick(&["<", ">"]), old));
                Some(self.price())
            }
            _ if kind == Kind::Text => None,
            6..9 => Some(difference.apply("**", Term::int(2))),
            9 | 10 => Some(difference.absolute()),
            11 => Some(self.price().apply("*", difference.absolute())),
            // Neither of these grows strictly with the distance.
            12 if kind == Kind::Integer => {
                Some(difference.absolute().apply("/", Term::int(3)).apply("+", Term::int(1)))
            }
            _ if kind == Kind::Integer => Some(new.absolute().apply("\\", Term::int(4)).apply("+", Term::int(1))),
            _ => Some(old.absolute().apply("+", Term::int(1))),
        };
        Statement::Change { relation, column, domain, cost, body }
    }
}
