//! The shell on a real pseudo-terminal.

use rexpect::session::{PtySession, spawn_command};

use crate::common::{BINARY, Folder, hard_program};

struct Terminal(PtySession);

impl Terminal {
    fn open(folder: &Folder, no_colour: &str) -> Self {
        let mut command = std::process::Command::new(BINARY);
        command.current_dir(folder.path("")).env("TERM", "xterm").env("NO_COLOR", no_colour);
        command.env("CQA_HISTORY", folder.path("history"));
        let mut terminal = Self(spawn_command(command, Some(60_000)).unwrap());
        terminal.wait_for("cqa> ");
        terminal
    }

    #[track_caller]
    fn wait_for(&mut self, text: &str) -> String {
        self.0.exp_string(text).unwrap()
    }

    fn press(&mut self, keys: &str) {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
    }

    /// Types the keys, and gives what is shown up to the reply. Then it waits for the next prompt.
    #[track_caller]
    fn enter(&mut self, keys: &str, reply: &str) -> String {
        self.press(&format!("{keys}\r"));
        let shown = self.wait_for(reply);
        self.wait_for("cqa> ");
        shown
    }
}

#[test]
fn editing_completion_and_history() {
    let folder = Folder::new();
    folder.write("staff.cqa", "#relation employee(name, department). employee(ann, sales). #key employee(name).");
    let mut terminal = Terminal::open(&folder, "1");
    terminal.enter(":lo\t sta\t", "loaded: now 1 tuple");
    terminal.enter("?- emp\t(dep\t\rD).", "1 certain answer");
    terminal.enter(":insert employee(ann, tools).", "+ 1 violation of `#key employee(name).`");
    terminal.press("\x04");
    terminal.0.exp_eof().unwrap();

    let mut again = Terminal::open(&folder, "1");
    again.enter("\x1b[A", "there is no relation `employee`");
}

#[test]
fn colour_respects_no_color() {
    let shows_colour =
        |no_colour| Terminal::open(&Folder::new(), no_colour).enter("?- X = 1.", "certain answer").contains("\x1b[36m");
    assert_eq!([shows_colour(""), shows_colour("1")], [true, false]);
}

#[test]
fn long_results_are_cut_and_can_be_continued() {
    let mut terminal = Terminal::open(&Folder::new(), "1");
    assert!(!terminal.enter("?- X = 1001..1100.", "64 more lines").contains("1099"));
    terminal.enter(":more all", "1099");
}

#[test]
fn an_interrupt_stops_the_query_and_keeps_the_state() {
    let folder = Folder::new();
    folder.write("hard.cqa", hard_program());
    let mut terminal = Terminal::open(&folder, "1");
    terminal.enter(":load hard.cqa", "loaded");
    terminal.press("?- v(X).\r");
    terminal.wait_for("Ctrl-C stops");
    terminal.press("\x03");
    terminal.wait_for("interrupted");
    terminal.wait_for("cqa> ");
    terminal.enter("?- v(0).", "yes, certain");
}
