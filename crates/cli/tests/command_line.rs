//! The binary as a shell sees it.

use std::io::{Read, Write};
use std::process::{Command, Output, Stdio};

fn barycas(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_barycas"));
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn run(arguments: &[&str], input: &[u8]) -> (Option<i32>, String, String) {
    let mut child = barycas(arguments).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    let Output { status, stdout, stderr } = child.wait_with_output().unwrap();
    (status.code(), String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
}

#[test]
fn a_script_stops_at_its_first_error_and_shows_the_place() {
    let (status, output, errors) = run(&[], b"1 + 1\n2 + sqr(4)\n3");
    assert_eq!((status, output.as_str()), (Some(1), "2\n"));
    assert!(errors.contains("error[unknown-name]") && errors.contains("^^^") && errors.contains("sqrt"), "{errors}");
}

#[test]
fn wrong_usage_has_its_own_status() {
    for arguments in [&["--digits", "0"][..], &["--format", "pdf"], &["--standalone"], &["--timeout", "soon"]] {
        assert_eq!(run(arguments, b"").0, Some(2), "{arguments:?}");
    }
}

#[test]
fn json_errors_go_to_standard_output() {
    let (status, output, _) = run(&["--format", "json", "-e", "a = 1", "-e", "1/(a - 1)"], b"");
    let last: serde_json::Value = serde_json::from_str(output.lines().last().unwrap()).unwrap();
    assert_eq!((status, &last["error"]["code"], &last["error"]["line"]), (Some(1), &"undefined".into(), &2.into()));
}

#[test]
fn scripts_in_other_encodings_give_the_same_result() {
    let script = "# Größe\r\n\tN(2 × ½², 3)\r\n";
    let utf16: Vec<u8> = format!("\u{feff}{script}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows: Vec<u8> = script.chars().map(|c| c as u8).collect();
    for bytes in [format!("\u{feff}{script}").into_bytes(), utf16, windows] {
        assert_eq!(run(&["-"], &bytes).1, "0.500\n");
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let mut child = barycas(&["-e", &"N(pi, 100000);".repeat(9)]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 4]).unwrap();
    let finished = child.wait_with_output().unwrap();
    assert_eq!((finished.status.code(), finished.stderr.len()), (Some(0), 0));
}

#[test]
fn completions_name_the_options() {
    assert!(run(&["--completions", "bash"], b"").1.contains("--standalone"));
}

#[test]
fn statements_after_a_closed_pipe_still_run() {
    let folder = tempfile::tempdir().unwrap();
    let script = format!("{} plot(x, x = 0..1, file = \"late.svg\")", "N(pi, 100000);".repeat(9));
    let mut child = barycas(&["-e", &script]).current_dir(&folder).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 4]).unwrap();
    assert!(child.wait().unwrap().success() && folder.path().join("late.svg").exists());
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_a_script_by_the_signal() {
    use std::os::unix::process::ExitStatusExt;
    let endless = "1; solve(u(x) + int(|x-t|^(-1/pi) u(t), t = 0..1) = 1, digits = 50)";
    let mut child = barycas(&["-e", endless]).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 2]).unwrap();
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(signal_hook::consts::SIGINT));
}
