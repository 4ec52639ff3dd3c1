//! One table in each format, and files that are damaged or unpack to too much.

use std::fs;
use std::io::{Cursor, Write};
use std::sync::Arc;

use fastrand::Rng;
use flate2::write::GzEncoder;
use parquet::basic::Compression;
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DoubleType, FixedLenByteArrayType, Int32Type, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::Scratch;

/// The stored values of one Parquet leaf.
pub enum Values {
    Bool(Vec<bool>),
    Int32(Vec<i32>),
    Int64(Vec<i64>),
    Double(Vec<f64>),
    Text(Vec<String>),
    Fixed(Vec<Vec<u8>>),
}

/// A leaf's values that are not null, its definition levels and its repetition levels.
pub type Leaf = (Values, Vec<i16>, Vec<i16>);

pub fn texts(texts: &[&str]) -> Values {
    Values::Text(texts.iter().map(|text| text.to_string()).collect())
}

pub fn parquet(fields: &str, groups: Vec<Vec<Leaf>>, compression: Compression, has_dictionaries: bool) -> Vec<u8> {
    let schema = Arc::new(parse_message_type(&format!("message m {{ {fields} }}")).unwrap());
    let properties = WriterProperties::builder().set_compression(compression).set_dictionary_enabled(has_dictionaries);
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, properties.build().into()).unwrap();
    for leaves in groups {
        let mut group = writer.next_row_group().unwrap();
        for (values, definitions, repetitions) in leaves {
            let mut column = group.next_column().unwrap().unwrap();
            let [def, rep] = [&definitions, &repetitions].map(|levels| Some(&levels[..]).filter(|it| !it.is_empty()));
            match values {
                Values::Bool(values) => column.typed::<BoolType>().write_batch(&values, def, rep),
                Values::Int32(values) => column.typed::<Int32Type>().write_batch(&values, def, rep),
                Values::Int64(values) => column.typed::<Int64Type>().write_batch(&values, def, rep),
                Values::Double(values) => column.typed::<DoubleType>().write_batch(&values, def, rep),
                Values::Text(values) => {
                    let values: Vec<ByteArray> = values.iter().map(|text| text.as_str().into()).collect();
                    column.typed::<ByteArrayType>().write_batch(&values, def, rep)
                }
                Values::Fixed(values) => {
                    let values: Vec<_> = values.into_iter().map(Into::into).collect();
                    column.typed::<FixedLenByteArrayType>().write_batch(&values, def, rep)
                }
            }
            .unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    writer.into_inner().unwrap()
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// A workbook of named sheets. A cell is empty, a number, `true`, a formula, `@` and a date's serial number, or `'` and a text.
fn workbook(sheets: &[(&str, &[&[&str]])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, xml: String| {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    };
    let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let (mut names, mut links) = (String::new(), String::new());
    for (number, (name, rows)) in (1..).zip(sheets) {
        names += &format!(r#"<sheet name="{name}" sheetId="{number}" r:id="s{number}"/>"#);
        links +=
            &format!(r#"<Relationship Id="s{number}" Type="{kinds}/worksheet" Target="worksheets/{number}.xml"/>"#);
        let mut xml = String::new();
        for (line, row) in (1..).zip(*rows) {
            let cell = |(letter, cell): (char, &&str)| match cell.split_at_checked(1) {
                None => String::new(),
                Some(("'", text)) => format!(r#"<c r="{letter}{line}" t="inlineStr"><is><t>{text}</t></is></c>"#),
                Some(("@", serial)) => format!(r#"<c r="{letter}{line}" s="1"><v>{serial}</v></c>"#),
                Some(("=", formula)) => format!(r#"<c r="{letter}{line}"><f>{formula}</f></c>"#),
                Some(("t" | "f", _)) => {
                    format!(r#"<c r="{letter}{line}" t="b"><v>{}</v></c>"#, u8::from(*cell == "true"))
                }
                Some(_) => format!(r#"<c r="{letter}{line}"><v>{cell}</v></c>"#),
            };
            xml += &format!(r#"<row r="{line}">{}</row>"#, ('A'..).zip(*row).map(cell).collect::<String>());
        }
        add(&format!("xl/worksheets/{number}.xml"), format!("<worksheet><sheetData>{xml}</sheetData></worksheet>"));
    }
    let root = format!(r#"<Relationship Id="w" Type="{kinds}/officeDocument" Target="xl/workbook.xml"/>"#);
    add("_rels/.rels", format!("<Relationships>{root}</Relationships>"));
    add("xl/workbook.xml", format!(r#"<workbook xmlns:r="{kinds}"><sheets>{names}</sheets></workbook>"#));
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>"));
    add("xl/styles.xml", r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#.into());
    archive.finish().unwrap().into_inner()
}

const CSV: &str = "id,zip,price,day,at,ok\n1,007,19.90,2024-01-31,2024-01-31 00:00:00,true\n2,,-0.05,1969-12-31,2024-02-01 12:30:00,false\n";
const JSON: &str = r#"{"id": 1, "zip": "007", "price": 19.90, "day": "2024-01-31", "at": "2024-01-31 00:00:00", "ok": true}
{"ok": false, "id": 2, "price": -5e-2, "day": "1969-12-31", "at": "2024-02-01 12:30:00"}
"#;
const SHEET: &[&[&str]] = &[
    &["'id", "'zip", "'price", "'day", "'at", "'ok"],
    &["1", "'007", "19.9", "@45322", "@45322", "true"],
    &["2", "", "-0.05", "@25568", "@45323.520833333336", "false"],
];
const FIELDS: &str = "required int64 id; optional binary zip (STRING); required int32 price (DECIMAL(6, 2));
    required int32 day (DATE); required int64 at (TIMESTAMP(MILLIS, false)); required boolean ok;";
const TUPLES: &[&str] = &[
    r#"t(1, "007", 19.9, "2024-01-31", "2024-01-31 00:00:00", true)"#,
    r#"t(2, null, -0.05, "1969-12-31", "2024-02-01 12:30:00", false)"#,
];

fn sample(compression: Compression, has_dictionaries: bool) -> Vec<u8> {
    let required = |values| (values, Vec::new(), Vec::new());
    let leaves = vec![
        required(Values::Int64(vec![1, 2])),
        (texts(&["007"]), vec![1, 0], Vec::new()),
        required(Values::Int32(vec![1990, -5])),
        required(Values::Int32(vec![19_753, -1])),
        required(Values::Int64(vec![1_706_659_200_000, 1_706_790_600_000])),
        required(Values::Bool(vec![true, false])),
    ];
    parquet(FIELDS, vec![leaves], compression, has_dictionaries)
}

/// Three rows with the key 1. The first two are equal, and the last differs from them only in its list.
fn nested() -> Vec<u8> {
    let fields = "required int32 id; optional group tags (LIST) { repeated group list { required int32 element; } }";
    let ids = (Values::Int32(vec![1, 1, 1]), Vec::new(), Vec::new());
    let tags = (Values::Int32(vec![4, 5, 4, 5]), vec![2, 2, 2, 2, 1], vec![0, 1, 0, 1, 0]);
    parquet(fields, vec![vec![ids, tags]], Compression::SNAPPY, true)
}

/// A sound file of each format but plain text.
pub fn samples() -> Vec<Vec<u8>> {
    let codecs = [Compression::UNCOMPRESSED, Compression::SNAPPY, Compression::ZSTD(Default::default())];
    let tables = codecs.into_iter().flat_map(|codec| [sample(codec, true), sample(codec, false)]);
    tables.chain([nested(), gzip(CSV), gzip(JSON), JSON.into(), workbook(&[("t", SHEET)])]).collect()
}

fn read(name: &str, bytes: impl AsRef<[u8]>, rest: &str) -> crate::Loaded {
    Scratch::new().with(name, bytes).load(format!("#load t {name:?} {rest} ."))
}

#[test]
fn one_table_gives_the_same_tuples_in_each_format() {
    let array = format!("[\n{}]", JSON.replacen("}\n", "},\n", 1));
    let mut files =
        vec![("t.csv", CSV.into()), ("t.csv.gz", gzip(CSV)), ("t.jsonl", JSON.into()), ("t.json", array.into())];
    files.extend([("t.gz", gzip(JSON)), ("t.xlsx", workbook(&[("Sheet1", SHEET)]))]);
    for compression in
        [Compression::SNAPPY, Compression::ZSTD(Default::default()), Compression::GZIP(Default::default())]
    {
        files.extend([true, false].map(|has_dictionaries| ("t.parquet", sample(compression, has_dictionaries))));
    }
    for (name, bytes) in files {
        println!("{name}");
        read(name, bytes, r#". ?- t(day: D), D < "2024-01-01""#).holds(TUPLES).is_silent();
    }
}

#[test]
fn a_declared_text_stays_a_text_unless_the_program_says_otherwise() {
    let leaves = vec![(texts(&["12", "1.50"]), Vec::new(), Vec::new())];
    for (name, bytes) in [
        ("t.parquet", parquet("required binary v (STRING);", vec![leaves], Compression::SNAPPY, true)),
        ("t.jsonl", "{\"v\": \"12\"}\n{\"v\": \"1.50\"}".into()),
        ("t.xlsx", workbook(&[("t", &[&["'v"], &["'12"], &["'1.50"]])])),
    ] {
        read(name, &bytes, "").holds(&[r#"t("1.50")"#, r#"t("12")"#]).is_silent();
        read(name, &bytes, ". #relation t(v: number)").holds(&["t(1.5)", "t(12)"]).is_silent();
        assert!(read(name, &bytes, ". ?- t(X), t(Y), X < Y").messages[0].to_string().contains(": number"));
    }
}

#[test]
fn parquet_types_at_their_edges() {
    let fields = "required int64 n (INTEGER(64, false)); required fixed_len_byte_array(16) d (DECIMAL(38, 3));
        required double x; required int64 at (TIMESTAMP(NANOS, true)); required int32 day (DATE);";
    let values = [
        Values::Int64(vec![i64::MAX]),
        Values::Fixed(vec![(-1500i128).to_be_bytes().into()]),
        Values::Double(vec![0.1 + 0.2]),
        Values::Int64(vec![-1]),
        Values::Int32(vec![2_932_896]),
    ];
    let bytes = parquet(fields, vec![values.map(|it| (it, Vec::new(), Vec::new())).into()], Compression::SNAPPY, false);
    let tuple =
        r#"t(9223372036854775807, -1.5, 0.30000000000000004, "1969-12-31 23:59:59.999999999+00", "9999-12-31")"#;
    read("t.parquet", bytes, "").holds(&[tuple]).is_silent();
}

#[test]
fn a_nested_column_tells_rows_apart_and_is_refused_only_when_read() {
    let json = "{\"id\": 1, \"tags\": [4, 5]}\n{\"id\": 1, \"tags\": [4,5]}\n{\"id\": 1, \"tags\": []}\n";
    for (name, bytes) in [("t.parquet", nested()), ("t.jsonl", json.into())] {
        assert_eq!(read(name, &bytes, ". #key t(id). ?- t(I, _)").tuples.len(), 2);
        for statement in ["?- t(tags: T)", "#key t(tags)", "v(T) :- t(_, T)"] {
            let error = read(name, &bytes, &format!(". {statement}")).messages.pop().unwrap();
            assert!(error.message.contains("`tags`") && error.message.contains("nested"), "{error}");
        }
    }
}

#[test]
fn a_workbook_has_sheets_titles_and_totals() {
    let report: &[&[&str]] =
        &[&["'Pay in May"], &[], &["", "'name", "'pay"], &["", "'ann", "1"], &["", "'bob", "2"], &["", "'Total", "3"]];
    let book = workbook(&[("Data", SHEET), ("Pay", report)]);
    assert!(read("b.xlsx", &book, "").holds(TUPLES).messages[0].to_string().contains(r#"sheet "Data""#));
    read("b.xlsx", &book, r#"sheet "pay" drop_line 6"#)
        .holds(&["t(ann, 1)", "t(bob, 2)"])
        .mentions(1, &["title", "skip 2"]);
    read("b.xlsx", &book, r#"sheet "Pay" skip 2"#).says(6, &["a total", "b.xlsx, sheet Pay"]);
    read("b.xlsx", &book, r#"sheet "Pray""#).says(1, &["did you mean `Pay`"]);
    read("b.xlsx", &book, "separator tab").says(1, &["takes only `sheet`"]);
    let unsaved = read("b.xlsx", workbook(&[("t", &[&["'a", "'b"], &["1", "=A2"]])]), "");
    assert!(unsaved.holds(&["t(1, null)"]).messages[0].message.contains("no saved value"));
}

#[test]
fn broken_json_names_its_line() {
    for (bad, cause) in [
        ("{\"a\": 1,}", "key"),
        ("{\"a\": tru}", "expected"),
        ("[1]", "`{`"),
        ("{\"a\": 1, \"a\": 2}", "twice"),
        ("{\"a\": ", "ends"),
    ] {
        read("t.jsonl", format!("{{\"a\": 1}}\n{bad}"), "").holds(&[]).says(2, &[cause]);
    }
    read("t.jsonl", "{\"a\": 1234567890.123456789012}", "").holds(&["t(1234567890.123456789012)"]).is_silent();
}

#[test]
fn a_pattern_loads_its_files_as_one_table() {
    let scratch =
        Scratch::new().with("p1.csv", "id,n\n1,a\n2,b\n").with("p2.csv", "n,id\nb,2\nc,3\n").with("q.csv", "x\n9\n");
    let loaded = scratch.load(r#"#load t "p*.csv"."#);
    loaded.holds(&["t(1, a)", "t(2, b)", "t(3, c)"]);
    assert!(loaded.messages[0].message.contains("p2.csv`: merged 1 row"), "{:?}", loaded.messages);
    scratch.load(r#"#load t "z*.csv"."#).says(1, &["no file matches"]);
    scratch.load(r#"#load t "*.csv"."#).says(1, &["q.csv", "no column `id`"]);
    for year in ["year=1", "year=2"] {
        fs::create_dir(scratch.path(year)).unwrap();
        fs::write(scratch.path(year).join("part.csv"), format!("id\n{}\n", &year[5..])).unwrap();
    }
    assert!(scratch.load(r#"#load t "*/part.csv"."#).messages[0].message.contains("`year=…`"));
}

#[test]
fn a_damaged_file_is_an_error_and_never_a_panic() {
    let files = [
        ("t.parquet", sample(Compression::UNCOMPRESSED, true)),
        ("t.parquet", nested()),
        ("t.csv.gz", gzip(CSV)),
        ("t.xlsx", workbook(&[("t", SHEET)])),
    ];
    for (name, bytes) in files {
        read(name, &bytes[..bytes.len() - 9], "").holds(&[]).says(1, &["damaged"]);
        let refused = (0..300).map(Rng::with_seed).filter_map(|mut rng| {
            let mut bytes = bytes.clone();
            let position = rng.usize(4..bytes.len());
            bytes[position] = rng.u8(..);
            read(name, bytes, "").messages.pop().filter(|message| message.severity == cqa::Severity::Error)
        });
        assert!(refused.count() > 30, "{name}");
    }
}

#[test]
fn a_file_that_unpacks_past_the_limit_is_refused() {
    let member = {
        let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::best());
        encoder.write_all(&[b'a'; 1 << 20]).unwrap();
        encoder.finish().unwrap()
    };
    read("t.csv.gz", member.repeat(600), "").holds(&[]).says(1, &["unpacks to more than", "256 MiB"]);
}

#[test]
fn parquet_is_written_back_with_its_types() {
    let original = sample(Compression::ZSTD(Default::default()), true);
    let program = r#"#load t "t.parquet". t(3, "12", 1, "2000-02-29", "2000-02-29 01:02:03.5", true).
        :- t(price: P), P < 0. #change t(price) in {2.5}. :- t(zip: "007"). #change t(zip) in {"008"}."#;
    let scratch = Scratch::new().with("t.parquet", &original).written(program);
    let changed = [TUPLES[0].replace("007", "008"), TUPLES[1].replace("-0.05", "2.5")];
    let added = r#"t(3, "12", 1, "2000-02-29", "2000-02-29 01:02:03.5", true)"#;
    scratch.load(r#"#load t "out/t.parquet"."#).holds(&[&changed[0], &changed[1], added]).is_silent();
    let [old, new] = ["t.parquet", "out/t.parquet"]
        .map(|name| SerializedFileReader::new(fs::File::open(scratch.path(name)).unwrap()).unwrap());
    assert_eq!(old.metadata().file_metadata().schema(), new.metadata().file_metadata().schema());
    assert!(matches!(new.metadata().row_group(0).column(0).compression(), Compression::ZSTD(_)));
    for value in ["2.555", "10000", "cheap"] {
        let (code, told) = scratch
            .write(&format!(r#"#load t "t.parquet". :- t(price: -0.05). #change t(price) in {{{value}}}."#), "other");
        assert!(code == 2 && told.contains("column `price`") && told.contains(value), "{told}");
    }
    let scratch = Scratch::new().with("t.parquet", nested()).written(r#"#load t "t.parquet" numbered n. :- t(n: 1)."#);
    scratch.load(r#"#load t "out/t.parquet"."#).holds(&[r#"t(1, "[4, 5]")"#, r#"t(1, "[]")"#]).is_silent();
}

#[test]
fn gzip_is_written_back_as_gzip_and_the_other_formats_as_csv() {
    let scratch = Scratch::new().with("t.csv.gz", gzip(CSV)).written(r#"#load t "t.csv.gz". :- t(id: 2)."#);
    assert_eq!(fs::read(scratch.path("out/t.csv.gz")).unwrap()[..2], [0x1F, 0x8B]);
    scratch.load(r#"#load t "out/t.csv.gz"."#).holds(&TUPLES[..1]);
    let scratch = Scratch::new().with("b.xlsx", workbook(&[("t", SHEET)])).written(r#"#load t "b.xlsx". :- t(id: 2)."#);
    scratch.load(r#"#load t "out/t.csv"."#).holds(&TUPLES[..1]);
}
