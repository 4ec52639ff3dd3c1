//! Runs the examples in the README and in `docs/`.
//!
//! A `prolog` block must load. If its first line is a comment that names a file, later commands can read it there.
//! A `console` block holds commands after `$ `, input to the shell after `cqa> ` or `cqa*> `, and their exact
//! output, in which a line `…` stands for any lines. `CQA_UPDATE_DOCS=1` rewrites the output that differs.

mod common;

use std::path::Path;

use common::{Folder, project_file, project_files};

/// One command, with the lines that follow it.
struct Example<'a> {
    command: &'a str,
    lines: Vec<&'a str>,
}

fn typed(line: &str) -> Option<&str> {
    line.strip_prefix("cqa> ").or_else(|| line.strip_prefix("cqa*> "))
}

fn matches(expected: &[&str], got: &[&str]) -> bool {
    match expected.split_first() {
        None => got.is_empty(),
        Some((&"…", rest)) => (0..=got.len()).any(|skipped| matches(rest, &got[skipped..])),
        Some((line, rest)) => got.first() == Some(line) && matches(rest, &got[1..]),
    }
}

impl Example<'_> {
    /// The output, with each line of input standing before what it printed.
    fn transcript(&self, folder: &Folder) -> Vec<String> {
        const MARK: &str = "there is no more\n";
        let command = self.command.replace("cargo run --release --", "cqa");
        let prompts: Vec<&str> = self.lines.iter().copied().filter(|line| typed(line).is_some()).collect();
        let input: String =
            prompts.iter().flat_map(|line| typed(line)).map(|line| format!(":more\n{line}\n")).collect();
        let output = folder.sh(&format!("({command}) 2>&1"), &input).stdout;
        let mut lines = Vec::new();
        for (position, part) in output.split(MARK).enumerate() {
            lines.extend(
                position.checked_sub(1).and_then(|previous| prompts.get(previous)).map(|line| line.to_string()),
            );
            lines.extend(part.lines().map(str::to_owned));
        }
        lines
    }
}

/// The block as it should be.
fn run_console(block: &str, folder: &Folder) -> String {
    let mut examples: Vec<Example> = Vec::new();
    for line in block.lines() {
        match line.strip_prefix("$ ") {
            Some(command) => examples.push(Example { command, lines: Vec::new() }),
            None => examples.last_mut().expect("a console block starts with a command").lines.push(line),
        }
    }
    let mut updated = String::new();
    for example in examples {
        let transcript = example.transcript(folder);
        let got: Vec<&str> = transcript.iter().map(String::as_str).collect();
        updated += &format!("$ {}\n", example.command);
        updated.extend(
            if matches(&example.lines, &got) { example.lines } else { got }.iter().map(|line| format!("{line}\n")),
        );
    }
    updated
}

fn file_named_by(block: &str) -> Option<&str> {
    let first = block.lines().next()?;
    let name = first.strip_prefix("% ").or(first.strip_prefix("-- "))?;
    (!name.contains(' ') && name.contains('.')).then_some(name)
}

/// The number of blocks that were run, and what is wrong with them.
fn check_page(path: &Path) -> (usize, Vec<String>) {
    let (page, folder) = (std::fs::read_to_string(path).unwrap(), Folder::with_programs());
    let (mut parts, mut faults, mut count) = (page.split("```").map(str::to_owned).collect::<Vec<_>>(), Vec::new(), 0);
    for part in parts.iter_mut().skip(1).step_by(2) {
        let (language, block) = part.split_once('\n').unwrap_or_default();
        if let Some(name) = file_named_by(block) {
            folder.write(name, block);
        }
        count += usize::from(matches!(language, "prolog" | "console"));
        if language == "prolog" {
            let run = folder.cqa_reading(&["check", "-"], block);
            faults.extend((run.code > 1 || run.stderr.contains("warning")).then(|| format!("{block}{}", run.stderr)));
        } else if language == "console" {
            let updated = run_console(block, &folder);
            faults.extend((updated != block).then(|| format!("the page has\n{block}\nbut the output is\n{updated}")));
            *part = format!("console\n{updated}");
        }
    }
    if std::env::var_os("CQA_UPDATE_DOCS").is_some() {
        std::fs::write(path, parts.join("```")).unwrap();
    }
    (count, faults.into_iter().map(|fault| format!("{}:\n{fault}", path.display())).collect())
}

fn pages() -> Vec<std::path::PathBuf> {
    [vec![project_file("README.md")], project_files("docs", "md")].concat()
}

#[test]
fn the_examples_print_what_the_pages_show() {
    let (counts, faults): (Vec<_>, Vec<_>) = pages().iter().map(|page| check_page(page)).unzip();
    assert!(counts.iter().sum::<usize>() > 10);
    assert!(faults.concat().is_empty(), "\n{}", faults.concat().join("\n"));
}

#[test]
fn links_lead_to_files() {
    for path in pages() {
        let page = std::fs::read_to_string(&path).unwrap();
        let prose: String = page.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.contains("://")) {
            assert!(path.with_file_name(target).exists(), "{} links to {target}", path.display());
        }
    }
}
