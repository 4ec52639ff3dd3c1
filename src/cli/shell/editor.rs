//! Line editing on rustyline: history, completion, colour, and entries of several lines.

use std::borrow::Cow;
use std::io;
use std::path::PathBuf;

use cqa::syntax::{self, Lexeme, lexemes};
use cqa::{Diagnostic, Relation, Value};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context};

use super::entry::Entry;
use super::help::{Argument, COMMANDS, find_command};
use super::highlight::coloured;
use crate::cli::console;
use crate::cli::output::{Visible, tell};

pub(super) struct Editor {
    editor: rustyline::Editor<Assistant, FileHistory>,
    history_file: Option<PathBuf>,
}

#[derive(Default)]
struct Assistant {
    relations: Vec<Relation>,
    takes_colour: bool,
}

/// `$CQA_HISTORY`, where empty means none; or else a file in the user's folder for state.
fn history_file() -> Option<PathBuf> {
    if let Some(chosen) = std::env::var_os("CQA_HISTORY") {
        return Some(chosen).filter(|path| !path.is_empty()).map(PathBuf::from);
    }
    let state = std::env::var_os("XDG_STATE_HOME").filter(|path| !path.is_empty()).map(PathBuf::from);
    Some(state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("cqa/history"))
}

impl Editor {
    pub fn new() -> io::Result<Self> {
        let config =
            Config::builder().completion_type(CompletionType::List).max_history_size(2000).map_err(io::Error::other)?;
        let mut editor = rustyline::Editor::with_config(config.build()).map_err(io::Error::other)?;
        editor
            .set_helper(Some(Assistant { takes_colour: console::takes_colour(&io::stdout()), ..Assistant::default() }));
        let history_file = history_file();
        if let Some(file) = &history_file {
            // There is no history the first time, and a folder that cannot be made shows when it is written to.
            let _ = file.parent().map(std::fs::create_dir_all);
            let _ = editor.load_history(file);
        }
        Ok(Self { editor, history_file })
    }

    /// Whole entries, or nothing at the end of the input. Ctrl-C drops what has been typed.
    pub fn read(&mut self, prompt: &str, relations: Vec<Relation>) -> io::Result<Option<String>> {
        if let Some(assistant) = self.editor.helper_mut() {
            assistant.relations = relations;
        }
        match self.editor.readline(prompt) {
            Ok(text) => {
                self.remember(&text);
                Ok(Some(text))
            }
            Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
            Err(ReadlineError::Eof) => Ok(None),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                tell(&Diagnostic::warning("that was not UTF-8 text, so the line is dropped"));
                Ok(Some(String::new()))
            }
            Err(error) => Err(io::Error::other(error)),
        }
    }

    /// At once, so that a shell that is killed loses nothing.
    fn remember(&mut self, text: &str) {
        let is_new = self.editor.add_history_entry(text.trim()).unwrap_or(false);
        if let Some(file) = self.history_file.as_ref().filter(|_| is_new)
            && let Err(error) = self.editor.append_history(file)
        {
            let warning = Diagnostic::warning(format!("the history cannot be kept in `{}`: {error}", file.display()));
            tell(&warning.hint("set `CQA_HISTORY` to another file, or to nothing"));
            self.history_file = None;
        }
    }
}

impl Assistant {
    /// The relation whose columns may be named at the end of `before`, and what follows a name there.
    fn columns_of(&self, before: &str) -> Option<(&Relation, &'static str)> {
        let (mut open, mut previous, mut words) = (Vec::new(), "", Vec::new());
        for (lexeme, bytes) in lexemes(before) {
            match lexeme {
                Lexeme::Mark(b'(') => open.push(previous),
                Lexeme::Mark(b')') => drop(open.pop()),
                Lexeme::Mark(b'.') => words.clear(),
                Lexeme::Word => words.push(&before[bytes.clone()]),
                _ => {}
            }
            previous = &before[bytes];
        }
        let (name, suffix) = match (open.last(), &words[..]) {
            (Some(name), ["#key" | "#fk" | "#change", ..]) => (name, ""),
            (Some(name), _) => (name, ": "),
            (None, ["#fd" | "change", name, ..]) => (name, ""),
            _ => return None,
        };
        Some((self.relations.iter().find(|relation| relation.name == *name)?, suffix))
    }

    /// What may stand after `before`, if that is not a path.
    fn candidates(&self, before: &str) -> Option<Vec<String>> {
        let commands = || COMMANDS.iter().map(|command| command.name.to_owned()).collect();
        let relations = || self.relations.iter().map(|relation| relation.name.clone());
        let mut words = before.trim_start().strip_prefix(':').map(|rest| rest.split(' '));
        let (name, arguments) =
            words.as_mut().map_or((None, 0), |words| (words.next(), words.filter(|word| !word.is_empty()).count()));
        Some(match (name, name.and_then(find_command).map(|command| command.argument)) {
            (Some(""), _) | (_, Some(Argument::Command)) => commands(),
            (_, Some(Argument::Word(words))) if arguments == 0 => words.iter().map(|&word| word.to_owned()).collect(),
            (_, Some(Argument::Path | Argument::Word(_))) => return None,
            (_, Some(Argument::Semantics)) if arguments == 0 => {
                cqa::Semantics::ALL.iter().map(|own| own.name().to_owned()).collect()
            }
            (_, Some(Argument::Relation)) => relations().collect(),
            (_, Some(Argument::Semantics | Argument::Other)) => Vec::new(),
            _ if (before.contains("#load") || before.contains("#include")) && before.matches('"').count() % 2 == 1 => {
                return None;
            }
            _ => match self.columns_of(before) {
                Some((relation, suffix)) => {
                    let spell = |name: &String| {
                        if syntax::is_label(name) { name.clone() } else { Value::from(name.as_str()).to_string() }
                    };
                    relation.columns.iter().flatten().map(|name| format!("{}{suffix}", Visible(spell(name)))).collect()
                }
                None => relations().chain(syntax::directives().map(str::to_owned)).collect(),
            },
        })
    }
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(&self, line: &str, position: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = line[..position].trim_end_matches(|c: char| c.is_alphanumeric() || matches!(c, '_' | '#'));
        let Some(mut candidates) = self.candidates(before) else {
            return FilenameCompleter::new().complete_path(line, position);
        };
        let typed = line[before.len()..position].to_lowercase();
        candidates.retain(|candidate| candidate.trim_start_matches('"').to_lowercase().starts_with(&typed));
        Ok((
            before.len(),
            candidates.into_iter().map(|text| Pair { display: text.clone(), replacement: text }).collect(),
        ))
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        if self.takes_colour { coloured(line).into() } else { line.into() }
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.takes_colour && kind != CmdKind::MoveCursor
    }
}

impl Validator for Assistant {
    /// An empty line hands in an entry that does not end, so that its author is told why.
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let is_done = Entry::are_whole(context.input()) || context.input().ends_with('\n');
        Ok(if is_done { ValidationResult::Valid(None) } else { ValidationResult::Incomplete })
    }
}

impl rustyline::hint::Hinter for Assistant {
    type Hint = String;

    /// Without a prompt of its own, a second line would look like a hang.
    fn hint(&self, line: &str, position: usize, _: &Context) -> Option<String> {
        (position == line.len() && line.ends_with('\n')).then(|| "… go on, and end with a full stop".to_owned())
    }
}

impl rustyline::Helper for Assistant {}
