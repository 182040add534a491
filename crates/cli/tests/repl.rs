//! The REPL on a pseudo-terminal.
#![cfg(unix)]

use std::process::Command;

use rexpect::session::{PtySession, spawn_command};
use tempfile::TempDir;

/// The editor turns bracketed paste on when it is ready for a line.
const READY: &str = "\x1b[?2004h";

struct Repl {
    terminal: PtySession,
    folder: TempDir,
}

impl Repl {
    fn start_in(folder: TempDir, no_colour: &str) -> Repl {
        let mut command = Command::new(env!("CARGO_BIN_EXE_barycas"));
        command
            .current_dir(&folder)
            .env("XDG_STATE_HOME", folder.path())
            .env("TERM", "xterm")
            .env("NO_COLOR", no_colour);
        let mut terminal = spawn_command(command, Some(120_000)).unwrap();
        terminal.exp_string(READY).unwrap();
        Repl { terminal, folder }
    }

    fn start() -> Repl {
        Repl::start_in(tempfile::tempdir().unwrap(), "1")
    }

    fn press(&mut self, keys: &str) {
        self.terminal.send(keys).unwrap();
        self.terminal.flush().unwrap();
    }

    /// What appears before the next prompt.
    fn enter(&mut self, keys: &str) -> String {
        self.press(&format!("{keys}\r"));
        self.terminal.exp_string(READY).unwrap()
    }

    #[track_caller]
    fn expect(&mut self, keys: &str, answer: &str) {
        let screen = self.enter(keys);
        assert!(screen.contains(answer), "{keys:?} shows {screen:?}");
    }

    fn leave(mut self) -> TempDir {
        self.press("\x04");
        self.terminal.exp_eof().unwrap();
        self.folder
    }
}

#[test]
fn ctrl_c_cancels_a_long_solve_and_keeps_the_definitions() {
    let mut repl = Repl::start();
    repl.enter("c = 111");
    repl.press("u = solve(u(x) + int(|x-t|^(-1/pi) u(t), t = 0..1) = 1, digits = 50)\r");
    repl.terminal.exp_string("Ctrl-C cancels").unwrap();
    repl.press("\x03");
    assert!(repl.terminal.exp_string(READY).unwrap().contains("error[interrupted]"));
    repl.expect("c^2", "12321");
}

#[test]
fn an_open_bracket_continues_the_line_and_an_error_does_not_end_the_session() {
    let mut repl = Repl::start();
    repl.expect("1/0", "error[undefined]");
    repl.expect("int(t^2,\rt = 0..9)", "243");
}

#[test]
fn tab_completes_names_and_greek_letters() {
    let mut repl = Repl::start();
    repl.expect("factori\t(7)", "5040");
    repl.enter("\\alpha\t = 12");
    repl.expect("alpha^3", "1728");
    repl.expect("help interpol\t", "Floater-Hormann");
}

#[test]
fn history_and_saved_definitions_outlast_the_session() {
    let mut repl = Repl::start();
    repl.enter("f(x) = x^3 + 1");
    repl.enter("save work.bc");
    repl.enter("37*41");
    let mut repl = Repl::start_in(repl.leave(), "1");
    repl.expect("\x1b[A", "1517");
    repl.enter("load work.bc");
    repl.expect("f(12)", "1729");
    repl.expect("definitions", "f(x)");
}

#[test]
fn a_huge_result_is_abridged_until_asked_for() {
    let mut repl = Repl::start();
    let abridged = repl.enter("10^30000");
    assert!(abridged.contains("type `full`") && abridged.len() < 5_000);
    assert!(repl.enter("full").matches('0').count() >= 30_000);
}

#[test]
fn colour_obeys_no_color() {
    let has_colour =
        |no_colour| Repl::start_in(tempfile::tempdir().unwrap(), no_colour).enter("sqrt(4)").contains("\x1b[36m");
    assert_eq!((has_colour(""), has_colour("1")), (true, false));
}

#[test]
fn lines_typed_ahead_all_run() {
    let mut repl = Repl::start();
    repl.press("a = 7\rb = 6\ra*b*1000 + 1\r");
    repl.terminal.exp_string("42001").unwrap();
}

#[test]
fn a_byte_that_is_not_text_costs_only_its_line() {
    let mut repl = Repl::start();
    repl.enter("c = 111");
    std::io::Write::write_all(&mut repl.terminal.process().get_file_handle().unwrap(), b"\xE9 ").unwrap();
    repl.terminal.exp_string("not UTF-8").unwrap();
    repl.terminal.exp_string(READY).unwrap();
    repl.expect("c^2", "12321");
}

#[test]
fn saving_never_destroys_a_script() {
    let mut repl = Repl::start();
    let folder = repl.folder.path().to_owned();
    let text = |name: &str| std::fs::read_to_string(folder.join(name)).unwrap();
    std::fs::write(folder.join("a.bc"), "# mine\n").unwrap();
    repl.expect("save a.bc", "was not written");
    repl.enter("c = 1");
    repl.expect("save a.bc # keep", "its earlier text is in a.bc.bak");
    std::fs::write(folder.join("a.bc"), "# edited\n").unwrap();
    repl.expect("save a.bc", "a.bc.bak2");
    assert_eq!([text("a.bc"), text("a.bc.bak"), text("a.bc.bak2")], ["c = 1\n", "# mine\n", "# edited\n"]);
}
