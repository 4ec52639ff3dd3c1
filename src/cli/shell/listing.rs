//! Shows what the session holds.

use std::io::Write;

use super::Shell;
use crate::cli::output::{Counted, Format, Outcome, Visible, json};
use crate::data::store::RelationId;

/// A relation with more tuples than this is only counted, unless it is asked for by name.
const FEW_TUPLES: usize = 20;

impl Shell<'_> {
    /// The whole program, or the relation with this name.
    pub(super) fn list(&mut self, name: &str) -> Outcome {
        let (session, program, mut lines) = (&*self.session, self.session.program(), Vec::new());
        let wanted = Some(name)
            .filter(|name| !name.is_empty())
            .map(|name| session.builder().relation(name, None))
            .transpose()?;
        for id in
            (0..program.relations.len() as u32).map(RelationId).filter(|&id| wanted.is_none_or(|wanted| wanted == id))
        {
            let (relation, stored) = (&program[id], &session.database()[id]);
            let count = stored.present_rows().count();
            if relation.columns.is_some() || count == 0 && !relation.is_view {
                lines.push(session.declaration(relation));
            }
            if count > FEW_TUPLES && wanted.is_none() {
                lines.push(format!("% {}: `:list {}` shows them", Counted(count, "tuple"), relation.name));
            } else {
                let spell = |row| relation.spell(stored.table().row(row), &session.database().dictionary) + ".";
                lines.extend(session.sorted_rows(id).into_iter().map(spell));
            }
        }
        match wanted {
            None => lines.extend(session.rules_as_written().map(str::to_owned)),
            Some(id) => lines.extend(
                program.rules.iter().filter(|rule| rule.relation == id).map(|rule| rule.body.span.text().to_owned()),
            ),
        }
        lines.dedup();
        self.write_list("statements", lines.into_iter())
    }

    pub(super) fn list_watches(&mut self) -> Outcome {
        let bodies: Vec<String> = self.session.watched().map(str::to_owned).collect();
        self.write_list("watched", bodies.into_iter())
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
