//! Numbers from CSV, in the dialects that spreadsheets and instruments write.
//!
//! A file is read whole, or refused with the line that shows why. Nothing is guessed silently.

mod cells;
mod layout;
mod rows;

use std::collections::BTreeSet;

use barycas_algebra::Expr;
use barycas_number::{fail, limits};
use cells::{decimal_mark, is_digit, is_missing_value, looks_numeric, parse, unsigned};
use layout::Layout;
use rows::Row;

use crate::error::Result;
use crate::value::Room;

pub(crate) enum Choice {
    Position(usize),
    Header(String),
}

pub(crate) struct Data {
    pub rows: Vec<Vec<Expr>>,
    /// What could have been meant in another way.
    pub doubts: Vec<String>,
}

/// With commas for both purposes, each decimal falls into two whole numbers.
fn check_decimal_commas(layout: &Layout, used: usize) -> Result<Option<String>> {
    let (body, header) = (&layout.body, layout.headers.first().map(|header| header.filled().count()));
    if used < 2 || !body.iter().flat_map(|row| &row.cells).all(|cell| unsigned(cell).1.chars().all(is_digit)) {
        return Ok(None);
    }
    let is_padded = |row: &Row| row.cells.iter().skip(1).any(|cell| cell.len() > 1 && cell.starts_with('0'));
    let is_wider = |row: &Row| {
        header.is_some_and(|names| names > 1 && 2 * names == row.filled().count()) || row.width() != layout.width
    };
    if let Some(row) = body.iter().find(|row| is_padded(row) || is_wider(row)) {
        fail!(BadArgument, "line {}: the commas in `{}` could part fields or be decimal commas", row.line, row.cells.join(",");
            "save the file with semicolons or with decimal points; for a single column add decimal = comma");
    }
    let is_named = layout.headers.iter().any(|header| header.filled().count() >= used);
    let could_be_decimals = used.is_multiple_of(2) && !is_named;
    Ok(could_be_decimals
        .then(|| format!("the commas are read as parting {used} columns of whole numbers, not as decimal commas")))
}

/// A row of another length may have its values in the wrong columns. It is refused where that is likely, or where
/// all columns are wanted.
fn check_widths(layout: &Layout, chosen: Option<&[usize]>, delimiter: u8) -> Result<Option<String>> {
    let last_chosen = chosen.and_then(|columns| columns.iter().max().copied());
    let mut doubt = None;
    for row in layout.body.iter().filter(|row| row.width() != layout.width) {
        let (line, width, usual) = (row.line, row.width(), layout.width);
        let is_thousands = |column: usize| {
            let (high, low) =
                (unsigned(row.cell(column)).1, row.cell(column + 1).split('.').next().unwrap_or_default());
            (1..=3).contains(&high.len()) && low.len() == 3 && high.chars().chain(low.chars()).all(is_digit)
        };
        let has_extra_number = width > usual && (usual..width).any(|column| looks_numeric(row.cell(column)));
        let is_shifted = match (delimiter, last_chosen) {
            (_, None) => has_extra_number,
            (b' ', _) => width < usual || has_extra_number,
            (b',', Some(last)) => width > usual && (0..=last.min(width)).any(is_thousands),
            _ => false,
        };
        if is_shifted {
            fail!(BadArgument, "line {line}: it has {width} fields, and the others have {usual}";
                "correct it, or remove it; a thousands mark needs quotes around its number");
        }
        if has_extra_number || (row.cells.len() < usual && looks_numeric(layout.body[0].cell(usual - 1))) {
            doubt = doubt.or(Some(format!("line {line} has {width} fields, and the others have {usual}")));
        }
    }
    Ok(doubt)
}

pub(crate) fn read(text: &str, mark: Option<char>, choices: Option<&[Choice]>) -> Result<Data> {
    let is_one_column = |sign: &u8| *sign == b',' && mark == Some(',') && !text.contains('"');
    let delimiter = Some(rows::delimiter(text)).filter(|sign| !is_one_column(sign)).unwrap_or(b';');
    let rows = rows::split(text, delimiter)?;
    let layout = Layout::of(&rows)?;
    let position = |choice: &Choice| match choice {
        Choice::Position(position) => Ok(*position),
        Choice::Header(name) => layout.column(name, delimiter),
    };
    let chosen = choices.map(|choices| choices.iter().map(position).collect::<Result<Vec<_>>>()).transpose()?;
    let used: BTreeSet<usize> = layout.body.iter().flat_map(|row| row.filled()).collect();
    let mut doubts = Vec::new();
    if delimiter == b',' && mark.is_none() {
        doubts.extend(check_decimal_commas(&layout, used.len())?);
    }
    doubts.extend(check_widths(&layout, chosen.as_deref(), delimiter)?);
    let is_text = |column: &usize| {
        let is_word =
            |cell: &str| !unsigned(cell).1.starts_with(|c| is_digit(c) || c == '.') && !is_missing_value(cell);
        layout.body.len() > 1 && layout.body.iter().all(|row| is_word(row.cell(*column)))
    };
    let (text, numbers): (Vec<usize>, Vec<usize>) = used.iter().partition(|column| is_text(column));
    let is_left_out = |column: &usize| format!("column {column} holds only text, and is left out");
    doubts.extend(text.iter().filter(|_| chosen.is_none()).map(is_left_out));
    let columns = chosen.unwrap_or(numbers);
    if columns.is_empty() || columns.len().saturating_mul(layout.body.len()) > limits::ENTRIES {
        fail!(BadArgument, "no column is chosen, or the rows differ too much in length"; "write columns = [0, 1]");
    }
    let cells = || layout.body.iter().flat_map(|row| columns.iter().map(move |column| (row.line, row.cell(*column))));
    let (mark, mut room) = (mark.map_or_else(|| decimal_mark(cells(), delimiter), Ok)?, Room::default());
    let value = |(line, cell): (usize, &str)| match parse(cell, mark)? {
        Some(value) => room.admit(value),
        None if cell.is_empty() => {
            fail!(BadArgument, "line {line}: a value is missing"; "fill it in, remove the line, or choose other `columns`")
        }
        None => {
            fail!(BadArgument, "line {line}: `{}` is not a number with the decimal mark `{mark}`", cell.chars().take(40).collect::<String>().escape_debug();
                "correct it, remove the line, or choose other `columns`")
        }
    };
    let values = cells().map(value).collect::<Result<Vec<Expr>>>()?;
    Ok(Data { rows: values.chunks(columns.len()).map(<[Expr]>::to_vec).collect(), doubts })
}
