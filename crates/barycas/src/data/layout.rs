//! Which rows are data, and which name the columns.
//!
//! Only what stands above the first row of data is ever skipped, apart from comments. A row that could be damaged
//! data counts as data, so that it is refused with its line.

use std::collections::BTreeMap;

use barycas_number::fail;

use super::cells::{is_digit, is_missing_value, looks_numeric, unsigned};
use super::rows::Row;
use crate::error::Result;
use crate::suggest;

pub(super) struct Layout<'r> {
    /// The rows of words just above the data, such as names and then units.
    pub headers: Vec<&'r Row>,
    pub body: Vec<&'r Row>,
    /// That of most rows.
    pub width: usize,
}

/// Whether a cell could be a damaged number, such as `<0.1` or `1.5x`, and not a name such as `2theta` or `1/s`.
fn is_damaged(cell: &str) -> bool {
    let rest = unsigned(cell.trim_start_matches(['<', '>', '~', '≈', '=', ' '])).1;
    let has_fraction =
        rest.trim_start_matches(is_digit).strip_prefix('.').is_some_and(|after| after.starts_with(is_digit));
    let has_no_word = !rest.contains(char::is_alphabetic) && !rest.contains('/');
    rest.starts_with(|c| is_digit(c) || c == '.')
        && (has_no_word || (has_fraction && rest.matches(char::is_alphabetic).count() < 2))
}

fn has_values(row: &Row) -> bool {
    let cells = || row.filled().map(|column| row.cell(column));
    let lacks_values = cells().count() > 2 && cells().skip(1).all(is_missing_value);
    row.numeric().next().is_some() || cells().all(|cell| is_missing_value(cell) || is_damaged(cell)) || lacks_values
}

/// The first row that is certainly data: one of several numbers that starts with one, or else one like the last.
fn first_certain(rows: &[&Row]) -> Option<usize> {
    let starts_with_number = |row: &Row| looks_numeric(row.first());
    let most = rows.iter().filter(|row| starts_with_number(row)).map(|row| row.numeric().count()).max();
    let last = rows.iter().rfind(|row| row.numeric().next().is_some())?;
    let is_like_last = |row: &Row| !starts_with_number(last) && row.numeric().eq(last.numeric());
    let is_plain = |row: &Row| starts_with_number(row) && most.is_some_and(|most| row.numeric().count() >= most.min(2));
    let plain = rows.iter().position(|row| is_plain(row));
    // A footer such as `Total,12` must not make data of `Gain,2` above the header.
    plain.filter(|_| most > Some(1)).or_else(|| rows.iter().position(|row| is_plain(row) || is_like_last(row)))
}

/// Whether a row with a number, just above the data, is a title such as `Run of March, 2024`.
fn is_title(row: &Row, data: &Row) -> bool {
    let (numbers, cells) = (row.numeric().count(), row.filled().count());
    let is_unlike = row.width() < data.width() || (row.width() > data.width() && 2 * numbers < cells);
    let starts_with_word = row.first().contains(char::is_alphabetic) && !row.first().contains(is_digit);
    is_unlike && starts_with_word && !is_missing_value(row.first()) && looks_numeric(data.first())
}

impl<'r> Layout<'r> {
    pub fn of(rows: &'r [Row]) -> Result<Layout<'r>> {
        let plain: Vec<&Row> = rows.iter().filter(|row| !row.is_comment).collect();
        let Some(certain) = first_certain(&plain) else {
            fail!(BadArgument, "the file holds no numbers"; "it needs rows of numbers parted by commas, semicolons, tabs or spaces");
        };
        let is_data = |row: &&&Row| has_values(row) && !is_title(row, plain[certain]);
        let start = certain - plain[..certain].iter().rev().take_while(is_data).count();
        let mut headers: Vec<&Row> = plain[..start].iter().rev().take_while(|row| !has_values(row)).copied().collect();
        headers.reverse();
        let mut widths = BTreeMap::new();
        plain[start..].iter().for_each(|row| *widths.entry(row.width()).or_insert(0) += 1);
        let is_named = |width: usize| headers.iter().any(|header| header.width() == width);
        let commonest = widths.into_iter().max_by_key(|(width, count)| (*count, is_named(*width), *width));
        let width = commonest.map_or(0, |(width, _)| width);

        // `#1,2.5` is a row with a label, and `# 1,2.5` one that was taken out.
        let (first_line, header_line) = (plain[start].line, headers.last().map(|header| header.line));
        let is_labelled = |row: &Row| {
            let after_sign = row.first().chars().nth(1).unwrap_or(' ');
            let is_below_header = row.line > header_line.unwrap_or(first_line);
            let has_number = row.numeric().next().is_some();
            row.width() == width
                && has_number
                && !row.first().contains(':')
                && !after_sign.is_whitespace()
                && (is_below_header || is_digit(after_sign))
        };
        let body: Vec<&Row> =
            rows.iter().filter(|row| if row.is_comment { is_labelled(row) } else { row.line >= first_line }).collect();
        let comments = rows.iter().filter(|row| row.is_comment && row.line < body[0].line && !has_values(row));
        headers.extend(comments.rev().take(2).collect::<Vec<_>>().into_iter().rev());
        Ok(Layout { headers, body, width })
    }

    /// A header's names, if there is one for each column of numbers.
    pub fn names(&self, header: &Row, delimiter: u8) -> Option<Vec<String>> {
        let mut names: Vec<String> = Vec::new();
        for (at, cell) in header.cells[..header.width()].iter().enumerate() {
            let cell = if header.is_comment && at == 0 { cell.trim_start_matches('#').trim() } else { cell };
            let is_unit = |last: &String| {
                cell.starts_with(['(', '[']) || last.matches(['(', '[']).count() > last.matches([')', ']']).count()
            };
            match names.last_mut() {
                Some(last) if delimiter == b' ' && is_unit(last) => *last = format!("{last} {cell}"),
                _ if delimiter == b' ' && cell.is_empty() => {}
                _ => names.push(cell.into()),
            }
        }
        let numeric_width = self.body[0].numeric().last().map_or(0, |last| last + 1);
        let fits =
            if delimiter == b' ' { names.len() == self.width } else { names.len() >= numeric_width.min(self.width) };
        fits.then_some(names)
    }

    /// The position of the column with this name. The closest kind of match decides, and must fit only one.
    pub fn column(&self, name: &str, delimiter: u8) -> Result<usize> {
        let rows: Vec<Vec<String>> = self.headers.iter().filter_map(|header| self.names(header, delimiter)).collect();
        if let (Some(header), true) = (self.headers.last(), rows.is_empty()) {
            fail!(BadArgument, "line {}: the names cannot be matched with the {} columns", header.line, self.width; "choose them by position, as in columns = [0, 1]");
        }
        let bare = |own: &str| own.split(['(', '[']).next().unwrap_or_default().trim().to_string();
        let tests: [&dyn Fn(&str) -> bool; 4] =
            [&|own| own == name, &|own| bare(own) == name, &|own| own.to_lowercase() == name.to_lowercase(), &|own| {
                bare(own).to_lowercase() == name.to_lowercase()
            }];
        for (names, test) in rows.iter().flat_map(|names| tests.map(|test| (names, test))) {
            match (0..names.len()).filter(|at| test(&names[*at])).collect::<Vec<_>>()[..] {
                [] => {}
                [only] => return Ok(only),
                _ => {
                    fail!(BadArgument, "the file has several columns `{name}`"; "choose one by its position, counted from 0")
                }
            }
        }
        let known: Vec<&str> = rows.iter().flatten().map(String::as_str).collect();
        fail!(BadArgument, "the file has no column `{name}`"; "{}", suggest::among(name, &known))
    }
}
