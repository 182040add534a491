//! Values as LaTeX.

use barycas_function::Line;
use barycas_print::{Collect, Math, escape_latex, latex};

use super::{Piece, Presenter, head, remarks};
use crate::error::Result;
use crate::value::Value;

/// About the characters of a formula that fit across a page.
const LINE_WIDTH: usize = 70;
/// TeX holds a whole display in memory, so a longer one is split.
const DISPLAY_LINES: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fit {
    /// Mathematics on one line.
    Inline,
    /// Mathematics, in an `aligned` environment if it is long.
    Aligned,
    /// For the body of a document.
    Display,
}

fn fitted(math: &Math, conditions: &[Math], fit: Fit) -> String {
    let lines = latex(math);
    let conditions: Vec<String> = conditions.iter().map(|condition| latex(condition).joined()).collect();
    let proviso = (!conditions.is_empty()).then(|| format!("\\qquad ({})", conditions.join(",\\ ")));
    if fit == Fit::Inline || lines.width() + proviso.as_ref().map_or(0, |proviso| proviso.len() / 2) <= LINE_WIDTH {
        let formula = lines.joined() + &proviso.map_or(String::new(), |proviso| format!(" {proviso}"));
        return if fit == Fit::Display { format!("\\[ {formula} \\]") } else { formula };
    }
    let filled = lines.filled(LINE_WIDTH, 0);
    let row = |(at, row): (usize, &str)| if at == 0 { format!("& {row}") } else { format!("&\\quad {{}}{row}") };
    let rows: Vec<String> = filled.lines().chain(proviso.as_deref()).enumerate().map(row).collect();
    let environment =
        |name: &str, rows: &[String]| format!("\\begin{{{name}}}\n{}\n\\end{{{name}}}", rows.join(" \\\\\n"));
    match fit {
        Fit::Display => {
            rows.chunks(DISPLAY_LINES).map(|rows| environment("align*", rows)).collect::<Vec<_>>().join("\n")
        }
        _ => environment("aligned", &rows),
    }
}

impl Presenter {
    pub fn latex(&mut self, value: &Value, fit: Fit) -> Result<String> {
        self.collect = Collect::Nested;
        let math = match value {
            Value::Latex(written)
                if fit != Fit::Display || written.starts_with("\\begin{tabular}") || written.contains("\\par") =>
            {
                return Ok(written.clone());
            }
            Value::Latex(written) if written.starts_with("\\begin{aligned}") => {
                return Ok(written.replace("{aligned}", "{align*}"));
            }
            Value::Latex(written) => return Ok(format!("\\[ {written} \\]")),
            Value::Text(text) if fit == Fit::Display => {
                let lines: Vec<String> = text.lines().map(|line| format!("\\mbox{{}}{}", escape_latex(line))).collect();
                return Ok(format!("\\begin{{flushleft}}\\ttfamily\n{}\n\\end{{flushleft}}", lines.join("\\\\\n")));
            }
            Value::Table(table) => return self.tabular(table, fit == Fit::Display),
            Value::Report(lines) => return self.paragraphs(lines),
            // Asked for by name, an interpolant is written out however long it is.
            Value::Function(approximation)
                if fit == Fit::Aligned
                    && let Some(name) = &approximation.paper_name =>
            {
                Math::Relation(
                    Box::new(head(name, &approximation.variables())),
                    vec![("=", self.formula(&approximation.formula()?)?)],
                )
            }
            other => self.math(other)?,
        };
        let written = fitted(&math, &self.take_conditions()?, fit);
        let remarks = if fit == Fit::Display { self.paragraphs(&remarks(value)?)? } else { String::new() };
        Ok(if remarks.is_empty() { written } else { format!("{written}\n{remarks}") })
    }

    fn paragraphs(&mut self, lines: &[Line]) -> Result<String> {
        let mut paragraphs = Vec::new();
        for line in lines {
            let written = |piece: Piece| match piece {
                Piece::Words(words) => escape_latex(&words),
                Piece::Math(math) if line.len() > 1 && latex(&math).width() < 30 => {
                    format!("${}$", latex(&math).joined())
                }
                Piece::Math(math) => fitted(&math, &[], Fit::Display),
            };
            paragraphs.push(
                self.pieces(line)?
                    .into_iter()
                    .map(written)
                    .collect::<Vec<_>>()
                    .join(" ")
                    .replace(" .", ".")
                    .replace("$ ,", "$,")
                    + "\\par",
            );
        }
        self.conditions.clear();
        Ok(paragraphs.join("\n"))
    }
}
