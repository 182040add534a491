//! The number in one cell.

use barycas_algebra::Expr;
use barycas_number::fail;

use crate::error::Result;
use crate::numeral::number;

/// The marks before a power of ten. Fortran writes `D`.
const EXPONENT_MARKS: [char; 4] = ['e', 'E', 'd', 'D'];
/// What may part groups of three digits.
const GROUP_MARKS: [char; 6] = ['.', ',', ' ', '\'', '\u{A0}', '\u{202F}'];

pub(super) fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
}

/// A cell without its sign, and whether that was a minus.
pub(super) fn unsigned(cell: &str) -> (bool, &str) {
    cell.strip_prefix(['-', '−', '–']).map_or((false, cell.trim_start_matches('+')), |rest| (true, rest))
}

pub(super) fn looks_numeric(cell: &str) -> bool {
    let rest = unsigned(cell).1;
    let is_allowed = |c| is_digit(c) || GROUP_MARKS.contains(&c) || EXPONENT_MARKS.contains(&c) || "+-/".contains(c);
    rest.starts_with(|c| is_digit(c) || c == '.' || c == ',')
        && rest.contains(is_digit)
        && rest.chars().all(is_allowed)
        && !rest.ends_with(['d', 'D'])
}

/// Whether a cell is what programs write for a value that they lack.
pub(super) fn is_missing_value(cell: &str) -> bool {
    let word = unsigned(cell).1.to_lowercase();
    matches!(word.as_str(), "nan" | "n/a" | "na" | "null" | "none" | "inf" | "infinity" | "?") || is_error_value(cell)
}

/// Whether `text` starts with a spreadsheet's `#N/A`, `#DIV/0!` or the like.
pub(super) fn is_error_value(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('#') else { return false };
    let after = rest.trim_start_matches(|c: char| c.is_uppercase() || matches!(c, '/' | '0'));
    let is_missing = rest.starts_with('N') && !after.starts_with(char::is_alphabetic) && !after.starts_with([' ', ':']);
    after.len() + 2 <= rest.len() && (is_missing || after.starts_with(['!', '?']))
}

/// `None` unless `cell` is a number with the decimal `mark`, any other mark parting groups of three digits.
pub(super) fn parse(cell: &str, mark: char) -> Result<Option<Expr>> {
    let (is_negative, rest) = unsigned(cell);
    let is_whole = |part: &str| !part.is_empty() && part.chars().all(is_digit);
    if let Some((top, bottom)) = rest.split_once('/').filter(|(top, bottom)| is_whole(top) && is_whole(bottom)) {
        return Ok(number(top, 0)?.over(number(bottom, 0)?).ok().map(|value| if is_negative { -value } else { value }));
    }
    let (mantissa, power) =
        rest.split_once(EXPONENT_MARKS).map_or((rest, Ok(0)), |(mantissa, power)| (mantissa, power.parse::<i32>()));
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let groups: Vec<&str> = whole.split(GROUP_MARKS).collect();
    let is_grouped = groups.len() == 1
        || ((1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3));
    let digits = groups.concat() + fraction;
    let (Ok(power), true) = (power, is_grouped && is_whole(&digits)) else { return Ok(None) };
    Ok(Some(number(&digits, i64::from(power) - fraction.len() as i64)? * if is_negative { -1 } else { 1 }))
}

/// The decimal mark that the cells show, or that the dialect implies. Each cell comes with its line.
pub(super) fn decimal_mark<'a>(cells: impl Iterator<Item = (usize, &'a str)>, delimiter: u8) -> Result<char> {
    let mut doubtful = None;
    for (line, cell) in cells.filter(|(_, cell)| cell.contains(['.', ','])) {
        match (parse(cell, '.')?.is_some(), parse(cell, ',')?.is_some()) {
            (true, false) => return Ok('.'),
            (false, true) => return Ok(','),
            (true, true) if cell.contains(',') || delimiter == b';' => doubtful = doubtful.or(Some((line, cell))),
            _ => {}
        }
    }
    match doubtful {
        Some((line, cell)) => {
            fail!(BadArgument, "line {line}: in `{cell}` the mark could be a decimal one or part thousands"; "say which: decimal = point, or decimal = comma")
        }
        None => Ok('.'),
    }
}
