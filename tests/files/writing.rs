//! `cqa repairs --write`

use std::fs;

use assert_cmd::cargo::cargo_bin_cmd;

use crate::{Scratch, sqlite, utf16};

impl Scratch {
    /// The exit code, and what is told on standard error.
    pub fn write(&self, program: &str, folder: &str) -> (i32, String) {
        fs::write(self.path("main.cqa"), program).unwrap();
        let output = cargo_bin_cmd!("cqa")
            .current_dir(&self.0)
            .args(["repairs", "main.cqa", "--write", folder])
            .output()
            .unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
    }

    #[track_caller]
    pub fn written(self, program: &str) -> Self {
        let (code, told) = self.write(program, "out");
        assert_eq!(code, 0, "{told}");
        self
    }

    fn output(&self, name: &str) -> String {
        fs::read_to_string(self.path("out").join(name)).unwrap()
    }

    fn listing(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

#[test]
fn all_but_the_deleted_rows_stays_byte_for_byte() {
    let [top, bad, middle, end] =
        ["Pay in May\r\n\r\nID; Pay;\r\nb; 1.50;\r\n", "\"x\r\ny\";900;\r\n", "\r\n\"a\";007;\r\n", "c;2;"];
    let (table, expected) = ([top, bad, middle, bad, end].concat(), [top, middle, end].concat());
    let program = r#"#load t "pay.csv". :- t(pay: 900)."#;
    let scratch = Scratch::new().with("pay.csv", &table).written(program);
    assert_eq!(scratch.listing("out"), ["changes.csv", "pay.csv"]);
    assert_eq!(scratch.output("pay.csv"), expected);
    let changes = "action,tuple,column,from,to,file,line\ndelete,\"t(\"\"x\\ny\"\", 900)\",,,,pay.csv,5\n";
    assert_eq!(scratch.output("changes.csv"), changes);

    let wide = |text: &str| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes);
    let scratch = scratch.with("pay.csv", wide(&table)).written(program);
    assert_eq!(fs::read(scratch.path("out/pay.csv")).unwrap(), wide(&expected));
}

#[test]
fn a_changed_cell_is_spelt_as_its_file_spells() {
    let program = r#"#relation t(pay, day, id). #load t "t.csv" decimal "," date "DD.MM.YYYY".
        :- t(pay: P), P > 100.  #change t(pay) in {99.5}.
        :- t(day: D), D > "2030".  #change t(day) in {"2024-02-01"}."#;
    let scratch =
        Scratch::new().with("t.csv", "id;note;pay;day\n\"a\"; x ;120,0;1.1.2024\nb;y;7,50;1.1.2099\n").written(program);
    assert_eq!(scratch.output("t.csv"), "id;note;pay;day\n\"a\"; x ;99,5;1.1.2024\nb;y;7,50;01.02.2024\n");
    assert!(
        scratch.output("changes.csv").ends_with("\nchange,\"t(120, \"\"2024-01-01\"\", a)\",pay,120,99.5,t.csv,2\n")
    );
}

#[test]
fn inserted_tuples_and_facts_follow_the_last_row() {
    let program = r#"#load t "t.csv" drop "Total". t(2, "x, \"y\""). need(3). #fixed need.
        #fk need(1) -> t(id). #insert t(I, null) :- need(I)."#;
    let scratch = Scratch::new().with("t.csv", "id,name\r\n1,ann\r\nTotal,1").written(program);
    assert_eq!(scratch.output("t.csv"), "id,name\r\n1,ann\r\n2,\"x, \"\"y\"\"\"\r\n3,\r\nTotal,1");
    assert_eq!(scratch.output("need.csv"), "column1\n3\n");
    assert!(scratch.output("changes.csv").ends_with("insert,\"t(3, null)\",,,,,\n"));
    let scratch = Scratch::new().with("t.csv", "id,name\n1,ann").written(r#"#load t "t.csv". t(null, null)."#);
    assert_eq!(scratch.output("t.csv"), "id,name\n1,ann\n\"\",\n");
    scratch.load(r#"#load t "out/t.csv"."#).holds(&["t(null, null)", "t(1, ann)"]).is_silent();
}

#[test]
fn an_encoding_is_kept_while_it_has_the_characters() {
    let scratch = Scratch::new().with("t.csv", b"a\nK\xf6ln\n").written(r#"#load t "t.csv". t("é")."#);
    assert_eq!(fs::read(scratch.path("out/t.csv")).unwrap(), b"a\nK\xf6ln\n\xe9\n");
    assert!(scratch.write(r#"#load t "t.csv". t("да")."#, "out").1.contains("written in UTF-8"));
    assert_eq!(scratch.output("t.csv"), "\u{feff}a\nKöln\nда\n");
}

#[test]
fn sqlite_tables_become_plain_files_and_no_two_files_share_a_name() {
    let scratch =
        sqlite::database("CREATE TABLE changes (id, n); INSERT INTO changes VALUES (2, 'b'), (9, 'x'), (1, 'a');");
    let scratch = scratch.with("t.csv", "x\n1\n2\n").written(
        r#"#load changes "shop.db". #load t "t.csv". #load u "t.csv". v(X) :- t(X). :- changes(9, _). :- u(1)."#,
    );
    assert_eq!(scratch.listing("out"), ["changes.csv", "changes_2.csv", "t.csv", "t_2.csv"]);
    let tables = ["changes.csv", "t.csv", "t_2.csv"].map(|name| scratch.output(name));
    assert_eq!(tables, ["id,n\n2,b\n1,a\n", "x\n1\n2\n", "x\n2\n"]);
}

#[test]
fn a_value_that_no_cell_can_hold_draws_a_warning() {
    assert!(Scratch::new().write(r#"t("12")."#, "out").1.contains("will not load back"));
    assert!(!Scratch::new().write(r#"#relation t(x: text). t("12")."#, "out").1.contains("will not load back"));
}

#[test]
fn nothing_is_lost_and_nothing_is_half_written() {
    let (table, program) = ("x\n1\n2\n", r#"#load t "t.csv". u(1). :- t(1)."#);
    let scratch = Scratch::new().with("t.csv", table);
    let refuses = |program: &str, folder: &str, code: i32, words: &str| {
        let outcome = scratch.write(program, folder);
        assert!(outcome.0 == code && outcome.1.contains(words), "{outcome:?}");
        assert_eq!(fs::read_to_string(scratch.path("t.csv")).unwrap(), table);
    };
    refuses(program, ".", 2, "holds the table `t`");
    refuses(program, "t.csv", 2, "not a folder");
    refuses("t(5).", ".", 2, "exists already");
    refuses(&format!("{program} #fixed t."), "out", 3, "error");
    assert_eq!(scratch.listing("."), ["main.cqa", "t.csv"]);

    assert_eq!(scratch.write("t(5).", "out").0, 0);
    fs::create_dir(scratch.path("out/u.csv")).unwrap();
    refuses(program, "out", 2, "not a plain file");
    assert_eq!(scratch.listing("out"), ["changes.csv", "t.csv", "u.csv"]);
    assert_eq!(scratch.output("t.csv"), "column1\n5\n");

    #[cfg(unix)]
    {
        fs::remove_file(scratch.path("out/t.csv")).unwrap();
        std::os::unix::fs::symlink(scratch.path("t.csv"), scratch.path("out/t.csv")).unwrap();
        refuses(program, "out", 2, "holds the table `t`");
    }
}
