//! The exported pictures, as text.

use crate::common::{Folder, hard_program, project_file, project_files};
use crate::{HOSTILE_CELLS, hostile_folder};

/// `CQA_UPDATE_DOCS=1` draws them again.
#[test]
fn the_pictures_in_the_docs_are_current() {
    let folder = Folder::with_programs();
    for path in project_files("docs/pictures", "svg") {
        // A picture is named after its program, and then its semantics unless that is the default.
        let name = path.file_stem().unwrap().to_str().unwrap();
        let (program, option) = name
            .split_once('-')
            .map_or((name, String::new()), |(program, semantics)| (program, format!("--semantics {semantics}")));
        let run = folder.sh(&format!("cqa export programs/{program}.cqa --to svg {option}"), "");
        assert_eq!(run.code, 0, "{run:?}");
        if std::env::var_os("CQA_UPDATE_DOCS").is_some() {
            std::fs::write(&path, &run.stdout).unwrap();
        }
        assert!(std::fs::read_to_string(&path).unwrap() == run.stdout, "{name}.svg is out of date");
    }
    assert!(project_file("docs/pictures/first.svg").exists());
}

/// The quoted strings of a DOT graph as Graphviz shows them, and all that stands outside them.
fn read_dot(dot: &str) -> (Vec<String>, String) {
    let (mut labels, mut outside, mut characters) = (Vec::new(), String::new(), dot.chars());
    while let Some(character) = characters.next() {
        if character != '"' {
            outside.push(character);
            continue;
        }
        let mut label = String::new();
        loop {
            match characters.next().expect("a string ends") {
                '"' => break,
                '\\' => match characters.next() {
                    Some('n') => label.push(' '),
                    Some(plain @ ('\\' | '"')) => label.push(plain),
                    escape => panic!("Graphviz would act on the escape {escape:?}"),
                },
                plain => label.push(plain),
            }
        }
        labels.push(label.replace("&amp;", "&"));
    }
    (labels, outside)
}

#[test]
fn cells_stay_text_in_dot() {
    let dot = hostile_folder().cqa(&["export", "hostile.cqa", "--to", "dot"]).stdout;
    let (labels, outside) = read_dot(&dot);
    for cell in HOSTILE_CELLS {
        assert!(labels.iter().any(|label| label.contains(cell)), "{cell} is not in {labels:?}");
    }
    assert!(!outside.contains(['<', '\\', '&']) && !dot.contains('\u{1b}'), "{dot}");
}

#[test]
fn cells_stay_text_in_markup() {
    let folder = hostile_folder();
    for (kind, scripts) in [("svg", 0), ("html", 2)] {
        let markup = folder.cqa(&["export", "hostile.cqa", "--to", kind]).stdout;
        assert!(markup.contains("&#60;b&#62;&#38;amp;&#60;!--"), "{markup}");
        assert_eq!([markup.matches("<script").count(), markup.matches("</script").count()], [scripts; 2]);
        let leaks = ["<b>", "<i>", "<u>", "<!--", "]]>", "\u{1b}", "\u{7}", "\u{202E}"];
        assert_eq!(leaks.iter().find(|leak| markup.contains(**leak)), None, "{kind}");
    }
}

#[test]
fn large_inputs_are_summarised_worst_first() {
    let program = "#relation p(id, k, v). p(1..3000, big, usual). p(0, big, odd). #fd p: k -> v.
        q(1..500, a; 1..500, b). #key q(1). r(1..40). s(1..40). :- r(X), s(Y), X < Y.";
    let dot = Folder::new().cqa(&["export", "-e", program, "--to", "dot"]).stdout;
    let labels = read_dot(&dot).0.join("\n");
    let expected = [
        "Of 502 components, the worst 200",
        "a group of 3,001 tuples with k = big",
        "v = usual 3,000 tuples kept by every",
        "Component 2: 78 tuples",
    ];
    let positions = expected.map(|text| labels.find(text).unwrap_or_else(|| panic!("`{text}` is not in\n{labels}")));
    assert!(positions.is_sorted(), "{positions:?}");
    let svg = Folder::new().cqa(&["export", "-e", program, "--to", "svg"]).stdout;
    assert!(svg.contains("From component 2: 9 of the 39 violations") && svg.len() < 100_000, "{svg}");
}

#[test]
fn fixed_tuples_label_the_lines() {
    let folder = Folder::new();
    folder.write("path.txt", "1 2\n2 3\n3 4\n");
    let picture = |kind| folder.sh(&format!("cqa gadget block path.txt --k 1 | cqa export - --to {kind}"), "").stdout;
    let (svg, dot) = (picture("svg"), picture("dot"));
    assert_eq!([svg.matches("class=\"node").count(), svg.matches(">edge</text>").count()], [13, 22], "{svg}");
    assert_eq!(dot.lines().filter(|line| line.contains(" -- ") && line.contains("edge(")).count(), 22, "{dot}");
    let program = "p(1; 2). e(1, 2, \"<b>\"). #fixed e. :- p(X), p(Y), e(X, Y, Z), Z != a.";
    let small = folder.cqa(&["export", "-e", program, "--to", "svg"]).stdout;
    assert!(small.contains(">e(1, 2, &#34;&#60;b&#62;&#34;)</text>"), "{small}");
}

#[test]
fn consistent_hopeless_and_hard_inputs() {
    let folder = Folder::new();
    folder.write("hard.cqa", hard_program() + "?- v(1).");
    for kind in ["dot", "svg", "html"] {
        let consistent = folder.cqa(&["export", "-e", "p(1). :- p(2).", "--to", kind]);
        assert!(consistent.code == 0 && consistent.stdout.contains("No tuple is in conflict"), "{consistent:?}");
        let hopeless = folder.cqa(&["export", "-e", "p(1). #fixed p. :- p(1).", "--to", kind]);
        assert_eq!((hopeless.code, hopeless.stdout.as_str()), (3, ""));
        let stopped = folder.cqa(&["export", "hard.cqa", "--to", kind, "--timeout", "2"]);
        assert!(stopped.code == 4 && stopped.stdout.contains("undecided"), "{kind}: {}", stopped.stderr);
    }
}

#[test]
fn the_page_opens_in_plain_words() {
    let opening = |program: &str| -> Vec<String> {
        let page = Folder::new().cqa(&["export", "-e", program, "--to", "html"]).stdout;
        page.lines()
            .filter_map(|line| line.strip_prefix("<p class=\"overview\">")?.strip_suffix("</p>"))
            .map(str::to_owned)
            .collect()
    };
    assert_eq!(opening("p(1, a). #key p(1)."), ["Nothing is wrong: 1 row checked against 1 rule."]);
    assert_eq!(
        opening("p(1..3, x, a). p(4, x, b). p(5, y, a). p(6, y, b). p(7, z, a). #key p(1). #fd p: 2 -> 3."),
        [
            "The data breaks 1 of its 2 rules. That involves 6 of 7 rows.",
            "There are 2 ways to put it right while changing as little as possible. Such a way is called a <em>repair</em>. \
             Of the rows involved, 3 are left alone by every repair; 1 is removed or changed by every repair; 2 are in doubt."
        ]
    );
}
