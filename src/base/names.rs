//! Finds what a name refers to, and what a wrong one may have meant.

/// A name without its case, spaces and underscores. Going through capitals equates `ς` with `σ`, and `ß` with `ss`.
fn folded(name: &str) -> String {
    name.chars()
        .filter(|&c| c != '_' && !c.is_whitespace())
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase)
        .collect()
}

/// The position of the name that matches exactly, or else of the only one that does ignoring case, spaces and underscores.
pub(crate) fn find_name(names: &[impl AsRef<str>], wanted: &str) -> Option<usize> {
    names.iter().position(|name| name.as_ref() == wanted).or_else(|| {
        let wanted = folded(wanted);
        let mut matches = (0..names.len()).filter(|&position| folded(names[position].as_ref()) == wanted);
        matches.next().filter(|_| matches.next().is_none())
    })
}

/// "did you mean `x`?", if one of the names is close.
pub fn did_you_mean(wanted: &str, names: impl IntoIterator<Item = impl AsRef<str>>) -> Option<String> {
    let wanted = folded(wanted);
    let distance = |name: &str| {
        let name = folded(name.trim_matches('"'));
        let edits = if wanted.len() < 200 { strsim::osa_distance(&wanted, &name) } else { usize::MAX };
        let shorter = wanted.chars().count().min(name.chars().count());
        let is_part = shorter >= 3 && (name.starts_with(&wanted) || wanted.starts_with(&name));
        (edits <= wanted.chars().count().div_ceil(3) || is_part).then_some(edits)
    };
    let close = names.into_iter().filter_map(|name| Some((distance(name.as_ref())?, name)));
    close.min_by_key(|entry| entry.0).map(|(_, name)| format!("did you mean `{}`?", name.as_ref()))
}

/// The name with its first letter in lower case, or all of them if it has no other.
pub(crate) fn uncapitalised(name: &str) -> String {
    let name = name.trim_start_matches('_');
    let first =
        if name.contains(char::is_lowercase) { name.chars().next().map_or(0, char::len_utf8) } else { name.len() };
    name[..first].to_lowercase() + &name[first..]
}
