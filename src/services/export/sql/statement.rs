//! One statement in the making: its `WITH` clause, and the table behind each relation that it reads.

use foldhash::HashMap;

use super::select::{Select, indented, listed, union};
use super::{Exporter, SqlDialect, Written};
use crate::data::store::RelationId;
use crate::data::value::Code;
use crate::language::sql::{DeclaredNames, SqlName};

/// The deepest that views may be nested.
pub(super) const DEEPEST_VIEW: usize = 100;

/// A table or a common table expression, with every name ready to stand in a statement.
#[derive(Clone)]
pub(super) struct SqlTable {
    pub name: String,
    pub columns: Vec<String>,
}

impl SqlTable {
    /// A name is always qualified, since SQLite takes a quoted name that it does not know for a text.
    pub fn cell(&self, alias: &str, column: usize) -> String {
        format!("{alias}.{}", self.columns[column])
    }

    pub fn cells(&self, alias: &str) -> impl Iterator<Item = String> {
        (0..self.columns.len()).map(move |column| self.cell(alias, column))
    }
}

pub(super) struct Statement<'a> {
    pub exporter: Exporter<'a>,
    /// No relation or column starts with it, so names that do are ours.
    pub prefix: String,
    definitions: Vec<String>,
    tables: HashMap<RelationId, SqlTable>,
    /// The views whose rules are being written.
    open_views: Vec<RelationId>,
    aliases: usize,
}

pub(super) fn numbered_columns(count: usize) -> Vec<String> {
    (1..=count).map(|position| format!("c{position}")).collect()
}

impl<'a> Statement<'a> {
    pub fn new(exporter: Exporter<'a>) -> Self {
        let relations = exporter.program.relations.iter();
        let names = relations.flat_map(|relation| relation.columns.iter().flatten().chain([&relation.name]));
        let mut prefix = "cqa_".to_owned();
        while names.clone().any(|name| name.to_lowercase().starts_with(&prefix)) {
            prefix.push('_');
        }
        Self {
            exporter,
            prefix,
            definitions: Vec::new(),
            tables: HashMap::default(),
            open_views: Vec::new(),
            aliases: 0,
        }
    }

    pub fn alias(&mut self) -> String {
        self.aliases += 1;
        format!("t{}", self.aliases)
    }

    /// Adds a common table expression, and gives its name. Without `columns`, the query names them.
    pub fn define(&mut self, purpose: &str, columns: &[String], query: &str) -> String {
        let purpose: String = purpose.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '_').take(30).collect();
        let name = format!("{}{}_{purpose}", self.prefix, self.definitions.len() + 1);
        let columns = if columns.is_empty() { String::new() } else { format!("({})", columns.join(", ")) };
        self.definitions.push(format!("{name}{columns} AS {}", indented(query)));
        name
    }

    pub fn finish(self, query: &str) -> String {
        if self.definitions.is_empty() {
            query.to_owned()
        } else {
            format!("WITH {}\n{query}", self.definitions.join(",\n"))
        }
    }

    /// A stored relation with named columns is a table of the engine. Any other is defined in the statement.
    pub fn table(&mut self, id: RelationId) -> Written<SqlTable> {
        if let Some(known) = self.tables.get(&id) {
            return Ok(known.clone());
        }
        let relation = &self.exporter.program[id];
        let table = match &relation.columns {
            Some(names) if !relation.is_view && relation.arity > 0 => self.stored_table(&relation.name, names)?,
            _ => {
                let (query, columns) = (self.contents(id)?, numbered_columns(relation.arity));
                SqlTable { name: self.define(&relation.name, &columns, &query), columns }
            }
        };
        self.tables.insert(id, table.clone());
        Ok(table)
    }

    fn stored_table(&self, relation: &str, columns: &[String]) -> Written<SqlTable> {
        let (dialect, exact) = (self.exporter.dialect, |text| SqlName { text, is_quoted: true });
        let DeclaredNames { table, columns } = self.exporter.builder.declared_names(relation).unwrap_or_else(|| {
            DeclaredNames { table: vec![exact(relation)], columns: columns.iter().map(|name| exact(name)).collect() }
        });
        let spell = |name: &SqlName| match dialect == SqlDialect::Postgres && !name.is_quoted {
            true => dialect.identifier(&name.text.to_ascii_lowercase()),
            false => dialect.identifier(name.text),
        };
        let [table, columns] = [table, columns].map(|names| names.iter().map(spell).collect::<Written<Vec<_>>>());
        Ok(SqlTable { name: table?.join("."), columns: columns? })
    }

    /// The union of a relation's facts and rules.
    fn contents(&mut self, id: RelationId) -> Written {
        let Exporter { program, database, dialect, .. } = self.exporter;
        let name = &program[id].name;
        if self.open_views.contains(&id) {
            return Err(format!("it reads `{name}`, which is recursive"));
        } else if self.open_views.len() >= DEEPEST_VIEW {
            return Err(format!("its views are nested more than {DEEPEST_VIEW} deep"));
        }
        let mut parts = Vec::new();
        self.open_views.push(id);
        for rule in program.rules.iter().filter(|rule| rule.relation == id) {
            let scope = self.scope(&rule.body)?;
            let head = rule.head.iter().map(|&term| scope.term(term)).collect();
            parts.push((scope.select, head));
        }
        self.open_views.pop();
        // Beside rules, a null in `VALUES` might get the wrong type.
        let facts = database[id].present_rows().map(|row| database[id].table().row(row));
        let (apart, together): (Vec<&[Code]>, Vec<_>) =
            facts.partition(|cells| cells.is_empty() || !parts.is_empty() && cells.contains(&Code::NULL));
        let spell = |cells: &[Code]| {
            Vec::from_iter(cells.iter().map(|&code| dialect.constant(database.dictionary.decode(code))))
        };
        if !together.is_empty() {
            let values = listed(together.into_iter().map(|cells| format!("({})", spell(cells).join(", "))));
            parts.push((Select::from(&format!("(VALUES {values})"), "facts"), vec!["*".to_owned()]));
        }
        parts.extend(apart.into_iter().map(|cells| (Select::default(), spell(cells))));
        if parts.is_empty() {
            return Err(format!("the columns of `{name}` have no names: give them with `#relation {name}(…).`"));
        }
        parts.sort_by_key(|(_, columns)| columns.iter().any(|column| column == "NULL"));
        Ok(union(parts))
    }

    /// Names the values for the result, in such a way that no engine confuses two of them.
    pub fn labelled(&self, columns: impl IntoIterator<Item = (String, String)>) -> Written<Vec<String>> {
        let mut taken = foldhash::HashSet::default();
        let label = |(value, mut name): (String, String)| {
            while !taken.insert(name.to_lowercase()) {
                name.push('_');
            }
            Ok(format!("{value} AS {}", self.exporter.dialect.identifier(&name)?))
        };
        columns.into_iter().map(label).collect()
    }
}
