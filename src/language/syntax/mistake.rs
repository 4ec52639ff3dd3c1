//! Turns the parser's failures into messages that say what to write instead.

use std::sync::Arc;

use pest::error::{ErrorVariant, InputLocation};

use super::{Lexeme, Rule, lexemes, term};
use crate::base::{Error, Source, Span, did_you_mean};

/// Each directive, with an example of its use.
const DIRECTIVES: [(&str, &str); 23] = [
    ("#relation", "#relation emp(name, zip: text)."),
    ("#load", "#load emp \"emp.csv\"."),
    ("#include", "#include \"more.cqa\"."),
    ("#sql", "#sql \"CREATE VIEW rich AS SELECT * FROM emp WHERE pay > 9\"."),
    ("#fd", "#fd emp: zip -> city, state."),
    ("#key", "#key emp(name)."),
    ("#fk", "#fk emp(dept) -> dept(name)."),
    ("#fixed", "#fixed emp(ann, _)."),
    ("#weight", "#weight emp(_, S) = S * 2."),
    ("#prefer", "#prefer emp(id: I, at: T) over emp(id: I, at: U) :- T > U."),
    ("#insert", "#insert dept(D, null) :- emp(_, D)."),
    ("#change", "#change emp(age) in 16..70 cost |Old - New|."),
    ("#delete", "#delete emp cost 5."),
    ("#semantics", "#semantics subset."),
    ("#const", "#const n = 8."),
    ("#show", "#show p/2."),
    ("#defined", "#defined p/2."),
    ("#minimize", "#minimize { W@1, X : p(X, W) }."),
    ("#maximize", "#maximize { W@1, X : p(X, W) }."),
    ("#external", "#external open(D) : door(D). [free]"),
    ("#project", "#project p/2."),
    ("#edge", "#edge (X, Y) : arc(X, Y)."),
    ("#heuristic", "#heuristic p(X) : d(X). [1, sign]"),
];

/// What clingo has and `cqa` has not.
const UNSUPPORTED: [&str; 3] = ["#script", "#theory", "#program"];

/// What people bring from other languages and from word processors, by how it starts.
const HABITS: [(&[&str], &str); 13] = [
    (
        &["“", "”", "„", "‘", "’", "«", "»"],
        "these are curly quotes, as slides and word processors make them; type a straight `\"`",
    ),
    (&["'", "`"], "a text goes in double quotes, as in \"Ann Lee\""),
    (&["\""], "this string is not closed on its line; a line break in a string is written `\\n`"),
    (&["%*"], "this comment is never closed; end it with `*%`"),
    (&["//", "/*", "--", "# "], "a comment starts with `%`"),
    (&["←", "<-", ":=", ":–", ":−"], "a rule is written `head :- body.`"),
    (&["→", "=>", "⇒"], "the arrow is written `->`"),
    (&["–", "—", "−"], "this dash is not a minus sign; type `-`"),
    (&["≠", "≤", "≥", "=<", "\\=", "=\\="], "the comparisons are `=`, `!=`, `<`, `<=`, `>` and `>=`"),
    (&["¬", "\\+", "!", "~"], "negation is written `not`"),
    (&["∧", "&&"], "the parts of a body are joined with `,`"),
    (&["∨", "||"], "for alternatives, write a view with one rule for each"),
    (
        &["&", "^", "?", "@"],
        "theory atoms and external functions are not supported, and operators on bits are for `cqa models`",
    ),
];

/// The name of each directive, with its `#`.
pub fn directives() -> impl Iterator<Item = &'static str> {
    DIRECTIVES.iter().map(|directive| directive.0)
}

/// A statement that uses the directive, whose name may lack its `#`.
pub fn example_of_directive(name: &str) -> Option<&'static str> {
    DIRECTIVES.iter().find(|directive| directive.0[1..] == *name.trim_start_matches('#')).map(|directive| directive.1)
}

/// How a rule that only marks structure is shown.
pub(super) fn punctuation(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::stop => "`.`",
        Rule::neck => "`:-`",
        Rule::query_mark => "`?-`",
        Rule::colon | Rule::label_colon => "`:`",
        Rule::comma => "`,`",
        Rule::semicolon => "`;`",
        Rule::bar => "`|`",
        Rule::at => "`@`",
        Rule::arrow => "`->`",
        Rule::equals => "`=`",
        Rule::open => "`(`",
        Rule::close => "`)`",
        Rule::open_brace => "`{`",
        Rule::close_brace => "`}`",
        Rule::open_bracket => "`[`",
        Rule::close_bracket => "`]`",
        Rule::word_v => "`v`",
        Rule::question => "`?`",
        Rule::word_in => "`in`",
        Rule::word_over => "`over`",
        Rule::word_cost => "`cost`",
        _ => return None,
    })
}

/// What could stand there, leaving out what could nearly always follow a term.
fn expectation(rules: &[Rule]) -> String {
    let takes_value =
        rules.iter().any(|rule| matches!(rule, Rule::term | Rule::arguments | Rule::argument | Rule::number));
    let describe = |&rule: &Rule| match rule {
        Rule::EOI | Rule::clause | Rule::head | Rule::dlv_clause | Rule::dlv_head => Some("a statement"),
        Rule::body | Rule::conditional | Rule::literal | Rule::set_member => Some("an atom or a comparison"),
        Rule::term | Rule::arguments | Rule::argument | Rule::cost | Rule::number => Some("a value or a variable"),
        Rule::columns | Rule::column | Rule::declaration => Some("a column"),
        Rule::name | Rule::columns_of if !takes_value => Some("a name"),
        Rule::string if !takes_value => Some("a text in double quotes"),
        Rule::semicolon | Rule::bar | Rule::open | Rule::colon | Rule::label_colon | Rule::open_brace
            if rules.len() > 2 =>
        {
            None
        }
        _ => punctuation(rule),
    };
    let mut choices = indexmap::IndexSet::<_>::from_iter(rules.iter().filter_map(describe));
    if choices.contains("a statement") && !choices.contains("`.`") {
        choices.retain(|&choice| choice == "a statement");
    } else {
        choices.shift_remove("a statement");
    }
    match Vec::from_iter(choices).split_last() {
        None => "something else".to_owned(),
        Some((last, [])) => (*last).to_owned(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    }
}

/// The parse began at `offset`.
pub(super) fn explain(error: &pest::error::Error<Rule>, source: &Arc<Source>, offset: usize) -> Error {
    let (InputLocation::Pos(position) | InputLocation::Span((position, _))) = error.location;
    let rules = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => &positives[..],
        ErrorVariant::CustomError { .. } => &[],
    };
    let (text, at) = (&source.text, offset + position);
    let earlier: Vec<_> =
        lexemes(&text[offset..at]).filter(|(lexeme, _)| !matches!(lexeme, Lexeme::Comment { .. })).collect();
    let after_previous = offset + earlier.last().map_or(position, |(_, bytes)| bytes.end);
    let statement = &text[offset + earlier.first().map_or(position, |(_, bytes)| bytes.start)..];
    let rest = &text[at..];
    let found = match lexemes(rest).next() {
        Some((Lexeme::Word, bytes)) if rest.starts_with(|c: char| c.is_ascii() || c.is_alphabetic()) => {
            &rest[..bytes.end]
        }
        _ => &rest[..rest.chars().next().map_or(0, char::len_utf8)],
    };
    let span = Span::new(source, at..at + found.len());
    let end_of_previous = Span::new(source, after_previous..after_previous);

    if rules.contains(&Rule::stop) && (rest.is_empty() || text[after_previous..at].contains('\n')) {
        return Error::input("this statement does not end").at(&end_of_previous).hint("end it with a full stop: `.`");
    }
    if let Some(name) = UNSUPPORTED.iter().find(|name| rest.starts_with(*name)) {
        return unsupported(name).at(&span);
    } else if statement.starts_with("#include") && found == "<" {
        return unsupported(&format!("#include {}", rest.split(['.', '\n']).next().unwrap_or(found))).at(&span);
    } else if text[..at].ends_with("#sum") && found == "+" {
        let hint = "add a test, as in `#sum{V, Id : p(Id, V), V > 0}`";
        return Error::input("`#sum+` belongs to answer-set programs").at(&span).hint(hint);
    }
    let wants_relation = rules.contains(&Rule::columns_of) || rules == [Rule::name] && statement.starts_with('#');
    if wants_relation && found.starts_with(char::is_uppercase) {
        return term::capitalised_relation(&span);
    }
    if text[..at].ends_with(|c: char| c.is_ascii_digit()) && found.starts_with(char::is_alphabetic) {
        let hint = "write a number in full, as in `100000`, and a text that starts with a digit in double quotes";
        return Error::input(format!("a number cannot go on with `{found}`")).at(&span).hint(hint);
    }
    let expected = expectation(rules);
    let error = match found {
        "" => Error::input(format!("expected {expected}, but the text ends here")).at(&end_of_previous),
        _ => Error::input(format!(
            "expected {expected}, found `{}`",
            found.escape_debug().to_string().replace("\\\"", "\"").replace("\\'", "'").replace("\\\\", "\\")
        ))
        .at(&span),
    };
    error.hint(hint(statement, &text[offset..at], rest, found, rules))
}

fn hint(statement: &str, before: &str, rest: &str, found: &str, rules: &[Rule]) -> String {
    // The parser may have taken the first character of a habit for an operator.
    let from_previous =
        before.chars().next_back().filter(char::is_ascii_punctuation).map(|last| format!("{last}{found}"));
    let starts_with =
        |start: &&str| rest.starts_with(*start) || start.len() > 1 && from_previous.as_deref() == Some(*start);
    let is_closed_string =
        found == "\"" && lexemes(rest).next().is_some_and(|(_, at)| at.len() > 1 && rest[at].ends_with('"'));
    if let Some(hint) = super::habits::sql_hint(before, rest).filter(|_| {
        !statement.starts_with('#')
            || before.contains([':', '{']) && !statement.starts_with("#fd") && !statement.starts_with("#relation")
    }) {
        return hint.to_owned();
    }
    let habit = HABITS.iter().find(|(starts, _)| starts.iter().any(starts_with));
    if let Some((_, hint)) = habit.filter(|_| !is_closed_string && !rest.starts_with("?-")) {
        return (*hint).to_owned();
    }
    let directive = DIRECTIVES.iter().find(|(name, _)| statement.starts_with(name));
    let starts_word = |text: &str| text.starts_with(char::is_alphabetic);
    match directive {
        Some(_) if statement.starts_with("#load") && rest[found.len()..].starts_with(':') => {
            "a column's type goes in a statement that names all the columns, as in `#relation t(id, code: text).`"
                .to_owned()
        }
        Some(_) if rules.contains(&Rule::comma) && starts_word(found) && before.ends_with(' ') => {
            "part columns with `,`, and write a name with spaces as \"Zip Code\" or `zip_code`".to_owned()
        }
        None if statement.get(..7).is_some_and(|start| start.eq_ignore_ascii_case("select ")) => {
            "SQL goes in a `.sql` file or after `--sql`; here, a query is written `?- emp(name: N, pay: _P), _P > 9.`"
                .to_owned()
        }
        Some((_, example)) => format!("the statement has the form `{example}`"),
        None if statement.starts_with(":~") => {
            "a weak constraint has the form `:~ body. [weight@level, terms]`".to_owned()
        }
        None if found.starts_with('#') => "the aggregates are `#count`, `#sum`, `#avg`, `#min` and `#max`".to_owned(),
        None if rules.contains(&Rule::close) && found == "." => "a `(` is still open".to_owned(),
        None if rules.contains(&Rule::close) || found.starts_with(|c: char| c.is_ascii_digit()) => {
            "separate arguments with `,`, and put a text with spaces or signs in double quotes".to_owned()
        }
        None if rules.contains(&Rule::stop) => {
            "join the parts of a body with `,`, and end a statement with `.`".to_owned()
        }
        None => {
            "statements look like `p(a, 1).`, `v(X) :- p(X, _).`, `:- p(X, Y), Y < 0.` and `?- p(X, Y).`".to_owned()
        }
    }
}

fn unsupported(name: &str) -> Error {
    Error::input(format!("`{name}` is not supported")).hint(
        "`cqa models` solves one program once: it has no scripts, no theories and no program parts other than `base`",
    )
}

pub(super) fn unknown_directive(span: &Span) -> Error {
    let name = span.text();
    if UNSUPPORTED.contains(&name) {
        return unsupported(name).at(span);
    }
    let names = DIRECTIVES.map(|directive| directive.0);
    let list = || format!("the directives are {}; a comment starts with `%`", names.join(", "));
    Error::input(format!("there is no directive `{name}`"))
        .at(span)
        .hint(did_you_mean(name, names).unwrap_or_else(list))
}
