//! Values as text. Whatever is not the value itself is a comment, so the text parses back.

use barycas_algebra::Holds;
use barycas_function::Line;
use barycas_print::{Collect, text};

use super::{Piece, Presenter, remarks};
use crate::error::Result;
use crate::value::Value;

impl Presenter {
    pub fn text(&mut self, value: &Value, width: usize) -> Result<String> {
        self.collect = Collect::Flat;
        match value {
            Value::Text(text) | Value::Latex(text) | Value::Drawing(text, _) => return Ok(text.clone()),
            Value::Table(table) => return self.aligned_table(table),
            Value::Report(lines) => {
                return Ok(lines
                    .iter()
                    .map(|line| self.text_line(line, width))
                    .collect::<Result<Vec<_>>>()?
                    .join("\n"));
            }
            _ => {}
        }
        let lines = text(&self.math(value)?);
        let mut written = if width == usize::MAX {
            lines.joined()
        } else {
            lines.filled(width, if value.is_matrix() { 1 } else { 2 })
        };
        if let Some(conditions) = super::conditions_text(&self.take_conditions()?) {
            written += &format!("  # for {conditions}");
        }
        if let Value::Scalar(value) = value
            && value.is_constant()
            && value.factors().any(|factor| factor.holds(Holds::Integral) && !super::is_rounded(factor))
            && super::is_in_decimal_form(value)
        {
            written += &format!("  # {}", self.decimal_text(value)?);
        }
        for line in remarks(value)? {
            written += &format!("\n# {}", self.text_line(&line, width.saturating_sub(2))?.replace('\n', "\n# "));
        }
        Ok(written)
    }

    fn text_line(&mut self, line: &Line, width: usize) -> Result<String> {
        let mut written = String::new();
        for piece in self.pieces(line)? {
            let piece = match piece {
                Piece::Words(words) => words,
                Piece::Math(math) if width > 10_000 => text(&math).joined(),
                Piece::Math(math) => text(&math).filled(width, 4),
            };
            written += if written.is_empty() || piece.starts_with([',', '.', ':']) { "" } else { " " };
            written += &piece;
        }
        self.conditions.clear();
        Ok(written)
    }
}
