//! The built-ins that make and read tables.

use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_algebra::numeric::{decimal, with_decimals};
use barycas_number::{Code, control, error, fail, limits};
use barycas_print::Math;

use super::columns::columns;
use super::convergence::convergence;
use crate::data::{self, Choice, Data};
use crate::error::{At, Result};
use crate::eval::{Builtin, Call};
use crate::render::fewer_digits;
use crate::value::{Table, Value};

const MOST_ROWS: usize = 100_000;

pub(super) const ALL: &[Builtin] = &[
    Builtin {
        signature: "table(f, g, x = a..b, step = 1/10, digits = 12)",
        help: "Decimal values of functions or formulas, side by side. Without `step` there are eleven rows. A value that does not \
            exist is left empty.",
        example: "table(exp(x), 1 + x, x = 0..1, step = 1/4, digits = 6)",
        arguments: [1, 100],
        intervals: [0, 1],
        options: Some(&["step", "digits"]),
        run: table,
    },
    Builtin {
        signature: "convergence(call, n = [10, 20, 40], exact = f)",
        help: "Repeats a call of solve or interpolate for each n, and tabulates the largest error and the observed order. \
            Without `exact`, the errors are those of error(...). For `method = rational` they are taken at the nodes.",
        example: "convergence(interpolate(exp(x), x = 0..1, d = 2), n = [10, 20, 40])",
        arguments: [1, 1],
        intervals: [0, 0],
        options: Some(&["n", "exact"]),
        run: convergence,
    },
    Builtin {
        signature: "read(\"data.csv\", columns = [0, 1], decimal = point)",
        help: "The numbers in a CSV file, exactly, as a matrix for interpolate or plot. What stands above the data, comments and \
               empty rows are skipped; fields may be parted by commas, semicolons, tabs or spaces. `columns` chooses by position or by header. \
            `decimal` (point or comma) settles a file that could be read in two ways.",
        example: "f = interpolate(read(\"data.csv\"), d = 3)",
        arguments: [1, 1],
        intervals: [0, 0],
        options: Some(&["columns", "decimal"]),
        run: read,
    },
];

fn read(call: &mut Call) -> Result<Value> {
    let path = call.text(call.plain[0])?;
    let mark = call.word_option("decimal", &[("point", '.'), ("comma", ',')])?;
    let choice = |item: &Value| match item {
        Value::Text(name) => Ok(Choice::Header(name.clone())),
        other => Ok(Choice::Position(
            other
                .scalar()?
                .as_usize()
                .ok_or_else(|| error!(BadArgument, "a column is a header in quotes, or a position from 0"))?,
        )),
    };
    let columns = call.option("columns").map(|node| {
        let list = call.evaluator.value(node)?;
        list.items_or_self()?.iter().map(choice).collect::<Result<Vec<_>>>().at(node.span)
    });
    let Data { rows, doubts } = data::read(&crate::read_script_file(&path)?, mark, columns.transpose()?.as_deref())?;
    doubts.into_iter().for_each(|message| call.evaluator.warn("reading", message));
    Ok(rows.into())
}

fn table(call: &mut Call) -> Result<Value> {
    let (columns, range) = columns(call, None)?;
    let digits = call.digits(call.option("digits"), limits::DIGITS)?;
    let step = call.scalar_option("step")?.unwrap_or_else(|| range.length() * Expr::ratio(1, 10));
    if step.sign()?.is_none_or(|sign| sign.is_le()) {
        fail!(BadArgument, "the step must be a positive number"; "write step = 1/10");
    }
    let count = barycas_algebra::numeric::rough_value(&range.length().over(&step)?)?;
    if count >= MOST_ROWS as f64 {
        fail!(Limit, "the table would have more than {MOST_ROWS} rows"; "use a larger step");
    }
    let (mut rows, mut shortfall) = (Vec::new(), None);
    for k in 0..=count as usize + 1 {
        control::report(|| format!("row {k} of {count:.0}"));
        let point = &range.lower + &step * k;
        if point.compare(&range.upper)?.is_some_and(|order| order.is_gt()) {
            break;
        }
        let place = decimal(&point, digits.max(12))?.value;
        let is_short = point.as_rational() == Some(&place.to_rational());
        let mut row = vec![Some(Expr::shown_as(if is_short { place.trimmed() } else { place }, &point))];
        for column in &columns {
            let shown = match column.at(call, &range, &point)?.map(|value| with_decimals(&value, digits)).transpose() {
                Err(cause) if cause.code == Code::Undefined => None,
                shown => shown?,
            };
            shortfall = shortfall.into_iter().chain(shown.as_ref().and_then(|shown| shown.shortfall)).min();
            row.push(shown.map(|shown| shown.value));
        }
        rows.push(row);
    }
    call.evaluator.warnings.extend(shortfall.map(|known| fewer_digits(known, digits)));
    let first = (range.variable.name().to_string(), Math::Symbol(range.variable.name().into()));
    let headings =
        std::iter::once(first).chain(columns.into_iter().map(|column| (column.label, column.heading))).collect();
    Ok(Value::Table(Arc::new(Table { headings, rows })))
}
