//! Users' text stays text in whatever is printed.

use crate::common::Folder;

#[test]
fn csv_cells_do_not_become_formulas() {
    let arguments = ["run", "-e", r#"p("=1+1"; "-x"; "@a"; "a,\"b\""; -3; null)."#, "-q", "p(X)", "--format", "csv"];
    let guarded = Folder::new().cqa(&arguments).stdout;
    assert_eq!(guarded, "X\n\"\"\n-3\n'-x\n'=1+1\n'@a\n\"a,\"\"b\"\"\"\n");
    assert_eq!(Folder::new().cqa(&[&arguments[..], &["--raw-cells"]].concat()).stdout, guarded.replace('\'', ""));
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    let folder = Folder::new();
    folder.write("t.csv", "k,\"v\u{1b}[1m\"\n1,a\u{1b}[2Jb\u{7}\n1,c\u{9b}\u{202e}d\n");
    let commands =
        ["run -q 't(K, V)' --mode both", "run -q 't(K, V), V > 1'", "run -q 't(z: V)'", "check", "repairs", "repl"];
    for format in ["table", "json"] {
        for command in commands {
            let run = folder
                .sh(&format!("cqa {command} --load t=t.csv -e '#key t(k).' --format {format} --stats"), ":list\n");
            let is_hidden = |c: char| c.is_control() && c != '\n' || c == '\u{202e}';
            assert!(run.code < 3 && !run.transcript().contains(is_hidden), "{command}: {run:?}");
        }
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    for command in ["repairs -n 0", "run -q 'p(X, Y)' --mode both", "run -q 'p(X, _)' --format csv"] {
        let run = Folder::new()
            .sh(&format!("(cqa {command} -e 'p(1..50000, (a; b)). #key p(1).'; echo $? >&2) | head -1"), "");
        assert_eq!((run.stderr.as_str(), run.stdout.lines().count()), ("0\n", 1), "{command}");
    }
}

#[test]
fn statistics_go_to_standard_error() {
    let run =
        Folder::new().cqa(&["run", "-e", "p(1, a; 1, b). #key p(1).", "-q", "p(X, _)", "--stats", "--format", "csv"]);
    assert_eq!(run.stdout, "X\n1\n");
    assert!(
        ["ground", "#key p(1).", "of 2 choices: closed form"].iter().all(|part| run.stderr.contains(part)),
        "{run:?}"
    );
}

#[test]
fn the_output_does_not_depend_on_the_number_of_threads() {
    let mut random = fastrand::Rng::with_seed(2);
    let rows: String = (0..60_000).map(|id| format!("{id},k{},{}\n", random.u32(..30_000), random.u32(..3))).collect();
    let folder = Folder::new();
    folder.write("t.csv", format!("id,k,v\n{rows}")).write("t.cqa", "#load t \"t.csv\". #fd t: k -> v. #key t(id).");
    let outputs = [1, 4].map(|threads| {
        folder
            .sh(
                &format!("export RAYON_NUM_THREADS={threads}; cqa repairs t.cqa -n 2; cqa run t.cqa -q 't(_, K, V)'"),
                "",
            )
            .stdout
    });
    assert!(outputs[0].len() > 100_000 && outputs[0] == outputs[1]);
}
