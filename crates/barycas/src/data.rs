//! Numbers from CSV, in the dialects that spreadsheets and instruments write.
//!
//! Nothing is guessed silently: a file that could be read in two ways is refused, with the line that shows why.

use barycas_algebra::Expr;
use barycas_number::{control, error, fail, limits};

use crate::error::Result;
use crate::eval::number;
use crate::suggest;

pub(crate) enum Choice {
    Position(usize),
    Header(String),
}

struct Row {
    line: u64,
    cells: Vec<String>,
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
}

/// A cell without its sign, and whether that was a minus.
fn unsigned(cell: &str) -> (bool, &str) {
    cell.strip_prefix(['-', '−', '–']).map_or((false, cell.trim_start_matches('+')), |rest| (true, rest))
}

fn looks_numeric(cell: &str) -> bool {
    let rest = unsigned(cell).1;
    rest.starts_with(|c| is_digit(c) || c == '.' || c == ',')
        && rest.contains(is_digit)
        && rest.chars().all(|c| is_digit(c) || ".,eE+-/ '\u{A0}\u{202F}".contains(c))
}

/// `None` unless `cell` is a number with the decimal `mark`, any other mark parting groups of three digits.
fn parse(cell: &str, mark: char) -> Result<Option<Expr>> {
    let (is_negative, rest) = unsigned(cell);
    if let Some((top, bottom)) = rest
        .split_once('/')
        .filter(|(top, bottom)| [top, bottom].iter().all(|part| !part.is_empty() && part.chars().all(is_digit)))
    {
        return Ok(number(top, 0)?.over(number(bottom, 0)?).ok().map(|value| if is_negative { -value } else { value }));
    }
    let (mantissa, power) =
        rest.split_once(['e', 'E']).map_or((rest, Ok(0)), |(mantissa, power)| (mantissa, power.parse::<i32>()));
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\'', '\u{A0}', '\u{202F}']).collect();
    let is_grouped = groups.len() == 1
        || ((1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3));
    let digits = groups.concat() + fraction;
    let (Ok(power), true) = (power, is_grouped && !digits.is_empty() && digits.chars().all(is_digit)) else {
        return Ok(None);
    };
    Ok(Some(number(&digits, i64::from(power) - fraction.len() as i64)? * if is_negative { -1 } else { 1 }))
}

fn delimiter(text: &str) -> u8 {
    if let Some(declared) = text.trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.bytes().next()) {
        return declared;
    }
    // The last lines are data, whereas a title may hold any punctuation.
    let lines: Vec<&str> = text
        .lines()
        .rev()
        .map(str::trim)
        .filter(|line| line.contains(is_digit) && !line.starts_with('#'))
        .take(40)
        .collect();
    let is_common = |test: &dyn Fn(&str) -> bool| 2 * lines.iter().filter(|line| test(line)).count() > lines.len();
    let is_spaced = |line: &str| {
        line.split_whitespace().count() > 1
            && line.split_whitespace().all(|cell| looks_numeric(cell) && !cell.ends_with(',') && !cell.starts_with(','))
    };
    let explicit = [b'\t', b';', b'|'].into_iter().find(|sign| is_common(&|line| line.contains(char::from(*sign))));
    explicit.unwrap_or(if is_common(&is_spaced) { b' ' } else { b',' })
}

/// A spreadsheet's `#N/A` or `#DIV/0!` at the start of a line must not pass for a comment.
fn with_error_cells_kept(text: &str) -> String {
    let is_error = |line: &str| {
        let Some(rest) = line.strip_prefix('#') else { return false };
        let after = rest.trim_start_matches(|c: char| c.is_uppercase() || matches!(c, '/' | '0'));
        after.len() + 2 <= rest.len()
            && (rest.starts_with('N') && !after.starts_with(char::is_alphabetic) || after.starts_with(['!', '?']))
    };
    text.split_inclusive('\n').flat_map(|line| [if is_error(line) { " " } else { "" }, line]).collect()
}

fn split(text: &str, delimiter: u8) -> Result<Vec<Row>> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .comment(Some(b'#'))
        .from_reader(text.as_bytes());
    let (mut rows, mut entries) = (Vec::new(), 0);
    let (mut line, mut counted) = (1, 0);
    for record in reader.records() {
        control::checkpoint()?;
        let record = record.map_err(|cause| error!(Io, "the file is not CSV: {cause}"))?;
        // A record's position is that of the blank lines and comments before it.
        let mut start = record.position().map_or(0, |position| position.byte() as usize);
        while let Some(skipped) = text
            .get(start..)
            .and_then(|rest| rest.split_inclusive('\n').next())
            .filter(|line| line.starts_with(['\n', '#']))
        {
            start += skipped.len();
        }
        line += text.as_bytes()[counted.min(start)..start].iter().filter(|byte| **byte == b'\n').count() as u64;
        counted = start;
        let mut cells: Vec<String> =
            record.iter().map(|cell| cell.trim().trim_matches('"').trim().to_string()).collect();
        cells.retain(|cell| delimiter != b' ' || !cell.is_empty());
        entries += cells.len();
        if entries > limits::ENTRIES {
            fail!(Limit, "the file has more than {} cells", limits::ENTRIES; "thin the data out");
        }
        rows.extend(cells.iter().any(|cell| !cell.is_empty()).then_some(Row { line, cells }));
    }
    Ok(rows)
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn filled(&self) -> impl Iterator<Item = usize> {
        (0..self.cells.len()).filter(|column| !self.cell(*column).is_empty())
    }
}

/// The decimal mark that the cells show, or that the dialect implies.
fn decimal_mark<'a>(cells: impl Iterator<Item = (u64, &'a str)>, delimiter: u8) -> Result<char> {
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

fn chosen_columns(choices: &[Choice], header: Option<&Row>) -> Result<Vec<usize>> {
    let names: Vec<&str> = header.iter().flat_map(|header| &header.cells).map(String::as_str).collect();
    let position = |choice: &Choice| match choice {
        Choice::Position(position) => Ok(*position),
        Choice::Header(name) => Ok(names.iter().position(|own| own.eq_ignore_ascii_case(name)).ok_or_else(
            || error!(BadArgument, "the file has no column `{name}`"; "{}", suggest::among(name, &names)),
        )?),
    };
    choices.iter().map(position).collect()
}

/// The rows of numbers, and a doubt about how they were read, if there is one.
pub(crate) fn read(
    text: &str,
    mark: Option<char>,
    choices: Option<&[Choice]>,
) -> Result<(Vec<Vec<Expr>>, Option<String>)> {
    let delimiter = Some(delimiter(text))
        .filter(|sign| !(*sign == b',' && mark == Some(',') && !text.contains('"')))
        .unwrap_or(b';');
    let rows = split(&with_error_cells_kept(text), delimiter)?;
    let numbers = |row: &Row| row.cells.iter().filter(|cell| looks_numeric(cell)).count();
    let most = rows.iter().map(numbers).max().unwrap_or(0);
    // A row of full length with some numbers is faulty data, unless a header follows and shows it to be a title.
    let is_data = |at: &usize| {
        let (row, precedes_header) = (&rows[*at], rows.get(at + 1).is_some_and(|next| numbers(next) == 0));
        numbers(row) > 0 && (numbers(row) == most || (row.cells.len() >= most && !precedes_header))
    };
    let Some(start) = (0..rows.len()).find(is_data) else {
        fail!(BadArgument, "the file holds no numbers"; "it needs rows of numbers parted by commas, semicolons, tabs or spaces");
    };
    let (header, body) = (start.checked_sub(1).map(|at| &rows[at]), &rows[start..]);
    let used: std::collections::BTreeSet<usize> = body.iter().flat_map(Row::filled).collect();
    let columns = choices.map_or(Ok(used.iter().copied().collect()), |choices| chosen_columns(choices, header))?;
    if columns.is_empty() || columns.len().saturating_mul(body.len()) > limits::ENTRIES {
        fail!(BadArgument, "no column is chosen, or the rows differ too much in length"; "write columns = [0, 1]");
    }
    let cells = || body.iter().flat_map(|row| columns.iter().map(move |column| (row.line, row.cell(*column))));
    let mut doubt = None;
    // With commas for both purposes, each decimal falls into two whole numbers.
    if delimiter == b','
        && mark.is_none()
        && used.len() > 1
        && body.iter().flat_map(|row| &row.cells).all(|cell| unsigned(cell).1.chars().all(is_digit))
    {
        let is_padded = |row: &&Row| row.cells.iter().skip(1).any(|cell| cell.len() > 1 && cell.starts_with('0'));
        let is_wider = |row: &&Row| {
            header.is_some_and(|header| {
                2 * header.filled().count() == row.filled().count() && header.filled().count() > 1
            }) || row.cells.len() != body[0].cells.len()
        };
        if let Some(row) = body.iter().find(|row| is_padded(row) || is_wider(row)) {
            fail!(BadArgument, "line {}: the commas in `{}` could part fields or be decimal commas", row.line, row.cells.join(",");
                "save the file with semicolons or with decimal points; for a single column add decimal = comma");
        }
        let could_be_decimals =
            used.len().is_multiple_of(2) && header.is_none_or(|header| header.filled().count() < used.len());
        doubt = could_be_decimals.then(|| {
            format!("the commas are read as parting {} columns of whole numbers, not as decimal commas", used.len())
        });
    }
    let mark = mark.map_or_else(|| decimal_mark(cells(), delimiter), Ok)?;
    let value = |(line, cell): (u64, &str)| match parse(cell, mark)? {
        Some(value) => Ok(value),
        None if cell.is_empty() => {
            fail!(BadArgument, "line {line}: a value is missing"; "fill it in, remove the line, or choose other `columns`")
        }
        None => {
            fail!(BadArgument, "line {line}: `{}` is not a number with the decimal mark `{mark}`", cell.chars().take(40).collect::<String>().escape_debug();
            "correct it, remove the line, or choose other `columns`")
        }
    };
    let values = cells().map(value).collect::<Result<Vec<Expr>>>()?;
    Ok((values.chunks(columns.len()).map(<[Expr]>::to_vec).collect(), doubt))
}
