//! Tables and programs as people save them, and repairs written back.

#[cfg(all(feature = "gzip", feature = "jsonl", feature = "parquet", feature = "xlsx"))]
mod focus;
#[cfg(all(feature = "gzip", feature = "jsonl", feature = "parquet", feature = "xlsx"))]
mod formats;
mod fuzz;
mod guesses;
mod ordering;
mod reading;
mod sqlite;
mod warnings;
mod writing;

use std::fs;
use std::path::PathBuf;

use cqa::{Diagnostic, Session};
use tempfile::TempDir;

/// A folder that is removed when the test ends.
struct Scratch(TempDir);

/// What came of loading the relation `t`.
#[derive(Debug)]
struct Loaded {
    /// Sorted, as a program spells them.
    tuples: Vec<String>,
    /// The notices, and then the error if there is one.
    messages: Vec<Diagnostic>,
}

impl Scratch {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    fn load(&self, program: impl AsRef<[u8]>) -> Loaded {
        fs::write(self.path("main.cqa"), program).unwrap();
        let mut session = Session::new();
        let error = session.load_file(self.path("main.cqa")).err();
        let tuples = session.tuples("t").unwrap_or_default().iter().map(ToString::to_string).collect();
        let messages =
            session.take_notices().into_iter().chain(error.map(|error| error.diagnostic().clone())).collect();
        Loaded { tuples, messages }
    }
}

/// Loads `t.csv`. `rest` follows its name: options, and perhaps further statements, without the last full stop.
fn load(content: impl AsRef<[u8]>, rest: &str) -> Loaded {
    Scratch::new().with("t.csv", content).load(format!("#load t \"t.csv\" {rest} ."))
}

impl Loaded {
    #[track_caller]
    fn holds(&self, tuples: &[&str]) -> &Self {
        assert_eq!(self.tuples, tuples, "{:?}", self.messages);
        self
    }

    #[track_caller]
    fn is_silent(&self) {
        assert_eq!(self.messages, []);
    }

    /// There is one message, about this line, with all of these words.
    #[track_caller]
    fn says(&self, line: usize, words: &[&str]) {
        let [message] = &self.messages[..] else { panic!("expected one message, got {:#?}", self.messages) };
        assert_eq!(message.place.as_ref().map(|place| place.line), Some(line), "{message}");
        assert!(words.iter().all(|word| message.to_string().contains(word)), "{words:?} are not all in\n{message}");
    }

    /// Among the messages is one about this line, with all of these words.
    #[track_caller]
    fn mentions(&self, line: usize, words: &[&str]) {
        let on_line = self.messages.iter().filter(|message| message.place.as_ref().is_some_and(|at| at.line == line));
        let is_found = on_line.map(ToString::to_string).any(|text| words.iter().all(|word| text.contains(word)));
        assert!(is_found, "{words:?} are not on line {line} of {:#?}", self.messages);
    }
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}
