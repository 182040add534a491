//! Help, made from the declarations of the built-ins.

use barycas_number::fail;

use super::LIBRARY;
use crate::error::Result;
use crate::eval::Builtin;
use crate::suggest;

const INTRODUCTION: &str = "\
Type an expression to see its value, or define a name:

    k(x,t) = |x-t|^-a
    p = interpolate(k(x,t), x = 0..1, t = 0..1, n = 2, rule = I)
    u = solve(u(x) = 1 - int(u(t)/sqrt(x-t), t = 0..x), x = 0..1)

An undefined name is a symbol, and `ans` is the last result. LaTeX goes between dollar signs.
`help NAME` explains a function, `definitions` lists yours, and `clear NAME` forgets one.
At the prompt there are also `save FILE`, `load FILE` and `quit`. Ctrl-C cancels a calculation.
";

fn wrapped(text: &str, indent: &str) -> String {
    let mut lines = vec![indent.to_string()];
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() == indent.len() => line.push_str(word),
            Some(line) if line.len() + word.len() < 79 => *line += &format!(" {word}"),
            _ => lines.push(format!("{indent}{word}")),
        }
    }
    lines.join("\n")
}

fn entry(builtin: &Builtin) -> String {
    format!(
        "{}\n\n{}\n\nExample:\n    {}",
        builtin.signature,
        wrapped(builtin.help, ""),
        builtin.example.replace("; ", "\n    ")
    )
}

/// The overview, the entry of one built-in, or for `all` the whole reference as Markdown.
pub(crate) fn help(topic: Option<&str>) -> Result<String> {
    let listing = |(title, group): &(&str, &[Builtin])| {
        format!("\n{title}\n{}", wrapped(&group.iter().map(Builtin::name).collect::<Vec<_>>().join(" "), "    "))
    };
    match (topic, topic.and_then(|name| LIBRARY.find(name))) {
        (None, _) => Ok(INTRODUCTION.to_string() + &LIBRARY.0.iter().map(listing).collect::<String>()),
        (_, Some(builtin)) => Ok(entry(builtin)),
        (Some("all"), _) => Ok(reference()),
        (Some(name), None) => {
            let help = suggest::nearest(name, LIBRARY.names())
                .map_or("`help` lists the built-ins".into(), |near| format!("did you mean `{near}`?"));
            fail!(UnknownName, "there is no built-in `{name}`"; "{help}")
        }
    }
}

fn reference() -> String {
    let mut page =
        String::from("# Built-in functions\n\nThis page is the output of `help all`. The tests run every example.\n");
    for (title, group) in LIBRARY.0 {
        page += &format!("\n## {title}\n\n| Call | Result | Example |\n|---|---|---|\n");
        for Builtin { signature, help, example, .. } in *group {
            page += &format!("| `{signature}` | {} | `{}` |\n", help.replace('|', "\\|"), example.replace('|', "\\|"));
        }
    }
    page.trim_end().into()
}

#[cfg(test)]
mod tests {
    use crate::Session;

    #[test]
    fn every_example_runs_and_uses_its_function() {
        for builtin in super::LIBRARY.all().filter(|builtin| builtin.name() != "read") {
            assert!(builtin.example.contains(&format!("{}(", builtin.name())), "{}", builtin.signature);
            let output =
                Session::new().eval(builtin.example).unwrap_or_else(|error| panic!("{}: {error}", builtin.example));
            assert!(!output.text().is_empty(), "{}", builtin.example);
        }
    }
}
