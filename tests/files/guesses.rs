//! A guess about the top of a file, or about its quotes, never loses rows in silence.

use cqa::Severity;

use crate::load;

#[test]
fn rows_are_not_taken_for_a_title() {
    let table = "name,town,tel,,,,\nAnn,Oslo,1,,,,\nAnn,Oslo,2,,,,\nBob,Bodø,3,,,,\nCid,Oslo,none,moved,ask,later,again\nDan,Oslo,5,,,,\n";
    load(table, "").holds(&[]).says(5, &["7 cells"]);
    let table = "id,tags,yes,no\na1,red;green;blue\na2,red;green;pink\na3,red;blue;grey\n";
    assert_eq!(load(table, "ragged fit").tuples[0], r#"t(a1, "red;green;blue", null, null)"#);
}

#[test]
fn a_title_that_could_be_data_draws_a_warning() {
    let severity = |table: &str| load(table, "").messages[0].severity;
    assert_eq!(severity("Pay in March\n\nname,city,pay\nann,x,1\n"), Severity::Note);
    assert_eq!(severity("Pay\nname,city,pay\nann,x,1\n"), Severity::Note);
    assert_eq!(severity("Pay,March\nname,city,pay\nann,x,1\nbob,y,2\n"), Severity::Warning);
    assert_eq!(severity("name\nLee, Ann\nRay, Bob\n"), Severity::Warning);
}

#[test]
fn a_title_that_is_taken_for_the_header_names_skip() {
    let table = "Travel costs,,,,,\n,,,,,\nDay,Town,Travel,,,Total\n,,Air,Rail,Taxi,\n2024-04-04,Oslo,,60,,60\n2024-04-09,Bodø,,,16,16\n";
    load(table, "").mentions(1, &["names only 1", "skip 2"]);
    load(table, "skip 2").mentions(4, &["drop_line 4"]);
    load("By lab 2,Monday, March 4\nwave,signal\n4000,98.7\n3999,98.8\n", "").mentions(2, &["skip 1"]);
    load("By the lab,Monday\nwave,signal\n4000,98.7\n", "").mentions(2, &["second header", "skip 1"]);
    load("By the lab,Monday\nwho,day\nann,2024-01-01\nbob,2024-01-02\n", "").mentions(2, &["second header", "skip 1"]);
}

#[test]
fn a_first_row_of_data_is_noticed() {
    for rows in [
        "3/4/2024,open\n3/5/2024,shut\n",
        "9:00,open\n10:00,shut\n",
        "$5,bolt\n$7,nut\n",
        "P01,ann\nP02,bob\n",
        "ann@a.org,x\nbob@b.org,y\n",
        "ann,sales\nbob,tools\ncid,sales\n",
    ] {
        load(rows, "").mentions(1, &["header no"]);
        let loaded = load(rows, "header no");
        loaded.is_silent();
        assert_eq!(loaded.tuples.len(), rows.lines().count());
    }
    load("ann,sales\nbob,tools\n", ". #relation t(name, dept)").mentions(1, &["header no"]);
    for header in ["q1,q2", "address1,CO2", "1st,2nd"] {
        load(format!("{header}\nyes,no\nno,no\n"), "").is_silent();
    }
}

#[test]
fn stray_quotes_that_swallow_rows_draw_a_warning() {
    for table in ["id,title\n1,\"Blue moon\n2,plain\n3,single 7\"\n", "id,town,n\n1,\",5\n2,x,6\n3,\",7\n"] {
        load(table, "").mentions(2, &["quote none"]);
        assert_eq!(load(table, "quote none").tuples.len(), 3);
        load(table, r#"quote "\"""#).is_silent();
    }
    load("id,address\n1,\"12 Main St\nSpringfield, IL\"\n", "").is_silent();
}

#[test]
fn backslashes_may_escape_quotes() {
    let (table, tuples) =
        ("id,note\n1,\"a 3\\\" pipe, 4\\\"\"\n2,\"c:\\\\\"\n", [r#"t(1, "a 3\" pipe, 4\"")"#, r#"t(2, "c:\\")"#]);
    load(table, "").holds(&tuples).says(2, &["escape backslash"]);
    load(table, "escape backslash").holds(&tuples).is_silent();
    load("id,path\n1,\"c:\\\"\n", "").holds(&[r#"t(1, "c:\\")"#]).is_silent();
    load("id,name\n1,Lee\\, Ann\n", "").mentions(2, &["escape backslash"]);
    load("id,name\n1,Lee\\, Ann\n", "escape backslash").holds(&[r#"t(1, "Lee, Ann")"#]);
    let rows: String = (2..1000).map(|row| format!("{row},x\n")).collect();
    load(format!("id,note\n{rows}0,\"a 3\\\" pipe\"\n"), "").mentions(1000, &["escape backslash"]);
    load(format!("id,note\n{rows}0,\"a 3\\\"\"\n"), "").mentions(1000, &["escape backslash"]);
}

#[test]
fn single_quotes_and_rare_separators_are_named() {
    load("id,town\n1,'Oslo'\n2,'Rome'\n", "").mentions(2, &[r#"quote "'""#]);
    load("id,town\n1,Oslo\n2,Rome\n3,'New York'\n", "").mentions(4, &[r#"quote "'""#]);
    load("id,town\n1,'Oslo, NO'\n", "").mentions(2, &[r#"quote "'""#]);
    let aligned = "  id   town  \n   1   \"New York\"\n  22   Oslo\n";
    load(aligned, "").mentions(1, &["separator spaces"]);
    load(aligned, "separator spaces").holds(&[r#"t(1, "New York")"#, r#"t(22, "Oslo")"#]).is_silent();
    load(aligned, "separator space").mentions(2, &["separator spaces"]);
    load("id~town\n1~Oslo\n", "").mentions(1, &[r#"separator "~""#]);
}

#[test]
fn options_that_match_nothing_say_so() {
    load("id,day\n1,31/01/2024\n", r#"date "MM/DD/YYYY""#).mentions(2, &["matches no cell", r#"date "DD/MM/YYYY""#]);
    load("id,day\n1,31/01/2024\n", r#"date "DD/MM/YYYY". #relation t(id, day: text)"#)
        .mentions(2, &["take the type off"]);
    assert!(load("id\n1\n", "drop_line 9").messages[0].message.contains("leaves nothing out"));
}

#[test]
fn numbered_rows_stay_apart() {
    let (table, tuples) = ("id,sum\n1,50\n\n1,50\n", ["t(1, 50, 2)", "t(1, 50, 4)"]);
    load(table, "numbered line. ?- t(line: _)").holds(&tuples).is_silent();
    load(table, "numbered line. #relation t(id, sum: number, line)").holds(&tuples).is_silent();
    load("1,50\n", "header no numbered n. #relation t(id, sum, n)").holds(&["t(1, 50, 1)"]).is_silent();
    load(table, "numbered line. #relation t(id, sum)").mentions(1, &["declare it last"]);
    load(table, "numbered id").mentions(1, &["has one of that name"]);
}
