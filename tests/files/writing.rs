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
    let changes = "action,tuple,column,from,to,file,line,status,rule\ndelete,\"t(\"\"x\\ny\"\", 900)\",,,,pay.csv,5,forced,:- t(pay: 900).\n";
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
        scratch
            .output("changes.csv")
            .contains("\nchange,\"t(120, \"\"2024-01-01\"\", a)\",pay,120,99.5,t.csv,2,forced,")
    );
}

#[test]
fn inserted_tuples_and_facts_follow_the_last_row() {
    let program = r#"#load t "t.csv" drop "Total". t(2, "x, \"y\""). need(3). #fixed need.
        #fk need(1) -> t(id). #insert t(I, null) :- need(I)."#;
    let scratch = Scratch::new().with("t.csv", "id,name\r\n1,ann\r\nTotal,1").written(program);
    assert_eq!(scratch.output("t.csv"), "id,name\r\n1,ann\r\n2,\"x, \"\"y\"\"\"\r\n3,\r\nTotal,1");
    assert_eq!(scratch.output("need.csv"), "column1\n3\n");
    assert!(scratch.output("changes.csv").contains("\ninsert,\"t(3, null)\",,,,,,forced,"));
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

#[test]
fn equal_rows_are_written_once_under_a_key_and_all_kept_without_one() {
    let table = "id,sum\n1,50\n1,50.0\n,7\n,7\n";
    let scratch = Scratch::new().with("t.csv", table).written(r#"#load t "t.csv". #key t(id)."#);
    assert_eq!(scratch.output("t.csv"), "id,sum\n1,50\n,7\n,7\n");
    assert!(
        scratch.output("changes.csv").contains("\nmerge,\"t(1, 50)\",,,,t.csv,3,"),
        "{}",
        scratch.output("changes.csv")
    );
    assert_eq!(scratch.written(r#"#load t "t.csv"."#).output("t.csv"), table);
    // A change can make two rows equal, too.
    let scratch = Scratch::new()
        .with("t.csv", "id,sum\n1,50\n1,60\n")
        .written(r#"#load t "t.csv". #key t(id). #change t(sum) in {50}."#);
    assert_eq!(scratch.output("t.csv"), "id,sum\n1,50\n");
}

#[test]
fn sqlite_texts_keep_their_spelling() {
    let rows = "(1, '1.10'), (2, ' x '), (2, ' x '), (3, '31/01/2024'), (4, 'a' || char(13, 10) || 'b'), (5, 'gone')";
    let scratch = sqlite::database(&format!("CREATE TABLE t (id, v TEXT); INSERT INTO t VALUES {rows};"));
    let scratch = scratch.written(r#"#load t "shop.db" date "DD/MM/YYYY". :- t(5, _)."#);
    assert_eq!(scratch.output("t.csv"), "id,v\n1,1.10\n2, x \n2, x \n3,31/01/2024\n4,\"a\r\nb\"\n");
}

#[test]
fn an_encoding_changes_no_character_and_no_untouched_byte() {
    let output = |table: &[u8], program: &str| {
        fs::read(Scratch::new().with("t.csv", table).written(program).path("out/t.csv")).unwrap()
    };
    // Shift JIS has two codes for this sign, and writes the yen sign as a backslash.
    let load = r#"#load t "t.csv" encoding "shift_jis"."#;
    assert_eq!(output(b"k,v\n1,\x87\x90\n2,b\n", &format!("{load} :- t(2, _).")), b"k,v\n1,\x87\x90\n");
    assert_eq!(output(b"k,v\n1,a\n", &format!("{load} t(2, \"¥5\").")), "\u{feff}k,v\n1,a\n2,¥5\n".as_bytes());
    let mixed = b"k,v\n1,Zo\xc3\xab\n2,K\xf6ln\n";
    assert_eq!(output(&[&mixed[..], b"3,x\n"].concat(), r#"#load t "t.csv". :- t(3, _)."#), mixed);
}

#[cfg(unix)]
#[test]
fn a_written_file_respects_permissions_and_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let scratch = Scratch::new().with("t.csv", "k,v\n1,a\n1,b\n");
    let chmod = |name: &str, mode| fs::set_permissions(scratch.path(name), PermissionsExt::from_mode(mode)).unwrap();
    let program = r#"#load t "t.csv". #key t(k)."#;
    let export = |to: &str| {
        cargo_bin_cmd!("cqa")
            .current_dir(&scratch.0)
            .args(["export", "-e", program, "--to", "asp", "-o", to])
            .output()
            .unwrap()
    };
    chmod("t.csv", 0o600);
    assert_eq!(scratch.write(program, "out").0, 0);
    assert!(export("t.lp").status.success());
    for name in ["out/t.csv", "out/changes.csv", "t.lp"] {
        assert_eq!(fs::metadata(scratch.path(name)).unwrap().permissions().mode() & 0o077, 0, "{name}");
    }
    let exported = fs::read(scratch.path("t.lp")).unwrap();
    assert_eq!(export("/dev/stdout").stdout, exported);

    fs::write(scratch.path("t.lp"), "old").unwrap();
    chmod("t.lp", 0o400);
    assert!(String::from_utf8(export("t.lp").stderr).unwrap().contains("read-only"));
    assert_eq!(fs::read(scratch.path("t.lp")).unwrap(), b"old");

    chmod("t.lp", 0o600);
    fs::hard_link(scratch.path("t.lp"), scratch.path("hard.lp")).unwrap();
    symlink("new.lp", scratch.path("soft.lp")).unwrap();
    for (link, file) in [("hard.lp", "t.lp"), ("soft.lp", "new.lp")] {
        assert!(export(link).status.success());
        assert_eq!(fs::read(scratch.path(file)).unwrap(), exported);
    }
    fs::hard_link(scratch.path("t.csv"), scratch.path("input.lp")).unwrap();
    assert!(String::from_utf8(export("input.lp").stderr).unwrap().contains("holds the table"));
}

#[test]
fn the_formula_guard_says_what_it_has_changed() {
    let run = |flags: &[&str]| {
        let output = cargo_bin_cmd!("cqa")
            .args(["run", "-e", r#"t("+1 555 0100"). ?- t(X)."#, "--format", "csv"])
            .args(flags)
            .output()
            .unwrap();
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
    };
    let [guarded, told] = run(&[]);
    assert!(guarded.contains("'+1 555") && told.contains("1 cell") && told.contains("--raw-cells"), "{told}");
    assert_eq!(run(&["--raw-cells"]), [guarded.replace('\'', ""), String::new()]);
}
