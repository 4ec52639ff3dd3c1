//! Random tables and queries. Values are few and nulls are many, so that joins match and three-valued logic matters.
//!
//! Where SQLite needs another spelling, a query holds both, as `«ours¦SQLite's»`.

use fastrand::Rng;

pub const TABLES: [&str; 2] = ["r", "s"];
const COLUMNS: [&str; 3] = ["k", "a", "b"];

/// A query, and for each of its columns whether that is a range.
pub struct Query {
    text: String,
    pub ranges: Vec<bool>,
}

impl Query {
    pub fn ours(&self) -> String {
        spelt(&self.text, 0)
    }

    pub fn for_sqlite(&self) -> String {
        spelt(&self.text, 1)
    }
}

fn spelt(text: &str, side: usize) -> String {
    let mut open: Vec<usize> = Vec::new();
    let is_kept = |c: &char| match c {
        '«' => (open.push(0), false).1,
        '¦' => (open.pop(), open.push(1), false).2,
        '»' => (open.pop(), false).1,
        _ => open.iter().all(|&own| own == side),
    };
    text.chars().filter(is_kept).collect()
}

pub struct Generator {
    random: Rng,
    aliases: usize,
    /// The tables and views that are in reach. Each has the three columns.
    tables: Vec<String>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { random: Rng::with_seed(seed), aliases: 0, tables: TABLES.map(String::from).to_vec() }
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())].clone()
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.random.usize(..count) == 0
    }

    fn several(&mut self, most: usize, mut make: impl FnMut(&mut Self) -> String) -> Vec<String> {
        (0..self.random.usize(1..=most)).map(|_| make(self)).collect()
    }

    fn constant(&mut self) -> String {
        if self.one_in(6) { "NULL".to_owned() } else { self.random.i32(0..4).to_string() }
    }

    pub fn row(&mut self) -> String {
        format!("({}, {}, {})", self.constant(), self.constant(), self.constant())
    }

    /// Tables with their rows and constraints in SQL, and perhaps some rules that choose another semantics.
    pub fn program(&mut self) -> (String, &'static str) {
        let r = self.pick(&[
            "k INT UNIQUE, a INT, b INT",
            "k INT PRIMARY KEY, a INT, b INT CHECK (b < 3)",
            "k INT, a INT, b INT, UNIQUE (k, a)",
        ]);
        let s = self.pick(&[
            "k INT UNIQUE, a INT, b INT",
            "k INT UNIQUE, a INT REFERENCES r (k), b INT",
            "k INT, a INT, b INT",
        ]);
        let mut script = format!("CREATE TABLE r ({r}); CREATE TABLE s ({s});\n");
        for table in TABLES {
            let rows: Vec<String> = (0..self.random.usize(2..7)).map(|_| self.row()).collect();
            script += &format!("INSERT INTO {table} VALUES {};\n", rows.join(", "));
        }
        let rules =
            ["", "", "#semantics subset.", "#semantics subset. #fd r: a -> b.", "#insert r(A, 1, null) :- s(_, A, _)."];
        if self.one_in(8) {
            // Changed cells can make two rows one.
            let script = script.replace(r, "k INT, a INT, b INT").replace(s, "k INT, a INT, b INT");
            return (script, "#fd r: k -> a. #change r(a) in 0..3.");
        }
        (script, self.pick(&rules))
    }

    fn column(&mut self, scope: &[String]) -> String {
        // The columns of the nearest tables stand last, and are the likeliest.
        let first = if self.one_in(3) { 0 } else { scope.len().saturating_sub(6) };
        if scope.is_empty() { self.constant() } else { self.pick(&scope[first..]) }
    }

    pub fn value(&mut self, scope: &[String], depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.random.usize(..if depth == 0 { 8 } else { 18 }) {
            0 => self.constant(),
            1..8 => self.column(scope),
            8 | 9 => format!(
                "({} {} {})",
                self.value(scope, inner),
                self.pick(&["+", "-", "*", "%"]),
                self.value(scope, inner)
            ),
            10 => format!(
                "{}({}, {})",
                self.pick(&["coalesce", "nullif"]),
                self.value(scope, inner),
                self.value(scope, inner)
            ),
            11 => format!(
                "CASE WHEN {} THEN {} ELSE {} END",
                self.condition(scope, inner),
                self.value(scope, 0),
                self.value(scope, inner)
            ),
            12 => {
                format!("CASE {} WHEN {} THEN {} END", self.value(scope, inner), self.constant(), self.value(scope, 0))
            }
            13 => format!("({})", self.condition(scope, inner)),
            14 => format!("abs(-({}))", self.value(scope, inner)),
            _ => {
                let (source, own, all) = self.source(scope, inner);
                if self.one_in(4) {
                    format!("(SELECT DISTINCT {} {source})", self.column(&all))
                } else {
                    format!("(SELECT {} {source})", self.aggregate(&own))
                }
            }
        }
    }

    fn aggregate(&mut self, columns: &[String]) -> String {
        let (function, column) = (self.pick(&["count", "sum", "sum", "min", "max"]), self.column(columns));
        match self.random.usize(..8) {
            0 | 1 => "count(*)".to_owned(),
            2 => format!("{function}(DISTINCT {column})"),
            3 => format!("{function}({column} - {})", self.value(columns, 1)),
            4 => format!("{function}({column}) FILTER (WHERE {})", self.condition(columns, 0)),
            _ => format!("{function}({column})"),
        }
    }

    fn comparison(&mut self) -> &'static str {
        self.pick(&["=", "=", "=", "<>", "<", "<=", ">", ">="])
    }

    pub fn condition(&mut self, scope: &[String], depth: usize) -> String {
        let (inner, not) = (depth.saturating_sub(1), self.pick(&["", "NOT "]));
        match self.random.usize(..if depth == 0 { 8 } else { 20 }) {
            0..4 => format!("{} {} {}", self.column(scope), self.comparison(), self.value(scope, inner)),
            4 => format!("{} IS {not}NULL", self.value(scope, inner)),
            5 => format!("{} {not}IN ({})", self.column(scope), self.several(3, Self::constant).join(", ")),
            6 => format!("{} {not}BETWEEN {} AND {}", self.column(scope), self.value(scope, 0), self.value(scope, 0)),
            7 => format!("{} IS {not}DISTINCT FROM {}", self.column(scope), self.value(scope, 0)),
            8..12 => format!(
                "{not}(({}) {} ({}))",
                self.condition(scope, inner),
                self.pick(&["AND", "OR"]),
                self.condition(scope, inner)
            ),
            12 => format!("({}) IS {not}{}", self.condition(scope, inner), self.pick(&["TRUE", "FALSE"])),
            13..16 => format!("{not}EXISTS ({})", self.table_query(scope, 1, inner)),
            16 | 17 => format!("{} {not}IN ({})", self.value(scope, 0), self.table_query(scope, 1, inner)),
            18 => format!(
                "({}, {}) {not}IN ({})",
                self.column(scope),
                self.column(scope),
                self.table_query(scope, 2, inner)
            ),
            _ => {
                let (subject, comparison, query) =
                    (self.column(scope), self.comparison(), self.table_query(scope, 1, inner));
                let (quantifier, decisive, otherwise) = self.pick(&[("ANY", 1, 0), ("ALL", 0, 1)]);
                let some_row = |test: &str| {
                    format!("EXISTS (SELECT 1 FROM ({query}) q WHERE ({subject} {comparison} q.k) {test})")
                };
                let (decided, unknown) = (some_row(&format!("= {decisive}")), some_row("IS NULL"));
                format!(
                    "«{subject} {comparison} {quantifier} ({query})¦CASE WHEN {decided} THEN {decisive} WHEN {unknown} THEN NULL ELSE {otherwise} END»"
                )
            }
        }
    }

    /// A table in `FROM`, and its columns.
    fn table(&mut self, outer: &[String], depth: usize) -> (String, Vec<String>) {
        let table = if depth > 0 && self.one_in(3) {
            format!("({})", self.table_query(outer, 3, depth - 1))
        } else {
            self.pick(&self.tables.clone())
        };
        self.aliases += 1;
        (format!("{table} t{}", self.aliases), COLUMNS.map(|column| format!("t{}.{column}", self.aliases)).to_vec())
    }

    /// `FROM` and `WHERE`, the columns of that `FROM`, and all the columns in reach.
    fn source(&mut self, outer: &[String], depth: usize) -> (String, Vec<String>, Vec<String>) {
        let (mut text, mut own) = self.table(outer, depth);
        while own.len() < 9 && self.one_in(3) {
            let (table, columns) = self.table(outer, depth);
            let (join, mut on) = (
                self.pick(&["JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"]),
                format!("{} = {}", self.column(&own), self.column(&columns)),
            );
            own.extend(columns);
            if self.one_in(3) {
                on = format!(
                    "{on} {} {}",
                    self.pick(&["AND", "AND", "OR"]),
                    self.condition(&[outer, &own].concat(), depth.min(1))
                );
            }
            text = format!("{text} {join} {table} ON {on}");
        }
        let (all, mut conditions) = ([outer, &own].concat(), Vec::new());
        if !outer.is_empty() && !self.one_in(3) {
            conditions.push(format!(
                "{} {} {}",
                self.column(&own),
                self.pick(&["=", "=", "=", "<"]),
                self.column(outer)
            ));
        }
        if !self.one_in(3) {
            conditions.push(self.condition(&all, depth));
        }
        let filter = if conditions.is_empty() { String::new() } else { format!(" WHERE {}", conditions.join(" AND ")) };
        (format!("FROM {text}{filter}"), own, all)
    }

    /// An expression of aggregates, which only the outermost query may make a fraction.
    fn total(&mut self, own: &[String], is_outermost: bool) -> String {
        let (total, column) = (self.aggregate(own), self.column(own));
        match self.random.usize(..if is_outermost { 12 } else { 8 }) {
            0 => format!("{total} * 2 - 1"),
            1 => format!("coalesce({total}, 7)"),
            2 => format!("{total} - {}", self.aggregate(own)),
            8 | 9 => format!("avg({column})"),
            10 => format!("3 * {total} «¦* 1.0 »/ sum({column})"),
            11 => format!("round(avg({column}), 1)"),
            _ => total,
        }
    }

    fn select(&mut self, outer: &[String], width: usize, depth: usize, is_outermost: bool) -> Query {
        let (source, own, all) = self.source(outer, depth);
        let (mut ranges, mut rest) = (vec![false; width], String::new());
        let items: Vec<String> = if self.one_in(3) {
            let key = |this: &mut Self| {
                if this.one_in(4) { format!("({} % 2)", this.column(&own)) } else { this.column(&own) }
            };
            let keys = if self.one_in(3) { Vec::new() } else { self.several(2, key) };
            rest = if keys.is_empty() { rest } else { format!(" GROUP BY {}", keys.join(", ")) };
            if self.one_in(3) {
                let total =
                    if self.one_in(4) { format!("avg({})", self.column(&own)) } else { self.total(&own, false) };
                rest += &format!(" HAVING {total} {} {}", self.comparison(), self.random.i32(0..4));
                let plain: Vec<String> = keys.iter().filter(|key| !key.contains('%')).cloned().collect();
                if self.one_in(3) {
                    rest += &format!(" {} {}", self.pick(&["AND", "OR"]), self.condition(&plain, depth.min(1)));
                }
            }
            ranges.iter_mut().for_each(|is_range| *is_range = keys.is_empty() || self.random.bool());
            ranges
                .iter()
                .map(|&is_range| if is_range { self.total(&own, is_outermost) } else { self.pick(&keys) })
                .collect()
        } else {
            (0..width).map(|_| if self.one_in(3) { self.value(&all, depth) } else { self.column(&own) }).collect()
        };
        let items: Vec<String> = items.iter().zip(COLUMNS).map(|(item, name)| format!("{item} AS {name}")).collect();
        Query {
            text: format!("SELECT {}{} {source}{rest}", self.pick(&["", "", "DISTINCT "]), items.join(", ")),
            ranges,
        }
    }

    /// A query with the first `width` of the usual columns.
    fn table_query(&mut self, outer: &[String], width: usize, depth: usize) -> String {
        let mut text = self.select(outer, width, depth, false).text;
        // SQLite gives all set operations one precedence, so `INTERSECT` stands only first.
        let mut operators = &["UNION", "UNION ALL", "UNION ALL", "EXCEPT", "INTERSECT"][..];
        while self.one_in(5) {
            text = format!(
                "{text} {} {}",
                self.pick(operators),
                self.select(outer, width, depth.saturating_sub(1), false).text
            );
            operators = &operators[..4];
        }
        text
    }

    /// The query of a view with the usual columns.
    pub fn view(&mut self) -> Query {
        Query { text: self.table_query(&[], 3, 1), ranges: vec![false; 3] }
    }

    pub fn query(&mut self) -> Query {
        self.tables.truncate(TABLES.len());
        let with = match self.random.usize(..8) {
            0 => format!("WITH w AS ({}) ", self.table_query(&[], 3, 1)),
            1 => {
                let (step, test) =
                    (self.pick(&["s.a", "(w.a + s.b) % 4"]), self.condition(&["w.b".to_owned(), "s.b".to_owned()], 0));
                format!(
                    "WITH RECURSIVE w (k, a, b) AS (SELECT * FROM r UNION SELECT w.k, {step}, s.b FROM w JOIN s ON s.k = w.a WHERE {test}) "
                )
            }
            _ => String::new(),
        };
        self.tables.extend((0..2).filter(|_| !with.is_empty()).map(|_| "w".to_owned()));
        let (width, depth) = (self.random.usize(1..=3), self.random.usize(0..=2));
        let mut query = self.select(&[], width, depth, true);
        if self.one_in(6) {
            query = self.select(&[], width, depth, false);
            let text = format!(
                "{} {} {}",
                query.text,
                self.pick(&["UNION", "EXCEPT", "INTERSECT"]),
                self.select(&[], width, 1, false).text
            );
            query = Query { text, ranges: vec![false; width] };
        }
        Query { text: with + &query.text, ..query }
    }

    /// An `INSERT`, an `UPDATE` or a `DELETE`.
    pub fn update(&mut self) -> Query {
        let (table, other) = self.pick(&[("r", "s"), ("s", "r")]);
        // SQLite lets a subquery see the rows that the same statement has changed, so it reads only the other table.
        self.tables = vec![other.to_owned()];
        let scope = COLUMNS.map(|column| format!("{table}.{column}"));
        let text = match self.random.usize(..4) {
            0 => format!("INSERT INTO {table} VALUES {}", self.row()),
            1 => format!("INSERT INTO {table} (b, k, a) SELECT * FROM ({}) x", self.table_query(&[], 3, 0)),
            2 => format!("DELETE FROM {table} WHERE {}", self.condition(&scope, 1)),
            _ => format!("UPDATE {table} SET a = {}, b = a WHERE {}", self.value(&scope, 1), self.condition(&scope, 1)),
        };
        Query { text, ranges: Vec::new() }
    }
}
