//! Expands a pattern such as `parts/*.parquet` into the files of one table.

use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern, glob_with};

use crate::base::{Diagnostic, Error, Result, find_name, unreadable};

/// The files that match, in the order of their names. A path that exists, or has no wildcard, stands for itself.
pub(crate) fn expand(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.to_string_lossy().contains(['*', '?', '[']) || path.symlink_metadata().is_ok() {
        return Ok(vec![path.to_owned()]);
    }
    // The folder of the program may have brackets in its name.
    let folder = path.ancestors().find(|folder| folder.is_dir()).unwrap_or(Path::new(""));
    let pattern =
        Path::new(&Pattern::escape(&folder.to_string_lossy())).join(path.strip_prefix(folder).unwrap_or(path));
    let options = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
    let matches = glob_with(&pattern.to_string_lossy(), options).map_err(|error| {
        Error::input(format!("`{}` is no file, and no valid pattern: {}", path.display(), error.msg))
            .hint("a pattern has `*`, `?`, `[…]`, and `**` for any folders")
    })?;
    let matches = matches.map(|found| found.map_err(|error| unreadable(error.path(), error.error())));
    let mut files: Vec<PathBuf> = matches.collect::<Result<_>>()?;
    // Spark and Hadoop leave an empty file of this name beside the parts.
    files.retain(|file| !file.is_dir() && !file.ends_with("_SUCCESS"));
    if files.is_empty() {
        let hint = "check the path; one in a program is relative to that program's file";
        return Err(Error::input(format!("no file matches `{}`", path.display())).hint(hint));
    }
    Ok(files)
}

/// Tells of a column that stands only in the names of the folders, as in `year=2024/part.parquet`.
pub(crate) fn partition_warning(files: &[PathBuf], columns: &[String]) -> Option<Diagnostic> {
    let folders = files.first()?.parent()?.iter().enumerate();
    let mut varying = folders.filter(|&(depth, name)| files.iter().any(|file| file.iter().nth(depth) != Some(name)));
    let column = varying
        .find_map(|(_, name)| Some(name.to_str()?.split_once('=')?.0).filter(|it| find_name(columns, it).is_none()))?;
    let warning = Diagnostic::warning(format!(
        "the folders `{column}=…` are not read as a column, so rows that differ only in `{column}` are merged"
    ));
    Some(warning.hint("export the parts with that column inside them, or load each folder as its own relation"))
}
