//! Scripts and CSV files as editors and spreadsheets save them.

use barycas::{Error, Session, read_script};

fn read(bytes: &[u8], options: &str) -> Result<String, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("data.csv");
    std::fs::write(&path, bytes).unwrap();
    Session::new().eval(&format!("read(\"{}\"{options})", path.display())).map(|output| output.text().into())
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let wide = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{FEFF}{text}");
    vec![
        text.into(),
        marked.clone().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        wide(&marked, u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
        wide(text, u16::to_le_bytes),
        text.chars().map(|c| if c == '–' { 0x96 } else { c as u8 }).collect(),
    ]
}

#[test]
fn scripts_read_the_same_in_every_encoding() {
    for bytes in encodings("# Größe\n\tf(x) = x² – ½\nf(3) × 2\n") {
        assert_eq!(Session::new().eval(&read_script(&bytes[..]).unwrap()).unwrap().text(), "17");
    }
    assert_eq!(
        read_script(&b"PK\x03\x04\x14\0\x06\0\x08\0\0\0!\0abcdefghijklmnopq"[..]).unwrap_err().code().as_str(),
        "io"
    );
}

#[test]
fn dialects_give_the_same_numbers() {
    for text in [
        "0,1.5\n0.25,-2\n1,1250.5\n",
        "Messung für März, 2024\n\nx, y\n0, 1.5\n\n0.25, -2\n,\n1, 1.2505e3\n",
        "x;y;\n0;1,5;\n0,25;-2;\n1;1.250,5;\n",
        "sep=;\nx;y\n0;1,5\n0,25;–2\n1;1 250,5",
        "x\ty\n0\t1,5\n0,25\t-2\n1\t1250,5\n",
        "\"x\",\"y\"\n\"0\",\"1,5\"\n\"0,25\",\"-2\"\n\"1\",\"1250,5\"\n",
        "# comment\n  0     3/2\n  .25  -2.0\n  1    +1250.50\n",
        ",x,y\n,0,1.5\n,0.25,-2\n,1,\"1,250.5\"\n",
    ] {
        for bytes in encodings(text) {
            assert_eq!(read(&bytes, "").as_deref(), Ok("[[0, 3/2], [1/4, -2], [1, 2501/2]]"), "{text}");
        }
    }
}

#[test]
fn ambiguous_or_damaged_files_say_why() {
    for (text, words) in [
        ("x;y\n1;1,234\n2;2,345\n", "line 2: in `1,234`"),
        ("x,y\n0,5,1,5\n1,5,2,5\n", "decimal commas"),
        ("0,1.5\n\n1,n/a\n2,3\n", "line 3: `n/a`"),
        ("x,y\n,1.5\n1,2.5\n", "line 2: a value is missing"),
        ("x,y\n#DIV/0!,1.5\n1,2.5\n", "line 2: `#DIV/0!`"),
        ("0,1.5\n#N/A,2\n1,2.5\n", "line 2: `#N/A`"),
        ("O.5,1\n1.5,2\n", "line 1"),
        ("0;1,5\n1;2.5\n", "line 2"),
        ("x,y\n0.5,1\n1.5,\n", "line 3: a value is missing"),
        ("only words\n", "no numbers"),
    ] {
        let error = read(text.as_bytes(), "").expect_err(text);
        assert!(error.to_string().contains(words), "{text}: {error}");
    }
    assert_eq!(read(b"x;y\n1;1,234\n", ", decimal = comma").as_deref(), Ok("[[1, 617/500]]"));
    assert_eq!(
        read(b"name,t,v\nfirst,0.5,1\nsecond,1,2\n", ", columns = [\"v\", 1]").as_deref(),
        Ok("[[1, 1/2], [2, 1]]")
    );
}

#[test]
fn measured_data_drive_an_equation() {
    let rows: Vec<String> = (0..=40).map(|k| format!("[{k}/40, {:.12}]", (f64::from(k) / 40.0).cos())).collect();
    let script = format!(
        "f = interpolate([{}], d = 5); u = solve(u(x) = f(x) + int(u(t), t = 0..x), x = 0..1); u(1) - (cos(1) + sin(1) + e)/2",
        rows.join(", ")
    );
    assert!(barycas_tests::numbers(&barycas_tests::run(&script))[0].abs() < 1e-9);
}

#[test]
fn no_row_is_dropped_and_no_column_mistaken() {
    for (text, options, want) in [
        ("x,y\n0,1.5\n1,2.5\n2,3.5,7\n3,4.5", "[0, 1]", "[[0, 3/2], [1, 5/2], [2, 7/2], [3, 9/2]]"),
        ("t,T\n0,300.5", r#"["t", "T"]"#, "[[0, 601/2]]"),
        ("t (s) F (N) T (K)\n0 1.5 300", r#"["t", "F"]"#, "[[0, 3/2]]"),
        ("Sample rate,1000\nGain,2\nt,F\ns,N\n0,1.5D+00", r#"["F", "t"]"#, "[[3/2, 0]]"),
        ("# made today\n# t,F\n0,1.5\n# 1,9.5\n2,2.5", r#"["F"]"#, "[[3/2], [5/2]]"),
        ("run,F\n#1,0.5\n#2,1.5\n3,2.5", r#"["F"]"#, "[[1/2], [3/2], [5/2]]"),
        ("t,F,note\n0,0.5,\"two\nlines\"\n1,1.5,5\" pipe", "[0, 1]", "[[0, 1/2], [1, 3/2]]"),
        ("Gain: 2\nOffset: 1\nt F\n1 250.5", "[0, 1]", "[[1, 501/2]]"),
    ] {
        assert_eq!(read(text.as_bytes(), &format!(", columns = {options}")).as_deref(), Ok(want), "{text}");
    }
    for (text, options, words) in [
        ("x,y\n0.5,800.5\n1.5,950.5\n2.5,1,100.5", "", "line 4"),
        ("x,y\n0.5,800.5\n1.5,950.5\n2.5,1,100.5", ", columns = [0, 1]", "line 4"),
        ("t,F,note\n0,0.5,\"open\n1,1.5,b\n2,2.5,\"c\"", ", columns = [0, 1]", "line 2"),
        ("x,y\n0,0.5\n#1,1.5\n2,2.5", "", "line 3"),
        ("x,y\nnan,nan\n0.5,1.5", "", "line 2"),
        ("a,1.5\nb,n/a\nc,3.5", ", columns = [1]", "line 2"),
        ("0 1.5 300\n1 310\n2 3.5 320", ", columns = [0, 1]", "line 2"),
        ("time of day force\n0 1.5", r#", columns = ["force"]"#, "line 1"),
        ("F,F\n0,1.5", r#", columns = ["F"]"#, "several"),
    ] {
        let error = read(text.as_bytes(), options).expect_err(text);
        assert!(error.to_string().contains(words), "{text}: {error}");
    }
}

#[test]
fn a_damaged_first_row_is_no_header() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for first in ["0.5;1.5", "<0.1,<0.2"] {
        std::fs::write(file.path(), format!("x,y\n{first}\n2.5,3\n3.5,4\n")).unwrap();
        assert_eq!(barycas_tests::refusal(&format!("read({:?})", file.path())), "bad-argument", "{first}");
    }
}
