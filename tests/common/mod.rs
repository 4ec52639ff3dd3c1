//! Runs the binary in a folder of its own.

#![allow(dead_code, reason = "each test program uses a part of this")]

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub const BINARY: &str = env!("CARGO_BIN_EXE_cqa");

pub fn project_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files of one of the project's folders that have this extension, sorted.
pub fn project_files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(project_file(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = entries.filter(|path| path.extension().is_some_and(|own| own == extension)).collect();
    files.sort();
    assert!(!files.is_empty(), "{folder} has no .{extension} files");
    files
}

/// Says that a test cannot run without this tool, or fails if `CQA_REQUIRE_TOOLS` is set.
#[expect(clippy::explicit_write, reason = "the test harness would swallow `eprintln!`")]
pub fn skip(tool: &str) {
    assert!(std::env::var_os("CQA_REQUIRE_TOOLS").is_none(), "{tool} is missing");
    writeln!(std::io::stderr(), "skipped: {tool} is not installed").unwrap();
}

/// A random graph, whose independent sets no solver counts or maximises in a second, beside one plain tuple.
pub fn hard_program() -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let edges: String = (0..9000).map(|_| format!("e({}, {}).\n", random.u32(1..=900), random.u32(1..=900))).collect();
    format!("v(0..900).\n{edges}#fixed e.\n:- e(X, Y), v(X), v(Y), X != Y.\n")
}

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// Everything about the run, for a snapshot.
    pub fn transcript(&self) -> String {
        format!("{}{}[exit {}]\n", self.stderr, self.stdout, self.code)
    }
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a copy of `programs/`.
    pub fn with_programs() -> Self {
        let folder = Self::new();
        assert_eq!(folder.cqa(&["examples", "--write", "programs"]).code, 0);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn cqa(&self, arguments: &[&str]) -> Run {
        self.cqa_reading(arguments, "")
    }

    pub fn cqa_reading(&self, arguments: &[&str], input: &str) -> Run {
        self.run(BINARY, arguments, input)
    }

    /// Runs a line of `sh`, in which `cqa` is the binary under test.
    pub fn sh(&self, line: &str, input: &str) -> Run {
        self.run("sh", &["-c", line], input)
    }

    fn run(&self, program: &str, arguments: &[&str], input: &str) -> Run {
        let others = std::env::var_os("PATH").unwrap_or_default();
        let own = Path::new(BINARY).parent().unwrap().to_owned();
        let output = assert_cmd::Command::new(program)
            .args(arguments)
            .current_dir(self.0.path())
            .env("PATH", std::env::join_paths([own].into_iter().chain(std::env::split_paths(&others))).unwrap())
            .env_remove("RUST_BACKTRACE")
            .write_stdin(input)
            .timeout(Duration::from_secs(120))
            .output()
            .unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { code: output.status.code().unwrap_or(-1), stdout, stderr }
    }
}
