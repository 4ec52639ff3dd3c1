//! Random weighted programs, each with clauses that say the same, written by nested loops without the engine.

use fastrand::Rng;

/// Tuple `i` is the SAT variable `i + 1`, which is true when the tuple is kept.
pub type Clause = Vec<i64>;

/// Rows of `t(id, a, b, c, weight)`, and then of `s(id, a, b, c, weight)`. The `id` is the row's position.
pub struct Program {
    pub rows: Vec<[u64; 3]>,
    pub weights: Vec<u64>,
    pub clauses: Vec<Clause>,
    constraints: String,
}

pub const T_ROWS: usize = 75;
pub const ROWS: usize = 105;

pub fn kept(row: usize) -> i64 {
    row as i64 + 1
}

impl Program {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let spreads = [rng.u64(12..40), rng.u64(6..25), rng.u64(10..25)];
        let rows: Vec<[u64; 3]> = (0..ROWS).map(|_| spreads.map(|spread| rng.u64(..spread))).collect();
        // Some totals pass 2^62, and some weights differ by less than a float can tell.
        let (base, multiples, extras) = rng.choice([(1, 1, 1), (1, 5, 1), (1 << 40, 3, 2), (1 << 55, 4, 2)]).unwrap();
        let weights = (0..ROWS).map(|_| base * rng.u64(1..=multiples) + rng.u64(..extras)).collect();
        let mut program = Self { rows, weights, clauses: Vec::new(), constraints: String::new() };
        let mut kinds: Vec<u8> = (0..7).collect();
        rng.shuffle(&mut kinds);
        kinds[..rng.usize(2..=4)].iter().for_each(|&kind| program.constrain(kind));
        program
    }

    fn constrain(&mut self, kind: u8) {
        let (t, s, rows) = (0..T_ROWS, T_ROWS..ROWS, self.rows.clone());
        let mut deny =
            |first: &std::ops::Range<usize>, second: &std::ops::Range<usize>, test: fn([u64; 3], [u64; 3]) -> bool| {
                let pairs = first.clone().flat_map(|x| second.clone().map(move |y| (x, y)));
                let clashing = pairs.filter(|&(x, y)| x != y && test(rows[x], rows[y]));
                self.clauses.extend(clashing.map(|(x, y)| vec![-kept(x), -kept(y)]));
            };
        self.constraints += match kind {
            0 => {
                deny(&t, &t, |x, y| x[0] == y[0] && x[1] != y[1]);
                "#fd t: a -> b.\n"
            }
            1 => {
                deny(&t, &t, |x, y| x[2] == y[2] && x[0] < y[0] && x[1] > y[1]);
                ":- t(a: A, b: B, c: C), t(a: P, b: Q, c: C), A < P, B > Q.\n"
            }
            2 => {
                deny(&s, &s, |x, y| x[0] == y[0]);
                "#key s(a).\n"
            }
            3 => {
                deny(&t, &s, |x, y| x[1] == y[1] && x[2] < y[2]);
                ":- t(b: B, c: C), s(b: B, c: D), C < D.\n"
            }
            4 => {
                for x in t {
                    let targets = s.clone().filter(|&y| rows[y][0] == rows[x][2]).map(kept);
                    self.clauses.push(targets.chain([-kept(x)]).collect());
                }
                "#fk t(c) -> s(a).\n"
            }
            5 => {
                for (x, y) in t.clone().flat_map(|x| s.clone().map(move |y| (x, y))) {
                    let closes = |&z: &usize| rows[x][0] == rows[y][0] && rows[y][1] == rows[z][0] && rows[z][2] < 4;
                    self.clauses.extend(t.clone().filter(closes).map(|z| vec![-kept(x), -kept(y), -kept(z)]));
                }
                ":- t(a: A), s(a: A, b: B), t(a: B, c: C), C < 4.\n"
            }
            _ => {
                deny(&t, &t, |x, y| x[1] == y[1] && x[2] == y[2]);
                "#key t(b, c).\n"
            }
        };
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        for name in ["t", "s"] {
            text += &format!("#relation {name}(id, a, b, c, w). #weight {name}(w: W) = W.\n");
        }
        for (id, ([a, b, c], weight)) in self.rows.iter().zip(&self.weights).enumerate() {
            text += &format!("{}({id}, {a}, {b}, {c}, {weight}).\n", if id < T_ROWS { "t" } else { "s" });
        }
        text + &self.constraints
    }
}
