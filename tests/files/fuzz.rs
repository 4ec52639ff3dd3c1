//! Seeded mutation of tables and programs: each must load or be refused, promptly and without a panic.
//!
//! `CQA_FUZZ_SECONDS=180 cargo test --test files fuzz -- --nocapture` runs longer, and `CQA_FUZZ_SEED` moves the start.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};
use std::{env, fs};

use cqa::Session;
use fastrand::Rng;

use crate::{Scratch, utf16};

const DEFAULT_CASES: u64 = 600;

fn mutated(rng: &mut Rng, samples: &[Vec<u8>], words: &[&[u8]]) -> Vec<u8> {
    let mut bytes = samples[rng.usize(..samples.len())].clone();
    for _ in 0..[1, 1, 1, 2, 3, 8][rng.usize(..6)] {
        let start = rng.usize(..=bytes.len());
        let stretch = start..bytes.len().min(start + rng.usize(..12));
        let other = &samples[rng.usize(..samples.len())];
        let word = words[rng.usize(..words.len())];
        let (replaced, piece) = match rng.u8(..16) {
            0..6 => (start..start, word.to_vec()),
            6..9 => (stretch, word.to_vec()),
            9 | 10 => (stretch, Vec::new()),
            11 => (start..start, vec![rng.u8(..)]),
            12 => (start..start, bytes[stretch].repeat(rng.usize(1..400))),
            13 => (start..bytes.len(), Vec::new()),
            _ => (stretch, other[rng.usize(..other.len())..].iter().copied().take(rng.usize(..80)).collect()),
        };
        bytes.splice(replaced, piece);
    }
    bytes
}

/// `case` gives the contents of two files: a program, and a table beside it.
fn fuzz(what: &str, names: [&str; 2], case: impl Fn(&mut Rng) -> [Vec<u8>; 2]) {
    let setting = |name| env::var(name).ok().map(|value| value.parse::<u64>().unwrap());
    let (seconds, first) = (setting("CQA_FUZZ_SECONDS"), setting("CQA_FUZZ_SEED").unwrap_or(0));
    let (scratch, start, mut counts) = (Scratch::new(), Instant::now(), [0, 0]);
    let goes_on =
        |seed: &u64| seconds.map_or(seed - first < DEFAULT_CASES, |seconds| start.elapsed().as_secs() < seconds);
    for seed in (first..).take_while(goes_on) {
        let files = case(&mut Rng::with_seed(seed));
        names.iter().zip(&files).for_each(|(name, bytes)| fs::write(scratch.path(name), bytes).unwrap());
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let mut session = Session::new();
            session.set_row_limit(10_000);
            session.set_timeout(Some(Duration::from_secs(20)));
            let error = session.load_file(scratch.path(names[0])).err();
            assert!(error.as_ref().is_none_or(|error| error.kind() != cqa::ErrorKind::Timeout), "it took too long");
            // Showing a message cuts its line at the place that it names.
            let mut messages =
                session.take_notices().into_iter().chain(error.iter().map(|error| error.diagnostic().clone()));
            assert!(messages.all(|message| !message.to_string().is_empty()));
            error.is_some()
        }));
        let show = || files.each_ref().map(|bytes| bytes.escape_ascii().to_string());
        counts[usize::from(outcome.unwrap_or_else(|_| panic!("seed {seed} fails: {:#?}", show())))] += 1;
    }
    println!("{what}: {} loaded, {} refused", counts[0], counts[1]);
    assert!(counts.iter().all(|&count| count > 0), "the mutations are too mild or too wild");
}

fn split(words: &[u8]) -> Vec<&[u8]> {
    words.split(|&byte| byte == b'~').collect()
}

#[test]
fn tables() {
    let texts = [
        "id,name,pay\n1,\"Zoë, \"\"Z\"\"\",1.50\n2,bob,1.5\n3,\"a\nb\",N/A\nTotal,,3\n",
        "sep=;\r\nPay in May;;\r\n;;\r\nid;day;pay;\r\n;;€;\r\na;31.01.2024;1.234,5;\r\nb;1/2/2024 1:05 PM;12,5;\r\n",
        "\u{feff}id\tid\t\r12345678\t007\t\r1e5\t-0.0\t$5\r",
        "x\n\"\"\n\n3 Feb 1990\n",
    ];
    let samples: Vec<_> = texts.map(Vec::from).into_iter().chain([utf16(texts[0], u16::to_le_bytes)]).collect();
    let words = split(
        b",~;~\t~|~\"~\"\"~'~\n~\r~\r\n~ ~\0~\xff\xfe~\xef\xbb\xbf~\xe9~\xc2\xa0~\xcc\x88~\xf0\x9f\x98\x80~-~.~0~00~e~E+99~\
          99999999999999999999999999999999999999999~-9223372036854775808~\\~\\\"~sep=~#~id~,,,\n~/~:",
    );
    let options = r#"header no~header yes~skip 1~skip 9~separator none~separator " "~separator ";"~quote none~quote "'"~ragged fit~ragged fit~ragged drop~decimal ","~thousands "."~thousands " "~date "DD.MM.YYYY"~date "DD MMM YY"~date "YYYYMMDD"~null "N/A"~null 0~drop "Total"~drop_line 3~encoding "utf-16be"~encoding "shift_jis"~encoding "utf-8"~escape backslash~separator spaces~clock 24~numbered n"#;
    let options: Vec<&str> = options.split('~').collect();
    let declarations = ["", "", "", "#relation t(id, pay: number).", "#relation t(a: text, b: number, c)."];
    fuzz("tables", ["main.cqa", "t.csv"], |rng| {
        let chosen: Vec<&str> = (0..rng.usize(..4)).map(|_| options[rng.usize(..options.len())]).collect();
        let program = format!("{} #load t \"t.csv\" {} .", declarations[rng.usize(..5)], chosen.join(" "));
        [program.into_bytes(), mutated(rng, &samples, &words)]
    });
}

#[test]
fn programs() {
    let mut paths: Vec<_> = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/programs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "cqa" || ending == "lp"));
    paths.sort();
    // Without the comments, which would take most of the mutations.
    let statements =
        |text: String| text.split_inclusive('\n').filter(|line| !line.starts_with('%')).collect::<String>();
    let samples: Vec<_> = paths.iter().map(|path| statements(fs::read_to_string(path).unwrap()).into_bytes()).collect();
    let words = split(
        "(~)~{~}~[~]~,~;~:~.~..~:-~?-~@~|~\"~\\~%~%*~*%~-~**~/~=~!=~<~_~X~p~p(X)~not ~null~0~1.5~9223372036854775807~\
         1..99999999999~é~É~“~\u{a0}~\n~\r~#count{X : p(X)}~#sum~#min~#relation ~#key ~#fd ~#fk ~->~#fixed ~#weight ~\
         #insert ~#change ~ in ~ cost ~Old~New~#semantics subset.~#include \"main.cqa\".~#load t \"t.csv\".~#const ~#show "
            .as_bytes(),
    );
    fuzz("programs", ["main.cqa", "t.csv"], |rng| [mutated(rng, &samples, &words), b"a,b\n1,x\n".to_vec()]);
}

#[test]
fn sql() {
    let tables = "CREATE TABLE t (a INT PRIMARY KEY, b TEXT NOT NULL, d DATE);\n";
    let samples = [
        "CREATE TABLE u (a INT REFERENCES t (a), c DECIMAL(6, 2) DEFAULT 1 CHECK (c > 0), UNIQUE (a, c));",
        "INSERT INTO t VALUES (1, 'x', '2024-02-29'), (2, 'it''s', NULL);",
        "CREATE VIEW v (n) AS SELECT count(DISTINCT b) FROM t GROUP BY year(d) HAVING sum(a) > 1;",
        "SELECT x.*, CASE WHEN y.b LIKE 'a%' THEN -x.a / 2 END FROM t x FULL JOIN t y USING (a) ORDER BY 1 DESC LIMIT 2;",
        "WITH RECURSIVE r (n) AS (SELECT 1 UNION SELECT n + 1 FROM r WHERE n < 3) SELECT * FROM r EXCEPT ALL SELECT a FROM t;",
        "SELECT avg(a) FILTER (WHERE d + INTERVAL '1 day' > DATE '2024-01-01'), (SELECT max(b) FROM t) FROM t;",
        "SELECT date_trunc('week', d), a::text FROM t o WHERE NOT EXISTS (SELECT 1 FROM t WHERE a > o.a) OR a NOT IN (1, 2);",
    ];
    let samples = samples.map(|statement| format!("{tables}{statement}").into_bytes());
    let words = split(
        "(~)~,~;~.~*~'~\"~--~/*~-~::~||~=~<~0~1.5~1e999~9223372036854775808~é~$a~ NULL ~ NOT ~ AND ~ OR ~ IN ~ ALL ~ AS ~ t ~ a ~\
         count(*)~ DISTINCT ~ GROUP BY ~ ORDER BY ~ UNION ~ LEFT JOIN ~ LATERAL ~(SELECT a FROM t)~(VALUES (1))~ OVER ()"
            .as_bytes(),
    );
    fuzz("sql", ["main.sql", "t.csv"], |rng| [mutated(rng, &samples, &words), Vec::new()]);
}

#[cfg(all(feature = "gzip", feature = "jsonl", feature = "parquet", feature = "xlsx"))]
#[test]
fn other_formats() {
    let scratch = crate::sqlite::database("CREATE TABLE t (a, b TEXT); INSERT INTO t VALUES (1, 'x'), (2.5, x'00');");
    let samples = [crate::formats::samples(), vec![fs::read(scratch.path("shop.db")).unwrap()]].concat();
    // Bytes are overwritten in place, since an insertion would break every offset at once.
    fuzz("other formats", ["main.cqa", "t.table"], |rng| {
        let mut bytes = rng.choice(&samples).unwrap().clone();
        for _ in 0..rng.usize(..4) {
            let position = rng.usize(..bytes.len());
            bytes[position] = [rng.u8(..), 0, 0xff, bytes[position] ^ 1 << rng.u8(..8)][rng.usize(..4)];
        }
        [b"#load t \"t.table\".".to_vec(), bytes]
    });
}
