//! Random answer-set programs, each decided by its seed. They are safe, and use only what `cqa models` supports.

use fastrand::Rng;

const COMPARISONS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];

pub struct Generator {
    rng: Rng,
    /// Predicates with their arities.
    predicates: Vec<(&'static str, usize)>,
    values: &'static [&'static str],
    /// The variables that have a value at this point of the rule.
    bound: Vec<&'static str>,
    negation_percent: u8,
    aggregate_percent: u8,
}

pub fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let predicates = match rng.u8(..3) {
        0 => vec![("a", 0), ("b", 0), ("c", 0), ("e", 0), ("f", 0), ("g", 0)],
        1 => vec![("p", 1), ("q", 1), ("a", 0)],
        _ => vec![("p", 1), ("-p", 1), ("p", 2), ("q", 1), ("a", 0), ("-a", 0)],
    };
    let values: [&[_]; 7] = [
        &["1", "2"],
        &["0", "1", "n"],
        &["-1", "2", "x"],
        &["1", "null", "\"null\"", "-x"],
        &["1", "f(1)", "f(x)"],
        &["(1, 2)", "f(2, 1)", "-f(1)", "2"],
        &["()", "f(g(n))", "(1,)", "\"s\"", "#inf"],
    ];
    let values = values[rng.usize(..values.len())];
    let (negation_percent, aggregate_percent) = ([0, 15, 35][rng.usize(..3)], [0, 15, 35][rng.usize(..3)]);
    Generator { rng, predicates, values, bound: Vec::new(), negation_percent, aggregate_percent }.program()
}

impl Generator {
    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn several(&mut self, counts: &[usize], gap: &str, mut item: impl FnMut(&mut Self) -> String) -> String {
        (0..self.pick(counts)).map(|_| item(self)).collect::<Vec<_>>().join(gap)
    }

    fn program(&mut self) -> String {
        let mut text = format!("d({}). #const n = 1 + 1.\n", self.values.join("; "));
        if self.chance(25) {
            // No rule has `x` in its head, but some read it.
            let (value, atom) = (self.pick(&["", "[true]", "[free]", "[false]"]), self.atom(false));
            text += &format!("#external x(X) : d(X). {value} {atom} :- x({}).\n", self.term());
        }
        text += &self.several(&[3, 5, 7, 9], "\n", |this| this.scoped(Self::statement));
        if self.chance(25) {
            let (name, arity) = self.pick(&self.predicates.clone());
            text += &format!("\n#show {name}/{arity}. #show v/1.");
        }
        text
    }

    /// Forgets the variables that `write` binds.
    fn scoped(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        let (outer, text) = (self.bound.len(), write(self));
        self.bound.truncate(outer);
        text
    }

    fn statement(&mut self) -> String {
        let roll = self.rng.u8(..100);
        let body = self.body(if roll < 76 { &[0, 0, 1, 1, 1, 2] } else { &[1, 2, 2] });
        match roll {
            ..26 => format!("{} :- {body}.", self.atom(true)),
            26..28 => format!("#edge ({}, {}) : {body}.", self.term(), self.term()),
            // The value is bounded, since the aggregate may be recursive.
            28..30 => format!("q(N) :- N = {}; -2 < N < 3; {body}.", self.aggregate()),
            30..52 => format!("{} :- {body}.", self.disjunction()),
            52..72 => {
                let member = |this: &mut Self| this.conditional(|this| this.atom(true));
                let members = self.several(&[1, 2, 3], "; ", member);
                let choice = format!("{{ {members} }}");
                format!("{} :- {body}.", if self.chance(40) { self.guarded(&choice) } else { choice })
            }
            72..76 => {
                let element =
                    |this: &mut Self| this.conditional(|this| format!("{} : {}", this.tuple(), this.atom(false)));
                let sum = format!("#sum {{ {} }}", self.several(&[2, 3], "; ", element));
                format!("{} :- {body}.", self.guarded(&sum))
            }
            76..82 => format!(":- {body}."),
            82..88 => format!(":~ {body}. [{}@{}, {}]", self.term(), self.pick(&["0", "1", "-1"]), self.term()),
            88..91 => {
                let objective = |this: &mut Self| this.scoped(Self::element);
                self.bound.clear();
                format!("{} {{ {} }}.", self.pick(&["#minimize", "#maximize"]), self.several(&[1, 2], "; ", objective))
            }
            91..94 => format!("#show {} : {body}.", if self.chance(50) { self.term() } else { self.atom(true) }),
            // Nothing reads `v`, so the aggregate is not recursive.
            _ => format!("v(N) :- N = {}; {body}.", self.aggregate()),
        }
    }

    fn disjunction(&mut self) -> String {
        let gap = self.pick(&[" | ", "; "]);
        self.several(&[2, 2, 3], gap, Self::disjunct)
    }

    fn disjunct(&mut self) -> String {
        match self.rng.u8(..20) {
            0 => format!("not {}", self.atom(false)),
            1 | 2 => self.scoped(|this| {
                // clingo misses some instances of a condition that depends on the rule's own head.
                this.bound.push("L");
                format!("{}{} : d(L)", this.pick(&["", "", "", "not "]), this.atom(false))
            }),
            _ => self.atom(true),
        }
    }

    fn body(&mut self, sizes: &[usize]) -> String {
        let mut literals = Vec::new();
        for variable in ["X", "Y"] {
            if self.predicates[0].1 > 0 && self.chance(45) {
                literals.push(self.binding(variable));
            }
        }
        for _ in 0..self.pick(sizes) {
            literals.push(match self.chance(self.aggregate_percent) {
                false => self.literal(true),
                true if self.chance(25) => self.scoped(|this| {
                    let condition = this.binding("L");
                    let may_branch = this.chance(30);
                    format!("{} : {condition}", this.literal(may_branch))
                }),
                true => {
                    let (sign, aggregate) = (self.sign(), self.aggregate());
                    format!("{sign}{}", self.guarded(&aggregate))
                }
            });
        }
        literals.push("#true".to_owned());
        self.rng.shuffle(&mut literals);
        literals.join("; ")
    }

    /// Literals that give a variable a few values.
    fn binding(&mut self, variable: &'static str) -> String {
        let text = match self.rng.u8(..15) {
            ..4 => format!("d({variable})"),
            4 => format!("{variable} = {}", self.pick(&["1..2", "(0; x)", "n - 1..n"])),
            5 => format!("d({})", self.pick(&["V + 1", "2 * V", "-V", "1 - V", "2 * (V - 1)"]).replace('V', variable)),
            6 => format!("0 < {variable} <= 2"),
            7 | 8 => {
                let patterns =
                    ["d(f(V))", "d((V, _))", "d(f(_, V))", "d(-f(V))", "d(f(g(V + 1)))", "(V, _) = (1, 2; x, 1)"];
                self.pick(&patterns).replace('V', variable)
            }
            9 => format!("0 <= {variable} < {variable}2 <= 2"),
            _ if self.predicates[0].1 == 0 => format!("d({variable}), {}", self.literal(false)),
            _ => format!("{}({variable}), d({variable})", self.pick(&["p", "q"])),
        };
        self.bound.push(variable);
        text
    }

    fn sign(&mut self) -> &'static str {
        if self.chance(self.negation_percent) { self.pick(&["not ", "not ", "not ", "not not "]) } else { "" }
    }

    fn literal(&mut self, may_branch: bool) -> String {
        let sign = self.sign();
        match self.rng.u8(..20) {
            ..3 if !self.bound.is_empty() => {
                format!("{sign}{} {} {}", self.term(), self.pick(&COMPARISONS), self.term())
            }
            3 if may_branch && self.predicates[0].1 > 0 => {
                format!("{sign}q({})", self.pick(&["_", "_", "f(_)", "(_, 2)"]))
            }
            _ => format!("{sign}{}", self.atom(may_branch)),
        }
    }

    /// With `may_branch`, perhaps with a range or a pool.
    fn atom(&mut self, may_branch: bool) -> String {
        let (name, arity) = self.pick(&self.predicates.clone());
        let argument = |this: &mut Self| match may_branch && this.chance(8) {
            true => this.pick(&["1..2", "(1; 2)", "f(1; x)", "f(1..2)", "|1; -2|"]).to_owned(),
            false => this.term(),
        };
        if arity == 0 { name.to_owned() } else { format!("{name}({})", self.several(&[arity], ", ", argument)) }
    }

    fn term(&mut self) -> String {
        if self.bound.is_empty() || self.chance(25) {
            return self.pick(self.values).to_owned();
        }
        let variable = self.pick(&self.bound.clone());
        let forms = [
            "V + 1",
            "-V",
            "|V - 2|",
            "2 / V",
            "V \\ 2",
            "2 ** V",
            "V & 1",
            "~V",
            "V ? 0x2 ^ 1",
            "f(V)",
            "f(V)",
            "(V, 2)",
            "-f(V)",
        ];
        if self.chance(20) { self.pick(&forms).replace('V', variable) } else { variable.to_owned() }
    }

    fn tuple(&mut self) -> String {
        self.several(&[1, 2], ", ", Self::term)
    }

    fn conditional(&mut self, subject: impl Fn(&mut Self) -> String) -> String {
        if self.chance(50) {
            return subject(self);
        }
        self.scoped(|this| {
            let condition = this.binding("L");
            format!("{} : {condition}", subject(this))
        })
    }

    fn element(&mut self) -> String {
        let binding = if self.chance(60) { self.binding("L") + ", " } else { String::new() };
        format!("{} : {binding}{}", self.tuple(), self.literal(true))
    }

    fn aggregate(&mut self) -> String {
        match self.pick(&["", "#count", "#sum", "#sum+", "#min", "#max"]) {
            "" => {
                format!("{{ {} }}", self.several(&[1, 2, 3], "; ", |this| this.conditional(|this| this.literal(false))))
            }
            function => {
                format!("{function} {{ {} }}", self.several(&[1, 2, 3], "; ", |this| this.scoped(Self::element)))
            }
        }
    }

    fn guarded(&mut self, braces: &str) -> String {
        let bound = |this: &mut Self| if this.chance(25) { this.term() } else { this.rng.u8(..3).to_string() };
        match self.rng.u8(..4) {
            0 => format!("{} {braces}", bound(self)),
            1 => format!("{} <= {braces} {}", bound(self), bound(self)),
            _ => format!("{braces} {} {}", self.pick(&COMPARISONS), bound(self)),
        }
    }
}
