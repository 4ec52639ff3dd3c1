//! Random values, terms and bodies. Few distinct values make for many joins, conflicts and ties.

use fastrand::Rng;

use super::ast::*;

const COMPARISONS: [&str; 9] = ["=", "!=", "<>", "<", "<", "<=", ">", ">", ">="];

/// The values that one program draws on.
#[derive(Clone)]
pub struct Palette {
    pub integers: Vec<i64>,
    pub null_percent: u8,
    /// How often a cell is a text that looks like something else, whatever its column holds.
    pub stray_percent: u8,
}

pub struct Generator {
    pub rng: Rng,
    pub palette: Palette,
    pub program: Program,
    /// Whether bodies have functions, tests and `#avg`.
    pub has_functions: bool,
}

/// What a body may use.
#[derive(Clone, Copy)]
pub struct Allowed {
    /// Positive atoms have at most this stratum. Negated and aggregated ones have a lower one, or are stored.
    pub stratum: usize,
    pub negation_percent: u8,
    pub aggregate_percent: u8,
    /// Computed values must come from a finite set, because the rule may feed itself.
    pub recursive: bool,
    pub hidden_percent: u8,
}

impl Allowed {
    pub const PLAIN: Allowed =
        Allowed { stratum: 0, negation_percent: 0, aggregate_percent: 0, recursive: false, hidden_percent: 0 };
}

/// A body in the making, with the variables that it has bound.
#[derive(Clone, Default)]
pub struct Scope {
    pub literals: Vec<Literal>,
    pub bound: Vec<(Variable, Kind)>,
    /// Inside an aggregate, the number of variables that were bound outside it.
    outer: Option<usize>,
}

impl Generator {
    pub fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    pub fn plain_value(&mut self, kind: Kind) -> Value {
        match kind {
            Kind::Integer => int(self.palette.integers[self.rng.usize(..self.palette.integers.len())]),
            Kind::Decimal | Kind::Quotient => tenths(self.pick(&[-5, 5, 10, 15])),
            Kind::Text => Value::Text(self.pick(&["a", "a", "b", "b", "c"])),
        }
    }

    pub fn value(&mut self, kind: Kind) -> Value {
        if self.chance(self.palette.null_percent) {
            Value::Null
        } else if self.chance(self.palette.stray_percent) {
            Value::Text(self.pick(&["1", "B", "null", "a \"b\"", "é"]))
        } else {
            self.plain_value(kind)
        }
    }

    pub fn relation(&mut self, stratum: usize) -> usize {
        let relations = self.program.relations.iter().enumerate();
        let usable: Vec<_> = relations.filter(|(_, relation)| relation.stratum <= stratum).map(|(n, _)| n).collect();
        self.pick(&usable)
    }

    pub fn fresh(&mut self, scope: &mut Scope, kind: Kind, hidden_percent: u8) -> Variable {
        let variable = match scope.outer {
            Some(outer) => Variable::FIRST_LOCAL + scope.bound.len() - outer,
            None if self.chance(hidden_percent) => Variable::FIRST_HIDDEN + scope.bound.len(),
            None => scope.bound.len(),
        };
        scope.bound.push((Variable(variable), kind));
        Variable(variable)
    }

    /// Kinds never mix in a variable, so that no order of evaluation divides a fraction.
    pub fn bound(&mut self, scope: &Scope, kind: Kind) -> Option<Term> {
        let of_kind: Vec<_> = scope.bound.iter().filter(|(_, other)| *other == kind).collect();
        self.rng.choice(of_kind).map(|(variable, _)| Term::Variable(*variable))
    }

    pub fn bound_or_constant(&mut self, scope: &Scope, kind: Kind, bound_percent: u8) -> Term {
        let bound = self.bound(scope, kind).filter(|_| self.chance(bound_percent));
        bound.unwrap_or_else(|| Term::Constant(self.value(kind)))
    }

    pub fn any_bound(&mut self, scope: &Scope) -> (Term, Kind) {
        let chosen = self.rng.choice(&scope.bound);
        chosen.map_or((Term::int(1), Kind::Integer), |(variable, kind)| (Term::Variable(*variable), *kind))
    }

    fn operand(&mut self, scope: &Scope, kind: Kind) -> Term {
        let bound = self.bound(scope, kind).filter(|_| self.chance(55));
        bound.unwrap_or_else(|| Term::Constant(self.plain_value(kind)))
    }

    /// Arithmetic on `left`, which keeps its kind.
    pub fn arithmetic(&mut self, scope: &Scope, left: Term, kind: Kind) -> Term {
        if kind == Kind::Quotient || self.has_functions && self.chance(60) {
            return self.call(scope, left, kind);
        } else if kind == Kind::Text {
            return left;
        }
        let right = self.operand(scope, kind);
        match self.rng.u8(..11) {
            0 | 1 => left.apply("+", right),
            2 => left.apply("-", right),
            3 => left.apply("*", right),
            4 => left.apply("-", right).absolute(),
            5 => Term::Negated(Box::new(left)),
            6 => left.apply("**", Term::int(self.rng.i64(0..3))),
            7 if kind == Kind::Integer => left.apply("/", right),
            8 if kind == Kind::Integer => left.apply("\\", right),
            _ => left.apply("+", Term::int(1)),
        }
    }

    pub fn atom(&mut self, relation: usize, mut term: impl FnMut(&mut Self, Kind) -> Term) -> Atom {
        let Relation { columns, stratum } = self.program.relations[relation].clone();
        let terms = columns.into_iter().map(|kind| term(self, kind)).collect();
        Atom { relation, terms, by_name: stratum == 0 && self.chance(15) }
    }

    pub fn add_positive(&mut self, scope: &mut Scope, relation: usize, allowed: Allowed) {
        let earlier = scope.clone();
        let atom = self.atom(relation, |this, kind| match (this.rng.u8(..100), this.bound(&earlier, kind)) {
            (..8, _) => Term::Constant(this.value(kind)),
            (8..22, _) => Term::Any,
            (22..26, _) => this.bound(scope, kind).unwrap_or(Term::Any),
            (26..29, Some(bound)) => this.arithmetic(&earlier, bound, kind),
            (29..58, Some(bound)) => bound,
            _ => Term::Variable(this.fresh(scope, kind, allowed.hidden_percent)),
        });
        scope.literals.push(Literal::Positive(atom));
    }

    fn add_negative(&mut self, scope: &mut Scope, stratum: usize) {
        let relation = self.relation(stratum);
        let atom = self.atom(relation, |this, kind| match (this.rng.u8(..100), this.bound(scope, kind)) {
            (..5, Some(bound)) => this.arithmetic(scope, bound, kind),
            (..70, Some(bound)) => bound,
            (..85, _) => Term::Any,
            _ => Term::Constant(this.value(kind)),
        });
        scope.literals.push(Literal::Negative(atom));
    }

    fn add_comparison(&mut self, scope: &mut Scope) {
        if self.has_functions && self.chance(25) {
            let test = self.test(scope);
            return scope.literals.push(Literal::Test(test));
        }
        let (mut left, kind) = self.any_bound(scope);
        if self.palette.null_percent > 0 && self.chance(20) {
            let test = self.pick(&["=", "!=", "!="]);
            return scope.literals.push(Literal::Compare(left, test, Term::Constant(Value::Null)));
        }
        let mut right = if self.chance(8) { self.any_bound(scope).0 } else { self.operand(scope, kind) };
        if right == left && self.chance(90) {
            right = Term::Constant(self.plain_value(kind));
        }
        if self.chance(if self.has_functions { 70 } else { 25 }) {
            left = self.arithmetic(scope, left, kind);
        }
        scope.literals.push(Literal::Compare(left, self.pick(&COMPARISONS), right));
    }

    fn add_binding(&mut self, scope: &mut Scope, allowed: Allowed) {
        let (source, kind) = self.any_bound(scope);
        let term = match kind {
            _ if self.chance(25) => source,
            Kind::Integer if allowed.recursive => source.apply("+", Term::int(1)).apply("\\", Term::int(3)),
            _ if allowed.recursive => source,
            _ => self.arithmetic(scope, source, kind),
        };
        let variable = self.fresh(scope, kind, allowed.hidden_percent);
        scope.literals.push(Literal::Bind(variable, term));
    }

    fn element(&mut self, outside: &Scope, stratum: usize) -> ((Vec<Term>, Body), Kind) {
        let outer = outside.bound.len();
        let mut scope = Scope { literals: Vec::new(), bound: outside.bound.clone(), outer: Some(outer) };
        let allowed = Allowed { stratum, negation_percent: 12, ..Allowed::PLAIN };
        let atoms = self.pick(&[1, 1, 1, 2]);
        self.extend(&mut scope, atoms, allowed);
        let mut locals = scope.bound[outer..].to_vec();
        self.rng.shuffle(&mut locals);
        if self.chance(70) {
            locals.sort_by_key(|(_, kind)| *kind == Kind::Text);
        }
        let local = locals.first().filter(|_| self.chance(90));
        let (first, kind) = local.map_or_else(|| self.any_bound(&scope), |(v, kind)| (Term::Variable(*v), *kind));
        let mut terms = vec![if self.chance(15) { self.arithmetic(&scope, first, kind) } else { first }];
        terms.extend(locals.iter().skip(1).filter(|_| self.chance(65)).map(|(variable, _)| Term::Variable(*variable)));
        ((terms, self.finish(scope)), kind)
    }

    fn add_aggregate(&mut self, scope: &mut Scope, allowed: Allowed) {
        let stratum = allowed.stratum.saturating_sub(1);
        let function = self.pick(&["#count", "#count", "#sum", "#sum", "#min", "#max"]);
        let function = if self.has_functions && self.chance(40) { "#avg" } else { function };
        let (elements, kinds): (Vec<_>, Vec<_>) =
            (0..self.pick(&[1, 1, 1, 1, 2])).map(|_| self.element(scope, stratum)).unzip();
        let kind = match function {
            "#count" => Kind::Integer,
            _ if function == "#avg" || kinds.contains(&Kind::Quotient) => Kind::Quotient,
            _ if kinds.contains(&Kind::Decimal) => Kind::Decimal,
            _ if function == "#sum" || kinds.contains(&Kind::Integer) => Kind::Integer,
            _ => Kind::Text,
        };
        let aggregate = Aggregate { function, elements };
        let literal = if !allowed.recursive && self.chance(55) {
            Literal::BindAggregate(self.fresh(scope, kind, allowed.hidden_percent / 3), aggregate)
        } else {
            let small = function == "#count" && self.chance(70);
            let bound = if small { Term::int(self.rng.i64(0..4)) } else { self.operand(scope, kind) };
            Literal::CompareAggregate(aggregate, self.pick(&COMPARISONS), bound)
        };
        scope.literals.push(literal);
    }

    /// Adds some positive atoms, and then perhaps a literal of each other sort.
    pub fn extend(&mut self, scope: &mut Scope, atoms: usize, allowed: Allowed) {
        for _ in 0..atoms {
            let relation = self.relation(allowed.stratum);
            self.add_positive(scope, relation, allowed);
        }
        if self.chance(12) {
            self.add_binding(scope, allowed);
        }
        for percent in [allowed.aggregate_percent, allowed.aggregate_percent / 5] {
            if self.chance(percent) {
                self.add_aggregate(scope, allowed);
            }
        }
        for percent in [allowed.negation_percent, allowed.negation_percent / 4] {
            if self.chance(percent) {
                self.add_negative(scope, allowed.stratum.saturating_sub(1));
            }
        }
        for percent in [35, 10] {
            if !scope.bound.is_empty() && self.chance(percent) {
                self.add_comparison(scope);
            }
        }
    }

    pub fn scope(&mut self, allowed: Allowed) -> Scope {
        let mut scope = Scope::default();
        while scope.literals.is_empty() {
            let atoms = self.pick(&[0, 1, 1, 1, 1, 2, 2, 2, 2, 3]);
            self.extend(&mut scope, atoms, allowed);
        }
        scope
    }

    pub fn finish(&mut self, scope: Scope) -> Body {
        Body { literals: scope.literals, shuffle: self.rng.u64(..) }
    }
}
