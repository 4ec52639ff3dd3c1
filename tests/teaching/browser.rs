//! The report page and the image, in headless Chromium.

use std::io::ErrorKind;
use std::time::Duration;

use serde_json::{Value, json};

use crate::common::{Folder, skip};
use crate::{HOSTILE_CELLS, hostile_folder};

const FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--dump-dom",
];

/// Opens the program's page with `driver` after it, and gives what that returns. Nothing where there is no Chromium.
fn drive(folder: &Folder, program: &str, driver: &str) -> Option<Value> {
    let page = folder.cqa(&["export", program, "--to", "html"]);
    assert_eq!(page.code, 0, "{}", page.stderr);
    let script = format!("{}\nreport(() => {{ {driver} }});", include_str!("driver.js"));
    folder.write("page.html", format!("{}<script>{script}</script>", page.stdout));

    let mut chromium = assert_cmd::Command::new("chromium");
    chromium.args(FLAGS).arg(format!("--user-data-dir={}", folder.path("profile").display()));
    // As root, Chromium starts only without its sandbox.
    chromium.args((folder.sh("id -u", "").stdout.trim() == "0").then_some("--no-sandbox"));
    let output = match chromium.arg(folder.path("page.html")).timeout(Duration::from_secs(120)).output() {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            skip("`chromium`");
            return None;
        }
        output => output.expect("`chromium` runs"),
    };
    let dom = String::from_utf8_lossy(&output.stdout);
    let report = dom.rsplit_once(r#"<pre id="report">"#).and_then(|(_, rest)| rest.split_once("</pre>"));
    let report = report.unwrap_or_else(|| panic!("no report: {}", String::from_utf8_lossy(&output.stderr))).0;
    Some(serde_json::from_str(report).unwrap())
}

#[test]
fn the_graph_follows_the_semantics_and_the_repair() {
    let driver = r#"
        const states = [state()];
        for (const act of [() => click("next"), () => click("subset"), () => click("next"), () => press("ArrowRight"),
                           () => press("ArrowRight"), () => click("previous")]) {
            act();
            states.push(state());
        }
        return { states, answers: texts(".answers tr").slice(1, 4), overflows: overflows() };"#;
    let Some(report) = drive(&Folder::with_programs(), "programs/majority.cqa", driver) else { return };
    let states = report["states"].as_array().unwrap_or_else(|| panic!("{report}"));
    let state = |semantics, position, marks, gone: &[&str], changes| json!({"semantics": semantics, "position": position, "marks": marks, "gone": gone, "changes": changes, "lines": if gone.is_empty() { 3 } else { 0 }});
    assert_eq!(states[0], state("cardinality", "one repair in all: “next” lists it", "all all all none", &[], 0));
    assert_eq!(states[1], state("cardinality", "repair 1 of 1: 1 change", "all all all none", &["dov"], 1));
    assert_eq!(states[2], state("subset", "all 2 repairs together", "some some some some", &[], 0));
    let mut repairs = [&states[3], &states[4]].map(|state| (state["gone"].to_string(), state["changes"].as_u64()));
    repairs.sort();
    assert_eq!(repairs, [(r#"["ada","bo","cai"]"#.to_owned(), Some(3)), (r#"["dov"]"#.to_owned(), Some(1))]);
    assert_eq!((&states[5], &states[6]), (&states[4], &states[3]), "the steps end at the last repair, and go back");
    assert_eq!(
        report["answers"],
        json!(["5003bergen certain certain", "7010tromso possible impossible", "7010trondheim possible certain"])
    );
    assert_eq!(report["overflows"], json!([]));
}

#[test]
fn cells_show_as_text() {
    let folder = hostile_folder();
    let image =
        Value::from(folder.cqa(&["export", "hostile.cqa", "--to", "svg"]).stdout).to_string().replace('<', "\\u003c");
    let driver = format!(
        r##"const image = new DOMParser().parseFromString({image}, "image/svg+xml");
        click("next");
        const changes = texts("#changes li");
        click("next");
        return {{
            title: document.title, strays: texts("b, i, u").length, scripts: document.scripts.length,
            broken: texts("parsererror, script, b", image), overflows: overflows(), answers: texts(".answers td"),
            places: [texts(".node title"), texts(".node title", image), [...changes, ...texts("#changes li")]],
        }};"##
    );
    let Some(report) = drive(&folder, "hostile.cqa", &driver) else { return };
    let facts = ["title", "strays", "scripts", "broken", "overflows"].map(|key| report[key].clone());
    assert_eq!(json!(facts), json!(["Conflicts in hostile.cqa", 0, 3, [], []]), "{report}");
    for (texts, cell) in (0..3).flat_map(|place| HOSTILE_CELLS.map(|cell| (&report["places"][place], cell))) {
        assert!(
            texts.as_array().unwrap().iter().any(|text| text.as_str().unwrap().contains(cell)),
            "{cell} is not in {texts}"
        );
    }
    assert!(
        ["a\"b", "<b>&amp;<!--"].iter().all(|cell| report["answers"].as_array().unwrap().contains(&json!(cell))),
        "{report}"
    );
}
