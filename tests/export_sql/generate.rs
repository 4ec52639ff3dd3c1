//! Small tables with nulls and equal rows, and random constraints and queries over them.

use fastrand::Rng;
use serde_json::{Value, json};

pub struct Table {
    pub name: &'static str,
    /// Each with its SQL type.
    pub columns: Vec<(&'static str, &'static str)>,
    pub rows: Vec<Vec<Value>>,
}

#[derive(Default)]
pub struct Case {
    pub tables: Vec<Table>,
    /// Views, and relations that have only facts.
    pub rules: String,
    /// Each constraint, with its parts if it is a denial that may have several atoms.
    pub constraints: Vec<(String, Option<Breach>)>,
    pub queries: Vec<String>,
}

/// A denial's body, and the terms of its positive atoms.
pub struct Breach {
    pub body: String,
    pub terms: Vec<String>,
}

const TABLES: [(&str, usize); 4] = [("r", 3), ("s", 2), ("t", 3), ("u", 2)];
const COLUMNS: [&str; 3] = ["x", "y", "z"];

fn pick<T: Clone>(random: &mut Rng, items: &[T]) -> T {
    items[random.usize(..items.len())].clone()
}

fn tables(random: &mut Rng) -> Vec<Table> {
    let (values, nulls) = (random.i64(2..=3), pick(random, &[0, 1, 3]));
    let table = |(name, arity): (&'static str, usize)| {
        let count = random.usize(2..=7);
        let mut cell = || if random.u8(..12) < nulls { Value::Null } else { json!(random.i64(0..values)) };
        let rows = (0..count).map(|_| (0..arity).map(|_| cell()).collect()).collect();
        Table { name, columns: COLUMNS[..arity].iter().map(|&column| (column, "BIGINT")).collect(), rows }
    };
    TABLES.map(table).into()
}

fn some_columns(random: &mut Rng, arity: usize) -> String {
    let count = pick(random, &[0, 1, 1, 1, 1, 1, 1, 1, 2, 2]);
    random.choose_multiple(COLUMNS[..arity].iter().copied(), count).join(", ")
}

fn value(random: &mut Rng, variables: &[String]) -> String {
    let [a, b] = [(); 2].map(|()| pick(random, variables));
    let forms = [format!("{a} + {b}"), format!("|{a} - 1|"), format!("coalesce({a}, 1)"), format!("2 \\ {a}"), a, b];
    pick(random, &forms)
}

fn test(random: &mut Rng, variables: &[String]) -> String {
    let (a, comparison) = (pick(random, variables), pick(random, &["=", "!=", "<", ">="]));
    match random.u8(..7) {
        0 => format!("{a} {} null", pick(random, &["=", "!="])),
        1 => format!("not {a} {comparison} {}", pick(random, variables)),
        2 => format!("{}{a} in {{0, 2}}", pick(random, &["", "not "])),
        3 | 4 => format!("{a} {comparison} {}", random.u8(..2)),
        _ => format!("{a} {comparison} {}", value(random, variables)),
    }
}

/// Atoms over these relations, and all their terms. `lone` names a variable that stands once.
fn atoms(random: &mut Rng, relations: &[(&str, usize)], shared: &[&str], lone: &str) -> (Vec<String>, Vec<String>) {
    let (mut atoms, mut terms) = (Vec::new(), Vec::new());
    for (name, arity) in relations {
        for _ in 0..*arity {
            terms.push(match random.u8(..40) {
                0 => "null".to_owned(),
                1..3 => random.u8(..2).to_string(),
                3..16 => format!("{lone}{}", terms.len()),
                _ => pick(random, shared).to_owned(),
            });
        }
        atoms.push(format!("{name}({})", terms[terms.len() - arity..].join(", ")));
    }
    (atoms, terms)
}

fn variables(terms: &[String]) -> Vec<String> {
    let own = terms.iter().filter(|term| term.starts_with(|c: char| c == '_' || c.is_uppercase())).cloned();
    Some(Vec::from_iter(own)).filter(|own| !own.is_empty()).unwrap_or(vec!["1".to_owned()])
}

/// Keys, some denials on one row, and queries without self-joins.
pub fn under_keys(seed: u64) -> Case {
    let random = &mut Rng::with_seed(seed);
    let mut case = Case { tables: tables(random), ..Case::default() };
    for (name, arity) in TABLES {
        if random.u8(..8) > 0 {
            case.constraints.push((format!("#key {name}({}).", some_columns(random, arity)), None));
        }
        let column = pick(random, &COLUMNS[..arity]);
        let denials = [format!(":- {name}({column}: null)."), format!(":- {name}({column}: V), V > 1.")];
        case.constraints.extend((random.u8(..8) == 0).then(|| (pick(random, &denials), None)));
    }
    for number in 0..6 {
        let count = pick(random, &[1, 2, 2, 2, 3, 3, 4]);
        let mut relations = random.choose_multiple(TABLES, count);
        random.shuffle(&mut relations);
        let view = format!("v{number}");
        if random.u8(..4) == 0 {
            let inner = relations.split_off(random.usize(..count));
            let (body, terms) = atoms(random, &inner, &["A", "B"], "L");
            let terms = variables(&terms);
            let head = [pick(random, &terms), if random.u8(..4) == 0 { "1".to_owned() } else { value(random, &terms) }];
            case.rules += &format!("{view}({}) :- {}.\n", head.join(", "), body.join(", "));
            relations.push((&view, 2));
        }
        let shared = ["X", "_Y", "_Z", pick(random, &["W", "_W"]), "_V"];
        let lone = pick(random, &["_L", "_L", "_L", "L"]);
        let (mut body, terms) = atoms(random, &relations, &shared, lone);
        let terms = variables(&terms);
        let near = if random.bool() { &terms[..terms.len().min(2)] } else { &terms };
        body.extend((random.u8(..3) == 0).then(|| test(random, near)));
        body.extend((random.u8(..6) == 0).then(|| format!("Out = {}", value(random, near))));
        case.queries.push(body.join(", "));
    }
    case
}

fn aggregate(random: &mut Rng, outer: &[String]) -> String {
    let function = pick(random, &["#count", "#count", "#sum", "#min", "#max", "#avg"]);
    let mut element = || {
        let (name, arity) = pick(random, &TABLES);
        let group = if random.u8(..4) == 0 { "_".to_owned() } else { pick(random, outer) };
        let rest = if arity == 3 { pick(random, &[", _", ", M"]) } else { "" };
        let filter = if random.u8(..4) == 0 { format!(", N != {}", pick(random, outer)) } else { String::new() };
        format!("N{} : {name}({group}, N{rest}){filter}", if rest == ", M" { rest } else { "" })
    };
    let elements = [element(), element()][..pick(random, &[1, 1, 2])].join("; ");
    let (bound, comparison) = (value(random, outer), pick(random, &["=", "!=", "<", ">="]));
    match random.u8(..3) {
        0 => format!("Total = {function}{{{elements}}}, Total * 2 {comparison} {bound}"),
        1 => format!("not {function}{{{elements}}} {comparison} {bound}"),
        _ => format!("{function}{{{elements}}} {comparison} {bound}"),
    }
}

/// Constraints of every kind, also over views.
pub fn of_constraints(seed: u64) -> Case {
    let random = &mut Rng::with_seed(seed);
    let rules = "v(X, Y) :- s(X, Y), not u(Y, _).  v(X, X + 1) :- r(X, _, _).  v(2, null).  listed(0, 1; 2, 2).\n";
    let mut case = Case { tables: tables(random), rules: rules.to_owned(), ..Case::default() };
    let ((name, arity), (other, _)) = (pick(random, &TABLES), pick(random, &TABLES));
    let directives = [
        format!("#key {name}({}).", some_columns(random, arity)),
        format!("#fd r: {} -> {}.", some_columns(random, 3), pick(random, &["z", "y, z"])),
        format!("#fk {name}(y) -> {other}(x)."),
        format!("#fk {name}(x, y) -> {other}(y, x)."),
        "#key v(1).".to_owned(),
    ];
    case.constraints.extend(random.choose_multiple(directives, 3).into_iter().map(|text| (text, None)));
    let relations = [&TABLES[..], &[("v", 2), ("listed", 2)]].concat();
    for _ in 0..4 {
        let chosen = Vec::from_iter((0..random.usize(1..=2)).map(|_| pick(random, &relations)));
        let (mut body, terms) = atoms(random, &chosen, &["X", "Y", "Z"], "L");
        let outer = variables(&terms);
        body.extend(random.bool().then(|| test(random, &outer)));
        body.push(match random.u8(..8) {
            0..2 => format!("not {}({}, _)", pick(random, &["s", "v"]), value(random, &outer)),
            2 => format!("I = 1..2, {} < I", pick(random, &outer)),
            3..6 => aggregate(random, &outer),
            _ => test(random, &outer),
        });
        let body = body.join(", ");
        case.constraints.push((format!(":- {body}."), Some(Breach { body, terms })));
    }
    case
}

/// Names and texts that would be code if they were not quoted, and every function that is written.
pub fn of_texts() -> Case {
    let texts =
        ["it's", "a\\", "\\'; DROP TABLE x; --", "{{ x }} {% y %} ${z}", "100%_!*?[", "two\nlines", " Ab ", "Ωé"];
    let dates = ["2024-02-29", "1999-12-31 23:59:58"];
    let row =
        |(at, text): (usize, &str)| vec![json!(at / 2), json!(text), json!(at as i64 * 5 - 17), json!(dates[at % 2])];
    let columns = vec![("select", "BIGINT"), ("a \"b` c'", "TEXT"), ("cqa_rows", "BIGINT"), ("at", "TEXT")];
    let table = Table { name: "cqa_1_groups", columns, rows: texts.into_iter().enumerate().map(row).collect() };
    let members = texts.map(|text| cqa::Value::from(text).to_string()).join(", ");
    let values = [
        "A = length(T), B = trim(T), C = concat(T, N), D = replace(T, \"'\", \"\\\\\"), E = text(N), F = substr(T, 2, 3)",
        "A = substr(T, N, 20), B = substr(T, N), C = substr(T, 0, 2), T < \"b\", D = upper(T), E = lower(T)",
        "A = N / 4, B = N \\ 4, C = N ** 3, D = divide(N, 4), E = -N, F = quotient(N, -3), G = 12 / (N + 2)",
        "A = round(divide(N, 2)), B = floor(divide(N, 4)), C = ceil(divide(N, 4)), D = round(divide(N, 8), 2)",
        "A = year(On), B = month(On), C = day(On), D = days(On, \"2024-03-01\"), E = date(On)",
        "T like \"%!*?[\"",
        "not T like \"_a%\", not T like \"a\\\\\"",
        &format!("T in {{{members}}}"),
    ];
    let queries = values.iter().map(|rest| format!("cqa_1_groups(_, T, N, On), {rest}"));
    let constraints =
        vec![("#key cqa_1_groups(2).".to_owned(), None), ("#fd cqa_1_groups: 2, 1 -> 4.".to_owned(), None)];
    Case { tables: vec![table], constraints, queries: queries.collect(), ..Case::default() }
}
