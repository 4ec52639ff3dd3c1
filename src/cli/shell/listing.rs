//! Shows what the session holds.

use std::io::Write;

use super::Shell;
use crate::cli::output::{Counted, Format, Outcome, Visible, json};

/// A relation with more tuples than this is only counted, unless it is asked for by name.
const FEW_TUPLES: usize = 20;

impl Shell<'_> {
    /// The whole program, or the relation with this name.
    pub(super) fn list(&mut self, name: &str) -> Outcome {
        let (session, mut lines) = (&*self.session, Vec::new());
        let statements = if name.is_empty() { session.statements() } else { session.rules(name)? };
        for relation in session.relations().into_iter().filter(|relation| name.is_empty() || relation.name == name) {
            if relation.columns.is_some() || relation.tuples == 0 && !relation.is_view {
                lines.push(relation.declaration);
            }
            if relation.tuples > FEW_TUPLES && name.is_empty() {
                lines.push(format!("% {}: `:list {}` shows them", Counted(relation.tuples, "tuple"), relation.name));
            } else {
                lines.extend(session.tuples(&relation.name)?.iter().map(|tuple| format!("{tuple}.")));
            }
        }
        lines.extend(statements.into_iter().map(str::to_owned));
        lines.dedup();
        self.write_list("statements", lines.into_iter())
    }

    pub(super) fn list_watches(&mut self) -> Outcome {
        self.write_list("watched", self.session.watched().into_iter())
    }

    /// In JSON the items go under `key`.
    pub(super) fn write_list(&mut self, key: &str, items: impl ExactSizeIterator<Item = String>) -> Outcome {
        if self.out.format == Format::Json {
            write!(self.out, "{{\"ok\":true,\"{key}\":")?;
            json::array(self.out, items, |out, item| json::string(out, &item))?;
            return Ok(self.out.write_all(b"}\n")?);
        }
        if items.len() == 0 {
            return self.acknowledge("there is nothing yet");
        }
        for item in items {
            item.lines().try_for_each(|line| writeln!(self.out, "{}", Visible(line)))?;
        }
        Ok(())
    }
}
