//! A file's text as rows of cells.

use barycas_number::{control, error, fail, limits};

use super::cells::{is_digit, is_error_value, looks_numeric, unsigned};
use crate::error::Result;

/// The lines at the end of a file from which its delimiter is told.
const SAMPLED_LINES: usize = 40;

pub(super) struct Row {
    pub line: usize,
    pub cells: Vec<String>,
    /// Whether the line starts with `#`. The first cell keeps the sign.
    pub is_comment: bool,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn filled(&self) -> impl Iterator<Item = usize> {
        (0..self.cells.len()).filter(|column| !self.cell(*column).is_empty())
    }

    pub fn numeric(&self) -> impl Iterator<Item = usize> {
        (0..self.cells.len()).filter(|column| looks_numeric(self.cell(*column)))
    }

    /// Up to the last cell that is filled.
    pub fn width(&self) -> usize {
        self.filled().last().map_or(0, |last| last + 1)
    }

    pub fn first(&self) -> &str {
        self.filled().next().map_or("", |column| self.cell(column))
    }
}

pub(super) fn delimiter(text: &str) -> u8 {
    if let Some(declared) = text.trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.bytes().next()) {
        return declared;
    }
    // The last lines are data, whereas a title may hold any punctuation.
    let candidates = text.lines().rev().map(str::trim).filter(|line| line.contains(is_digit) && !line.starts_with('#'));
    let mut lines: Vec<&str> = candidates.take(SAMPLED_LINES).collect();
    let starts_with_number =
        |line: &&str| unsigned(line.trim_start_matches('"')).1.starts_with(|c| is_digit(c) || c == '.');
    if lines.first().is_some_and(starts_with_number) {
        lines.retain(starts_with_number);
    }
    let is_common = |test: &dyn Fn(&str) -> bool| 2 * lines.iter().filter(|line| test(line)).count() > lines.len();
    let is_spaced = |line: &str| {
        let is_whole_cell = |cell: &str| looks_numeric(cell) && !cell.ends_with(',') && !cell.starts_with(',');
        line.split_whitespace().count() > 1 && line.split_whitespace().all(is_whole_cell)
    };
    let explicit = [b'\t', b';', b'|'].into_iter().find(|sign| is_common(&|line| line.contains(char::from(*sign))));
    explicit.unwrap_or(if is_common(&is_spaced) { b' ' } else { b',' })
}

/// Whether a quoted cell is open at the end of `line`. A quote opens one only at the start of a cell.
fn ends_in_quotes(line: &str, delimiter: u8, mut is_open: bool) -> bool {
    let (mut bytes, mut is_at_start) = (line.bytes().peekable(), !is_open);
    while let Some(byte) = bytes.next() {
        if byte == b'"' {
            is_open = if is_open { bytes.next_if_eq(&b'"').is_some() } else { is_at_start };
        }
        is_at_start = byte == delimiter && !is_open;
    }
    is_open
}

/// Each record's first line and its text, in which a comment has lost its quotes.
fn records(text: &str, delimiter: u8) -> Result<Vec<(usize, std::borrow::Cow<'_, str>)>> {
    let (mut records, mut lines) = (Vec::new(), (1..).zip(text.lines()));
    let mut cells = 0;
    while let Some((number, line)) = lines.next() {
        let mut record = std::borrow::Cow::from(line);
        if line.starts_with('#') {
            record = line.replace('"', "").into();
        }
        let mut is_open = ends_in_quotes(&record, delimiter, false);
        while is_open {
            // A note may run over lines, but not over rows of numbers.
            let is_row = |line: &str| line.split(char::from(delimiter)).any(|cell| looks_numeric(cell.trim()));
            let is_note = |(_, line): &(usize, &str)| {
                !is_row(line.split('"').next().unwrap_or_default())
                    || delimiter == b' ' && !line.trim().starts_with(is_digit)
            };
            let Some((_, next)) = lines.next().filter(is_note) else {
                fail!(BadArgument, "line {number}: a quote is never closed, and would swallow the rows after it"; "close it, or remove it");
            };
            record.to_mut().extend(["\n", next]);
            is_open = ends_in_quotes(next, delimiter, true);
        }
        cells += if delimiter == b' ' {
            record.split_whitespace().count()
        } else {
            record.split(char::from(delimiter)).count()
        };
        if cells > limits::ENTRIES {
            fail!(Limit, "the file has more than {} cells", limits::ENTRIES; "thin the data out");
        }
        records.extend((!record.is_empty()).then_some((number, record)));
    }
    Ok(records)
}

/// The rows that are not empty.
pub(super) fn split(text: &str, delimiter: u8) -> Result<Vec<Row>> {
    let records = records(text, delimiter)?;
    let joined: String = records.iter().flat_map(|(_, record)| [record.as_ref(), "\n"]).collect();
    let mut reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(joined.as_bytes());
    let mut rows = Vec::new();
    for (record, (line, text)) in reader.records().zip(&records) {
        control::checkpoint()?;
        let record = record.map_err(|cause| error!(Io, "the file is not CSV: {cause}"))?;
        let cells = record.iter().map(|cell| cell.trim().trim_matches('"').trim().to_string());
        let cells = cells.filter(|cell| delimiter != b' ' || !cell.is_empty()).collect();
        let row = Row { line: *line, cells, is_comment: text.trim_start().starts_with('#') && !is_error_value(text) };
        rows.extend((row.width() > 0).then_some(row));
    }
    Ok(rows)
}
