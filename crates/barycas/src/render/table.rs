//! Tables as aligned text, as LaTeX and as CSV.

use barycas_algebra::Expr;
use barycas_number::error;
use barycas_print::{Math, latex, text};

use super::Presenter;
use crate::error::Result;
use crate::value::{Table, Value};

/// A table with more rows than this may run over pages.
const PAGE_ROWS: usize = 35;
/// About the characters of a table that fit across a page.
const PAGE_WIDTH: usize = 84;

impl Presenter {
    fn cells(&mut self, table: &Table, write: impl Fn(&Math) -> String, empty: &str) -> Result<Vec<Vec<String>>> {
        let mut cell =
            |cell: &Option<Expr>| cell.as_ref().map_or(Ok(empty.into()), |value| Ok(write(&self.formula(value)?)));
        table.rows.iter().map(|row| row.iter().map(&mut cell).collect()).collect()
    }

    /// Numbers line up at their decimal points.
    pub(super) fn aligned_table(&mut self, table: &Table) -> Result<String> {
        let cells = self.cells(table, |math| text(math).joined(), "-")?;
        let mut lines = vec![String::new(); cells.len() + 1];
        for (column, (heading, _)) in table.headings.iter().enumerate() {
            let whole = |cell: &str| cell.find(['.', 'e']).unwrap_or(cell.len());
            let left = cells.iter().map(|row| whole(&row[column])).max().unwrap_or(0);
            let padded = cells.iter().map(|row| " ".repeat(left - whole(&row[column])) + &row[column]);
            let padded: Vec<String> = std::iter::once(heading.clone()).chain(padded).collect();
            let width = padded.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
            for (line, cell) in lines.iter_mut().zip(padded) {
                *line += &cell;
                *line += &" ".repeat(width + 2 - cell.chars().count());
            }
        }
        Ok(lines.iter().map(|line| line.trim_end()).collect::<Vec<_>>().join("\n"))
    }

    /// In a document, columns that do not fit across the page go into further tables.
    pub(super) fn tabular(&mut self, table: &Table, is_for_document: bool) -> Result<String> {
        let cells = self.cells(table, |math| format!("${}$", latex(math).joined()), "--")?;
        let mut parts = vec![vec![0]];
        let width = |column: usize| {
            cells
                .iter()
                .map(|row| row[column].replace("\\times 10^", "xx").len())
                .max()
                .unwrap_or(0)
                .max(latex(&table.headings[column].1).width() + 2)
        };
        for column in 1..table.headings.len() {
            match parts.last_mut() {
                Some(part)
                    if !is_for_document
                        || part.len() == 1
                        || part.iter().chain([&column]).map(|c| width(*c)).sum::<usize>() <= PAGE_WIDTH =>
                {
                    part.push(column);
                }
                _ => parts.push(vec![0, column]),
            }
        }
        let is_long = is_for_document && cells.len() > PAGE_ROWS;
        let written = |part: &Vec<usize>| {
            let line = |cell: &dyn Fn(usize) -> String| {
                part.iter().map(|column| cell(*column)).collect::<Vec<_>>().join(" & ") + " \\\\\n"
            };
            let heading = |column: usize| match &table.headings[column].1 {
                Math::Words(words) => barycas_print::escape_latex(words),
                math => format!("${}$", latex(math).joined()),
            };
            let body: String = cells.iter().map(|row| line(&|column| row[column].clone())).collect();
            let (name, repeat) = if is_long { ("longtable", "\\endhead\n") } else { ("tabular", "") };
            let (columns, headings) = ("l".repeat(part.len()), line(&heading));
            let table = format!(
                "\\begin{{{name}}}{{{columns}}}\n\\toprule\n{headings}\\midrule\n{repeat}{body}\\bottomrule\n\\end{{{name}}}"
            );
            if is_for_document && !is_long { format!("\\begin{{center}}\n{table}\n\\end{{center}}") } else { table }
        };
        Ok(parts.iter().map(written).collect::<Vec<_>>().join("\n"))
    }

    fn csv_field(&mut self, value: &Value) -> Result<String> {
        Ok(match value {
            Value::Scalar(value) if let Some(whole) = value.as_integer() => whole.to_string(),
            Value::Scalar(value) if value.is_constant() => self.decimal_text(value)?,
            other => as_csv_text(&self.text(other, usize::MAX)?),
        })
    }

    /// A list is a column, and a matrix or a table has its rows.
    pub fn csv(&mut self, value: &Value) -> Result<String> {
        let mut records: Vec<Vec<String>> = Vec::new();
        if let Value::Table(table) = value {
            records.push(table.headings.iter().map(|(heading, _)| as_csv_text(heading)).collect());
        }
        for row in value.items_or_self()?.iter() {
            let cells = row.items_or_self()?;
            let is_empty = |cell: &Value| matches!((value, cell), (Value::Table(_), Value::Truth(..)));
            records.push(
                cells
                    .iter()
                    .map(|cell| if is_empty(cell) { Ok(String::new()) } else { self.csv_field(cell) })
                    .collect::<Result<_>>()?,
            );
        }
        let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
        let written = records
            .iter()
            .try_for_each(|record| writer.write_record(record))
            .ok()
            .and_then(|()| writer.into_inner().ok());
        let bytes = written.ok_or_else(|| error!(Io, "the CSV could not be written"))?;
        Ok(String::from_utf8_lossy(&bytes).trim_end_matches('\n').into())
    }
}

/// A leading apostrophe stops a spreadsheet from running text as a formula.
fn as_csv_text(text: &str) -> String {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}") } else { text.into() }
}
