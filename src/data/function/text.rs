//! The functions that cut and join texts. Positions and lengths count characters, not bytes.

use super::{Arguments, Need, Refusal};
use crate::data::value::Value;

/// The longest text, in bytes, that a function may build. A recursive rule could otherwise double one for ever.
const LONGEST_TEXT: usize = 1 << 24;

/// As in standard SQL, positions before the first character use up the count.
pub(super) fn substring(arguments: Arguments) -> Result<Value, Refusal> {
    let start = arguments.whole(1)?.saturating_sub(1);
    let end = match (arguments.len() > 2).then(|| arguments.whole(2)).transpose()? {
        Some(..0) => return Err(Refusal::Argument(2, Need::Count)),
        Some(count) => start.saturating_add(count),
        None => i64::MAX,
    };
    let [start, end] = [start, end].map(|position| usize::try_from(position.max(0)).unwrap_or(usize::MAX));
    Ok(Value::Text(arguments.text(0).chars().take(end).skip(start).collect()))
}

pub(super) fn concatenation(arguments: Arguments) -> Result<Value, Refusal> {
    let mut joined = String::new();
    for position in 0..arguments.len() {
        joined.push_str(&arguments.text(position));
        if joined.len() > LONGEST_TEXT {
            return Err(Refusal::Overflow);
        }
    }
    Ok(Value::Text(joined))
}

/// An empty `Old` is found nowhere.
pub(super) fn replacement(arguments: Arguments) -> Result<Value, Refusal> {
    let [text, old, new] = [0, 1, 2].map(|position| arguments.text(position));
    if old.is_empty() {
        return Ok(Value::Text(text.into_owned()));
    }
    if new.len() > old.len() && text.len() + text.matches(&*old).count() * (new.len() - old.len()) > LONGEST_TEXT {
        return Err(Refusal::Overflow);
    }
    Ok(Value::Text(text.replace(&*old, &new)))
}
