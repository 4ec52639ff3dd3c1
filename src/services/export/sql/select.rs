//! The clauses of one `SELECT`, gathered in any order.

#[derive(Clone, Default)]
pub(super) struct Select {
    /// The lines from `FROM` to the last join.
    sources: Vec<String>,
    pub conditions: Vec<String>,
}

/// What holds when all the conditions do.
pub(super) fn all(conditions: &[String]) -> String {
    if conditions.is_empty() { "TRUE".to_owned() } else { conditions.join(" AND ") }
}

/// What holds when the condition is false or unknown.
pub(super) fn not_true(condition: &str) -> String {
    format!("NOT coalesce({condition}, FALSE)")
}

pub(super) fn indented(sql: &str) -> String {
    format!("(\n  {}\n)", sql.replace('\n', "\n  "))
}

/// A list of columns. SQL has no empty one, so a constant stands for that.
pub(super) fn listed(columns: impl IntoIterator<Item = String>) -> String {
    let list = columns.into_iter().collect::<Vec<_>>().join(", ");
    if list.is_empty() { "1 AS yes".to_owned() } else { list }
}

impl Select {
    pub fn from(table: &str, alias: &str) -> Self {
        Self { sources: vec![format!("FROM {table} AS {alias}")], conditions: Vec::new() }
    }

    pub fn join(&mut self, table: &str, alias: &str, on: Vec<String>) {
        if self.sources.is_empty() {
            self.sources = Self::from(table, alias).sources;
            self.conditions.extend(on);
        } else if on.is_empty() {
            self.sources.push(format!("CROSS JOIN {table} AS {alias}"));
        } else {
            self.sources.push(format!("JOIN {table} AS {alias} ON {}", all(&on)));
        }
    }

    pub fn left_join(&mut self, table: &str, alias: &str, on: &[String]) {
        if self.sources.is_empty() {
            self.sources = Self::from("(SELECT 1 AS yes)", "one").sources;
        }
        self.sources.push(format!("LEFT JOIN {table} AS {alias} ON {}", all(on)));
    }

    /// The statement with this after `SELECT`.
    pub fn giving(&self, columns: &str) -> String {
        let filter = (!self.conditions.is_empty()).then(|| format!("WHERE {}", self.conditions.join("\n  AND ")));
        let lines = [format!("SELECT {columns}")].into_iter().chain(self.sources.iter().cloned()).chain(filter);
        lines.collect::<Vec<_>>().join("\n")
    }

    pub fn distinct(&self, columns: impl IntoIterator<Item = String>) -> String {
        self.giving(&format!("DISTINCT {}", listed(columns)))
    }
}

/// The rows of all the parts, each once. PostgreSQL takes a bare `NULL` under `DISTINCT` for a text, and in a plain
/// part of a union for the type of the parts before it.
pub(super) fn union(parts: Vec<(Select, Vec<String>)>) -> String {
    let is_alone = parts.len() == 1;
    let spell = |(select, columns): (Select, Vec<String>)| {
        if is_alone { select.distinct(columns) } else { select.giving(&listed(columns)) }
    };
    parts.into_iter().map(spell).collect::<Vec<_>>().join("\nUNION\n")
}

/// `GROUP BY` on a line of its own, unless all rows are one group.
pub(super) fn grouped_by(columns: &[String]) -> String {
    if columns.is_empty() { String::new() } else { format!("\nGROUP BY {}", columns.join(", ")) }
}
