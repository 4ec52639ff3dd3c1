//! A load that reads only what a focus needs, against the whole load.

use std::fs;

use cqa::{Focus, Input, Mode, Session};
use fastrand::Rng;
use parquet::basic::Compression;

use crate::Scratch;
use crate::formats::{Values, parquet};

const WIDTH: usize = 7;
/// The spellings of each value in a text file. Rows are equal if their values are, however they are spelt.
const SPELLINGS: [&[&str]; 4] =
    [&["1", "1.0", "\"1\"", " 1"], &["2", "2.00"], &["é", "e\u{308}x", "\"é\""], &["", "NA"]];

const STATEMENTS: [&str; 15] = [
    "#key p(a).",
    "#key p(b, e).",
    "#key q(a, b).",
    "#key r(c).",
    "#fd p: a -> c.",
    "#fd r: a -> b.",
    "#fk q(c) -> p(a).",
    ":- p(a: X, d: Y), q(a: Y, d: X).",
    ":- r(a: 2, g: X), not v(X).",
    ":- not r(a: 1).",
    ":- #count{X : r(b: X)} > 2.",
    "#fixed r(a: 1).",
    "#weight q(b: 1) = 3.",
    ":~ r(d: X). [1@1, X]",
    "q(1, 1, 1, 1, 1, 1, 1).",
];
const QUERIES: [&str; 9] = [
    "SELECT a, count(*), sum(e) FROM q GROUP BY a",
    "SELECT count(*) FROM (SELECT * FROM r) x",
    "SELECT b FROM p WHERE NOT EXISTS (SELECT 1 FROM q WHERE q.g = p.a)",
    "p(a: X)",
    "p(f: X, g: Y)",
    "q(a: X), not p(c: X)",
    "v(X)",
    "N = #count{X, Y : q(b: X, e: Y)}",
    "r(_, _, _, _, _, _, _)",
];

/// Rows that often agree on most columns, as positions in [`SPELLINGS`].
fn random_rows(rng: &mut Rng) -> Vec<[usize; WIDTH]> {
    let mut rows: Vec<[usize; WIDTH]> = Vec::new();
    for _ in 0..rng.usize(1..7) {
        let mut row = rng.choice(&rows).copied().filter(|_| rng.usize(..3) > 0).unwrap_or([0; WIDTH]);
        (0..rng.usize(..3)).for_each(|_| row[rng.usize(..WIDTH)] = rng.usize(..SPELLINGS.len()));
        rows.push(row);
    }
    rows
}

fn file(rows: &[[usize; WIDTH]], is_parquet: bool, rng: &mut Rng) -> Vec<u8> {
    if !is_parquet {
        let mut line = |row: &[usize; WIDTH]| row.map(|value| *rng.choice(SPELLINGS[value]).unwrap()).join(",") + "\n";
        return rows.iter().fold("a,b,c,d,e,f,g\n".to_owned(), |text, row| text + &line(row)).into();
    }
    let fields: String = ('a'..='g').map(|name| format!("optional int32 {name};")).collect();
    let leaf = |rows: &[[usize; WIDTH]], column: usize| {
        let values = rows.iter().map(|row| row[column] as i32 + 1).filter(|&value| value < 4).collect();
        (Values::Int32(values), rows.iter().map(|row| i16::from(row[column] < 3)).collect(), Vec::new())
    };
    let groups = rows.chunks(3).map(|rows| (0..WIDTH).map(|column| leaf(rows, column)).collect()).collect();
    parquet(&fields, groups, Compression::SNAPPY, rng.bool())
}

#[test]
fn a_focus_changes_no_answer_no_violation_and_no_error() {
    let (mut pruned, mut skipped, mut merged) = (0, 0, 0);
    for seed in 0..200 {
        let (mut rng, scratch) = (Rng::with_seed(seed), Scratch::new());
        let mut program = "v(X) :- p(b: X).\n".to_owned();
        for name in ["p", "q", "r"] {
            let is_parquet = rng.bool();
            for part in 0..rng.usize(1..3) {
                fs::write(
                    scratch.path(&format!("{name}{part}.table")),
                    file(&random_rows(&mut rng), is_parquet, &mut rng),
                )
                .unwrap();
            }
            program += &format!("#load {name} \"{name}*.table\" null \"NA\".\n");
        }
        (0..rng.usize(..5)).for_each(|_| program += &format!("{}\n", rng.choice(STATEMENTS).unwrap()));
        fs::write(scratch.path("main.cqa"), &program).unwrap();
        let query = rng.choice(QUERIES).unwrap();
        let load = |focus: Option<Focus>| {
            let (mut session, inputs) = (Session::new(), [Input::file(scratch.path("main.cqa"))]);
            match focus {
                Some(focus) => session.load_for(inputs, &focus.least_size(0)).unwrap(),
                None => session.load(inputs).unwrap(),
            }
            session
        };
        let (mut whole, mut asked, mut checked) =
            (load(None), load(Some(Focus::answers().query(query))), load(Some(Focus::check())));
        assert_eq!(asked.query(query, Mode::Both), whole.query(query, Mode::Both), "seed {seed}: {query}\n{program}");
        assert_eq!(asked.frequencies(query), whole.frequencies(query), "seed {seed}: {query}\n{program}");
        let inspection = whole.inspect(100);
        assert_eq!(checked.inspect(100), inspection, "seed {seed}\n{program}");
        pruned += usize::from(asked.unread().iter().any(|unread| unread.columns.is_some()));
        skipped += usize::from(asked.unread().iter().any(|unread| unread.columns.is_none()));
        merged += usize::from(inspection.is_ok_and(|found| found.merged_rows > 0));
    }
    assert!(pruned > 80 && skipped > 40 && merged > 80, "{pruned} pruned, {skipped} skipped, {merged} merged");
}

/// Enough rows to be left on disk, and read by several threads. Two rows share each key, and every tenth pair is equal.
fn large_table() -> String {
    let row = |row: usize| {
        format!(
            "{},{},\"a long note,\nof two lines\",filler,{}\n",
            row / 2,
            row / 2 % 7,
            if (row / 2).is_multiple_of(10) { 0 } else { row }
        )
    };
    (0..60_000).map(row).fold("\u{feff}id,kind,note,more,last\n".to_owned(), |text, row| text + &row)
}

#[test]
fn a_large_file_is_pruned_by_the_commands_and_they_say_so() {
    let scratch = Scratch::new().with("t.csv", large_table()).with("u.csv", large_table());
    let run = |arguments: &[&str]| {
        let program = r#"#load t "t.csv". #key t(id). #load u "u.csv". #key u(id)."#;
        let output = assert_cmd::cargo::cargo_bin_cmd!("cqa")
            .current_dir(&scratch.0)
            .args(arguments)
            .args(["-e", program, "--stats"])
            .output()
            .unwrap();
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
    };
    let [answers, told] = run(&["run", "-q", "t(id: 29999, kind: K)"]);
    assert!(answers.contains("1 certain answer") && told.contains("merged 3,000 rows"), "{answers}{told}");
    assert!(
        told.contains("not read") && told.contains("t: note, more, last") && told.contains("u: the whole table"),
        "{told}"
    );
    let [found, _] = run(&["check", "--format", "json"]);
    assert!(found.contains(r#""merged_rows":6000"#) && found.contains(r#""violations":27000"#), "{found}");
    assert!(found.contains(r#"["t",1,1,"a long note,\nof two lines","filler",3]"#), "{found}");
}

#[test]
fn row_groups_that_threads_share_give_what_the_csv_gives() {
    let mut rng = Rng::with_seed(1);
    // The rows come in runs by their first column. Some break the key, and some repeat another in every column.
    let mut row = |row: i32| [row / 4 + 1, rng.i32(0..9), rng.i32(0..3), rng.i32(0..3), rng.i32(0..2), 1];
    let rows: Vec<[i32; 6]> = (0..70_000).map(&mut row).collect();
    let spell = |column: usize, cell: i32| match (column, cell) {
        (_, 0) => String::new(),
        (2, _) => format!("kind{cell}"),
        _ => cell.to_string(),
    };
    let line = |row: &[i32; 6]| Vec::from_iter((0..6).map(|column| spell(column, row[column]))).join(",") + "\n";
    let leaf = |rows: &[[i32; 6]], column: usize| {
        let cells = rows.iter().map(|row| row[column]).filter(|&cell| cell > 0);
        let values = match column {
            2 => Values::Text(cells.map(|cell| spell(2, cell)).collect()),
            _ => Values::Int32(cells.collect()),
        };
        (values, rows.iter().map(|row| i16::from(row[column] > 0)).collect(), Vec::new())
    };
    let fields = "optional int32 a; optional int32 b; optional binary c (STRING); optional int32 d; optional int32 e; optional int32 f;";
    let groups = rows.chunks(9001).map(|rows| (0..6).map(|column| leaf(rows, column)).collect()).collect();
    let scratch = Scratch::new()
        .with("t.csv", rows.iter().fold("a,b,c,d,e,f\n".to_owned(), |text, row| text + &line(row)))
        .with("t.parquet", parquet(fields, groups, Compression::SNAPPY, true));
    let query = "SELECT c, count(*), sum(b) FROM t GROUP BY c";
    let answers = |name: &str, least_size: u64| {
        let (mut session, focus) = (Session::new(), Focus::answers().query(query).least_size(least_size));
        session
            .load_for([Input::table("t", scratch.path(name)), Input::text("rules", "#key t(a, b).")], &focus)
            .unwrap();
        assert_eq!(session.unread().is_empty(), least_size > 0);
        session.query(query, Mode::Both).unwrap()
    };
    let expected = answers("t.csv", u64::MAX);
    assert_eq!(expected.certain.as_ref().map(Vec::len), Some(3));
    for (name, least_size) in [("t.csv", 0), ("t.parquet", 0), ("t.parquet", u64::MAX)] {
        assert_eq!(answers(name, least_size), expected, "{name} from {least_size} bytes");
    }
}

#[test]
fn a_large_file_gives_the_same_messages_from_far_down() {
    let load = |last: &[u8]| {
        let scratch = Scratch::new().with("t.csv", [large_table().as_bytes(), last].concat());
        let mut session = Session::new();
        let focus = Focus::answers().query("t(kind: K)");
        let error = session.load_for([Input::table("t", scratch.path("t.csv"))], &focus).err();
        let message =
            error.map(|error| error.diagnostic().clone()).or(session.take_notices().into_iter().next()).unwrap();
        (message.place.unwrap().line, message.message)
    };
    for (last, words) in [
        (&b"1,2\n"[..], "2 cells"),
        (b"1,2,\"x,y,z\n", "never closed"),
        (b"1,n/a,x,y,z\n", "`n/a`"),
        (b"1,2,K\xf6ln,y,z\n", "Windows-1252"),
    ] {
        let (line, message) = load(last);
        assert!(line == 120_002 && message.contains(words), "{line}: {message}");
    }
}

#[test]
fn a_session_that_left_data_unread_refuses_what_needs_it() {
    let scratch = Scratch::new().with("t.csv", "a,b,c,d\n1,2,3,4\n").with("u.csv", "a,b,c,d\n1,2,3,4\n1,2,3,5\n");
    let inputs = ["t", "u"].map(|name| Input::table(name, scratch.path(&format!("{name}.csv"))));
    let mut session = Session::new();
    session
        .load_for(
            inputs.into_iter().chain([Input::text("rules", "#key u(a).")]),
            &Focus::answers().query("t(a: X)").least_size(0),
        )
        .unwrap();
    let failures = [
        session.query("t(b: X)", Mode::Cautious).err(),
        session.query("u(a: X)", Mode::Cautious).err(),
        session.count_repairs().err(),
        session.check(1).err(),
        session.tuples("t").err(),
        session.load_text("t(1, 1, 1, 1).").err(),
        session.insert(&cqa::Tuple::new("t", [1, 2, 3, 5].map(Into::into))).err(),
        session.save(scratch.path("saved.cqa")).err(),
        session.export(cqa::ExportKind::Asp).err(),
    ];
    for (position, failure) in failures.into_iter().enumerate() {
        assert!(failure.is_some_and(|error| error.to_string().contains("the load left out")), "call {position}");
    }
}
