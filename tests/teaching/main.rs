//! Explanations, comparisons and pictures, as a user meets them.

#[path = "../common/mod.rs"]
mod common;

mod browser;
mod explain;
mod highlighting;
mod lecturing;
mod pictures;

/// Cells that would be markup, an escape or a command if they were not kept as text. Each is in a conflict.
const HOSTILE_TABLE: &str = "key,<i>note\n\
    k,</script><script>document.title='owned'</script>\n\
    k,\"a\"\"b\"\n\
    k,<b>&amp;<!--\n\
    k,\\N\\l\\\n\
    k,x\u{1b}[2J\u{7}\u{202E}\u{FFFF}y\n";

const HOSTILE_PROGRAM: &str =
    "#load t \"<u>.csv\".\n#key t(key).\n:- t(_, \"]]></svg>\").\n?- t(_, Note), Note != \"</h3>\".\n";

/// How the cells must read: as the language spells them, with what cannot be seen spelt out.
const HOSTILE_CELLS: [&str; 5] = [
    r#""</script><script>document.title='owned'</script>""#,
    r#""a\"b""#,
    r#""<b>&amp;<!--""#,
    r#""\\N\\l\\""#,
    r#""x\u{1b}[2J\u{7}\u{202e}\u{ffff}y""#,
];

fn hostile_folder() -> common::Folder {
    let folder = common::Folder::new();
    folder.write("<u>.csv", HOSTILE_TABLE).write("hostile.cqa", HOSTILE_PROGRAM);
    folder
}
