//! Finds the function that a call names, or says how we spell the one that was meant.

use crate::base::{Error, Result, Span, did_you_mean};
use crate::data::function::Builtin;

/// Functions of other languages, and how each is written here.
const FOREIGN_FUNCTIONS: [(&[&str], &str); 14] = [
    (&["count"], "a count is written as in `N = #count{I : emp(id: I)}`"),
    (&["sum", "min", "max"], "an aggregate is written as in `T = #sum{S, N : emp(N, S)}`"),
    (&["avg", "average", "mean"], "an average is written as in `A = #avg{S, N : emp(N, S)}`"),
    (&["abs"], "the absolute value is written `|X|`"),
    (&["mod"], "the remainder is written `A \\ B`"),
    (&["pow", "power"], "a power is written `A ** B`"),
    (&["len", "char_length", "strlen"], "write `length(T)`"),
    (&["left", "right", "mid", "substring"], "write `substr(T, From, Count)`, which counts characters from 1"),
    (&["ifnull", "nvl", "isnull"], "write `coalesce(A, B)`, or test with `X = null`"),
    (&["datediff", "date_diff", "julianday"], "write `days(From, To)` or `seconds(From, To)`"),
    (&["levenshtein"], "write `edit_distance(A, B)`"),
    (&["cast", "int", "float", "str"], "write `number(T)` or `text(X)`"),
    (&["contains", "starts_with", "ends_with", "regexp"], "write a test such as `T like \"A%\"` or `T matches \"^A\"`"),
    (
        &["now", "today"],
        "no function reads the clock, so that answers can be repeated: write the date, as in \"2024-02-29\"",
    ),
];

/// The function that a call names, if it may have so many arguments.
pub(super) fn resolve(name: &Span, arguments: usize, call: &Span) -> Result<Builtin> {
    let Some(function) = Builtin::named(name.text()) else {
        let wanted = name.text().to_lowercase();
        let foreign = FOREIGN_FUNCTIONS.iter().find(|(names, _)| names.contains(&wanted.as_str()));
        let hint = foreign
            .map(|(_, hint)| (*hint).to_owned())
            .or_else(|| did_you_mean(&wanted, Builtin::all().map(Builtin::name)));
        let otherwise = "values are numbers and texts: give each part a column of its own, or join with a variable";
        return Err(Error::input(format!("there is no function `{}`", name.text()))
            .at(call)
            .hint(hint.unwrap_or(otherwise.to_owned())));
    };
    if function.arity().contains(&arguments) {
        return Ok(function);
    }
    let noun = if arguments == 1 { "argument" } else { "arguments" };
    Err(Error::input(format!("`{}` cannot take {arguments} {noun}", name.text()))
        .at(call)
        .hint(format!("it has the form `{}`", function.usage())))
}
