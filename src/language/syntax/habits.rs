//! Hints for what people who know SQL type into a rule or a query.

use super::{Lexeme, lexemes};

/// Each hint, with the words that call for it, in lower case and parted by single spaces.
const SQL_HABITS: [(&[&str], &str); 15] = [
    (
        &["count ( *", "count ( distinct", "#count ("],
        "a count is written `N = #count{I : emp(id: I)}`, and counts each different tuple before the `:` once",
    ),
    (&["#sum (", "#avg (", "#min (", "#max ("], "an aggregate takes braces, as in `T = #sum{S, N : emp(N, S)}`"),
    (
        &["order by", "limit"],
        "answers are listed in the order of their columns; for another order or a limit, ask in SQL, with `--sql` or as `SELECT …;` in the shell",
    ),
    (
        &["group by", "having"],
        "a variable that also stands outside the braces groups, as `D` does in `dept(D), N = #count{E : emp(E, D)}, N > 2`",
    ),
    (&["is null", "is not null"], "write `X = null` or `X != null`"),
    (&["between", "not between"], "write both bounds in a chain, as in `1 <= X <= 9`"),
    (
        &["in (", "in [", "not in (", "not in ["],
        "the values stand in braces, as in `X in {a, b}` or `not X in {1..5}`; for those of a relation, write an atom",
    ),
    (&["in", "not in"], "write `X in {a, b}` or `X in {1..5}`, with `in` in lower case"),
    (
        &["like", "not like", "ilike"],
        "write `T like \"A%\"`, with `like` in lower case and the pattern in double quotes; `lower(T) like \"a%\"` ignores case",
    ),
    (&["regexp", "rlike", "similar to"], "a regular expression is tested with `T matches \"^A\"`"),
    (&["or"], "for several values write `X in {a, b}`; for other alternatives, write a view with one rule for each"),
    (&["and", "where", "join"], "the parts of a body are joined with `,`, as in `emp(N, D), dept(D, B), B > 9`"),
    (&["exists", "not exists"], "an atom asks whether a tuple exists, and `not dept(D, _)` whether none does"),
    (&["when"], "a choice of values is written `#case{big : X > 9; small}`"),
    (&["as"], "a value gets a name with `=`, as in `Net = Price * 0.8`"),
];

/// The hint for a parse that failed between these two texts. The parser may have taken a habit's first words.
pub(super) fn sql_hint(before: &str, rest: &str) -> Option<&'static str> {
    fn words(text: &str) -> impl Iterator<Item = String> {
        let own = lexemes(text).filter(|(lexeme, _)| !matches!(lexeme, Lexeme::Comment { .. }));
        own.map(|(_, bytes)| text.get(bytes).unwrap_or_default().to_lowercase())
    }
    let mut all: Vec<String> = words(before).collect();
    let failed = all.len();
    all.extend(words(rest).take(3));
    let is_there = |habit: &&str| {
        let habit: Vec<&str> = habit.split(' ').collect();
        (failed.saturating_sub(habit.len() - 1)..=failed)
            .any(|start| all.get(start..start + habit.len()).is_some_and(|found| found == habit))
    };
    SQL_HABITS.iter().find(|(habits, _)| habits.iter().any(is_there)).map(|habit| habit.1)
}
