//! Writes a session as a program that loads back to the same state.

use std::io::{self, Write};
use std::path::Path;

use super::Session;
use crate::base::{Audience, Diagnostic, Draft, Error, Result, normalised, write_atomically};
use crate::data::value::{Code, Value, quote};
use crate::language::load::is_named_as_table;
use crate::language::syntax::{Lexeme, lexemes};

impl Session {
    /// Writes one program file that holds the statements and every tuple, those of loaded tables too.
    /// The file is replaced only once the new one is complete. A loaded table is never written over, and
    /// a file with comments, `#load` or `#include` is first copied to `FILE.bak`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.context.builder().require_whole()?;
        self.context.refuse_table(path)?;
        if is_named_as_table(path) {
            return Err(Error::input(format!("what is saved is a program, and `{}` names a table", path.display()))
                .hint("save to a `.cqa` file; `cqa repairs FILE --write DIR` then writes tables"));
        }
        let draft = Draft::new(path, &self.context.audience(), |out| self.write_program(out))?;
        self.keep_copy(path)?;
        draft.put_in_place()
    }

    /// Saving loses a file's comments, and the files that it names.
    fn keep_copy(&self, path: &Path) -> Result<()> {
        let Some(Ok(bytes)) = path.is_file().then(|| std::fs::read(path)) else { return Ok(()) };
        let text = String::from_utf8_lossy(&bytes);
        let has_comment = lexemes(&text).any(|(lexeme, _)| matches!(lexeme, Lexeme::Comment { .. }));
        if !has_comment && !crate::language::sql::is_sql(&text) && !text.contains("#load") && !text.contains("#include")
        {
            return Ok(());
        }
        let mut copy = path.to_owned();
        while copy.exists() {
            copy.as_mut_os_string().push(".bak");
        }
        write_atomically(&copy, &Audience::of([path]), &bytes)?;
        self.context.budget.notify(Diagnostic::note(format!("the file as it was is kept in `{}`", copy.display())));
        Ok(())
    }

    /// The tuple as an atom. A text that is the name of a `#const` needs its quotes.
    fn fact(&self, relation: &str, cells: &[Code]) -> String {
        let spell = |&cell: &Code| match self.context.database.dictionary.value(cell) {
            Value::Text(text) if self.context.builder().is_constant(&text) => quote(&text),
            value => value.to_string(),
        };
        let values = Vec::from_iter(cells.iter().map(spell));
        if values.is_empty() { relation.to_owned() } else { format!("{relation}({})", values.join(", ")) }
    }

    fn write_program(&self, out: &mut dyn Write) -> io::Result<()> {
        let relations = self.context.program().relations.iter().zip(&self.context.database.relations);
        for (relation, stored) in relations.filter(|own| !own.0.is_helper) {
            writeln!(out, "{}", self.declaration(relation))?;
            for row in stored.present_rows() {
                let fact = self.fact(&relation.name, stored.table().row(row));
                // Only the library can have put such a text here.
                if normalised(&fact) != fact {
                    let why = "has a carriage return or an accent apart from its letter, which no program can spell";
                    return Err(io::Error::other(format!("a text in {} {why}", relation.name)));
                }
                writeln!(out, "{fact}.")?;
            }
            writeln!(out)?;
        }
        for (statement, is_sql) in self.written() {
            if is_sql { writeln!(out, "#sql {}.", quote(statement))? } else { writeln!(out, "{statement}")? }
        }
        let semantics = self.context.chosen_semantics().or(self.context.program().declared_semantics);
        semantics.map_or(Ok(()), |semantics| writeln!(out, "#semantics {semantics}."))
    }
}
