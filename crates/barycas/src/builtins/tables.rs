//! Tables of values, and of errors with their orders.

use std::sync::Arc;

use barycas_algebra::numeric::{accurate_or_below, decimal, with_decimals};
use barycas_algebra::{Atom, Expr, Rounded};
use barycas_approx::{Accuracy, Range, sample};
use barycas_number::{Code, Decimal, Mag, Scalar, control, error, fail, limits};
use barycas_print::{Collect, Math};
use barycas_syntax::{Kind, Node, Relation};

use super::{Builtin, Call};
use crate::data::{self, Choice};
use crate::error::{At, Result};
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
        help: "The numbers in a CSV file, exactly, as a matrix for interpolate or plot. Title lines, a header and empty rows are \
            skipped; fields may be parted by commas, semicolons, tabs or spaces. `columns` chooses by position or by header. \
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
        list.items()?.unwrap_or_else(|| [list].into()).iter().map(choice).collect::<Result<Vec<_>>>().at(node.span)
    });
    let (rows, doubt) = data::read(&crate::read_script_file(&path)?, mark, columns.transpose()?.as_deref())?;
    doubt.into_iter().for_each(|message| call.evaluator.warn("reading", message));
    Ok(rows.into())
}

/// A function or formula to be sampled, with its label.
pub(super) struct Column {
    pub label: String,
    pub heading: Math,
    pub value: Value,
}

impl Column {
    /// `None` where the value does not exist.
    pub fn at(&self, call: &mut Call, range: &Range, point: &Expr) -> Result<Option<Expr>> {
        let value = match &self.value {
            Value::Scalar(formula) => return Ok(sample(formula, &range.variable, point, &range.sides_of(point))?),
            function => call.evaluator.apply(function, std::slice::from_ref(point)),
        };
        match value {
            Err(cause) if cause.code() == Code::Undefined => Ok(None),
            value => value?.scalar().map(Some),
        }
    }
}

/// The plain arguments as columns, and the interval: the one given, or else that of the first solution or interpolant.
/// `first` is the first argument, if it has been evaluated.
pub(super) fn columns(call: &mut Call, mut first: Option<Value>) -> Result<(Vec<Column>, Range)> {
    let (mut columns, mut range) = (Vec::new(), call.intervals.first().cloned());
    for node in call.plain.clone() {
        node.walk(&mut |part| match &part.kind {
            Kind::Name(name) | Kind::Call { name, .. }
                if let (None, Some(Value::Function(own))) = (&range, call.evaluator.definitions.get(name)) =>
            {
                range = own.function.ranges().first().cloned();
            }
            _ => {}
        });
        range.iter().for_each(|range| call.evaluator.locals.push(range.variable.name().into()));
        let (value, text) = (
            first.take().map_or_else(|| call.evaluator.value(node), Ok)?,
            node.span.text(&call.evaluator.source).split_whitespace().collect::<Vec<_>>().join(" "),
        );
        let items = value.items()?.map(|items| items.to_vec());
        for (at, value) in items.clone().unwrap_or_else(|| vec![value]).into_iter().enumerate() {
            let own_text = |item: &Node| item.span.text(&call.evaluator.source).to_string();
            let label = match (&value, &node.kind) {
                (_, Kind::List(written)) if written.len() > at => own_text(&written[at]),
                (Value::Function(own), Kind::Call { .. }) | (Value::Function(own), _)
                    if items.is_some() || text.len() > 40 =>
                {
                    own.name.clone()
                }
                _ if items.is_some() => format!("{text}[{at}]"),
                _ => text.clone(),
            };
            let heading = match &value {
                Value::Function(own) => {
                    range = range.or_else(|| own.function.ranges().first().cloned());
                    Math::Symbol(if label.contains(['(', '[']) { own.name.clone() } else { label.clone() })
                }
                Value::Scalar(formula) if formula.size() < 25 && !label.contains('(') => {
                    Math::of(&formula.closed()?.0, Collect::Flat)?
                }
                Value::Scalar(_) | Value::Formula(_) => {
                    written_heading(node).filter(|_| items.is_none()).unwrap_or_else(|| Math::Words(label.clone()))
                }
                other => {
                    return Err(error!(BadArgument, "a function or a formula is needed here, not {}", other.noun()))
                        .at(node.span);
                }
            };
            let value = if let Value::Formula(_) = value { call.evaluator.as_operand(value)? } else { value };
            columns.push(Column { label, heading, value });
        }
    }
    let range =
        range.ok_or_else(|| error!(BadArgument, "`{}` needs an interval", call.name(); "add it, as in x = 0..1"))?;
    range.check()?;
    [&range.lower, &range.upper]
        .into_iter()
        .try_for_each(|end| barycas_algebra::numeric::rough_value(end).map(drop))?;
    Ok((columns, range))
}

/// A heading as the user wrote it, so that names stay names.
fn written_heading(node: &Node) -> Option<Math> {
    let all = |nodes: &[Node]| nodes.iter().map(written_heading).collect::<Option<Vec<Math>>>();
    Some(match &node.kind {
        Kind::Number { digits, exponent: 0 } => Math::Integer(digits.parse().ok()?),
        Kind::Name(name) => Math::Symbol(name.clone()),
        Kind::Call { name, primes, arguments, .. } => match super::find(name).map(|builtin| builtin.name()) {
            Some(name) if barycas_syntax::takes_bare_argument(name) => Math::Call(name, all(arguments)?),
            Some(_) => return None,
            None => Math::Applied { name: name.clone(), order: *primes, arguments: all(arguments)? },
        },
        Kind::Sum(terms) => {
            Math::Sum(terms.iter().map(|(sign, term)| Some((*sign, written_heading(term)?))).collect::<Option<_>>()?)
        }
        Kind::Product(factors) => {
            let side = |divides: bool| {
                factors
                    .iter()
                    .filter(|factor| factor.0 == divides)
                    .map(|factor| written_heading(&factor.1))
                    .collect::<Option<_>>()
            };
            Math::Fraction(side(false)?, side(true)?)
        }
        Kind::Power(base, exponent) => {
            Math::Power(Box::new(written_heading(base)?), Box::new(written_heading(exponent)?))
        }
        _ => return None,
    })
}

/// A number that prints as `shown`.
fn shown_as(shown: Decimal, value: &Expr) -> Expr {
    let sign = if shown.is_negative() { -1 } else { 1 };
    if shown.is_zero() {
        Expr::zero()
    } else {
        Expr::from(Atom::Rounded(Arc::new(Rounded { shown: shown.abs(), value: value * sign }))) * sign
    }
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
        let mut row = vec![Some(shown_as(if is_short { place.trimmed() } else { place }, &point))];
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

/// The call with `n` set.
fn with_degree(node: &Node, n: usize) -> Result<Node> {
    let Kind::Call { name, primes, arguments, is_square } = &node.kind else {
        return Err(
            error!(BadArgument, "a call of solve or interpolate is needed here"; "write it out, without its n"),
        )
        .at(node.span);
    };
    let leaf = |kind| Box::new(Node { kind, span: node.span });
    let setting = Kind::Relation(
        Relation::Is,
        leaf(Kind::Name("n".into())),
        leaf(Kind::Number { digits: n.to_string(), exponent: 0 }),
    );
    let others = arguments.iter().filter(|argument| argument.as_setting().is_none_or(|(name, _)| name != "n")).cloned();
    Ok(Node {
        kind: Kind::Call {
            name: name.clone(),
            primes: *primes,
            arguments: others.chain([*leaf(setting)]).collect(),
            is_square: *is_square,
        },
        span: node.span,
    })
}

fn convergence(call: &mut Call) -> Result<Value> {
    let list = call
        .option("n")
        .ok_or_else(|| error!(BadArgument, "`convergence` needs a list of n"; "add it, as in n = [10, 20, 40]"))?;
    let degrees = call
        .evaluator
        .operand(list)?
        .vector()
        .at(list.span)?
        .iter()
        .map(Expr::as_usize)
        .collect::<Option<Vec<usize>>>();
    let degrees = degrees
        .ok_or_else(|| error!(BadArgument, "each n must be a whole number"; "write n = [10, 20, 40]"))
        .at(list.span)?;
    let (mut rows, mut last) = (Vec::new(), None::<(usize, Mag)>);
    for n in degrees {
        control::report(|| format!("n = {n}"));
        let earlier = call.evaluator.warnings.len();
        let Value::Function(approximation) = call.evaluator.value(&with_degree(call.plain[0], n)?)? else {
            return Err(
                error!(BadArgument, "the call must give one interpolant or solution"; "use solve or interpolate"),
            )
            .at(call.plain[0].span);
        };
        // The table itself shows how inaccurate each is.
        let own = call.evaluator.warnings.split_off(earlier);
        own.into_iter()
            .filter(|warning| warning.code != "inaccurate")
            .for_each(|warning| call.evaluator.warn(warning.code, warning.message));
        let (function, range) = (&approximation.function, &approximation.function.ranges()[0]);
        let error = match call.option("exact").filter(|_| function.ranges().len() == 1) {
            None => function.error()?,
            Some(node) => {
                call.evaluator.free_variable = Some(range.variable.clone());
                let truth = call
                    .evaluator
                    .with_locals([range.variable.name().to_string()], |evaluator| evaluator.scalar(node))?;
                let (mut accuracy, mut worst) = (Accuracy::PERFECT, Expr::zero());
                for point in function.probes()? {
                    let Some(truth) = sample(&truth, &range.variable, &point, &range.sides_of(&point))? else {
                        continue;
                    };
                    let difference = function.at(std::slice::from_ref(&point))? - truth;
                    let size = accurate_or_below(&difference, 30, accuracy.error * 1e-3)?.mag();
                    worst = if size > accuracy.error { difference.abs()? } else { worst };
                    accuracy = accuracy.including(size, Mag::ZERO);
                }
                let shown = with_decimals(&worst, 5)?;
                shown.shortfall.inspect(|_| {
                    call.evaluator
                        .warn("fewer-digits", "some errors are near the working precision; raise `digits`".into())
                });
                shown.value
            }
        };
        let ball = barycas_algebra::numeric::accurate(&error, 30)?;
        let size = Mag::of(ball.mid());
        let order = last
            .filter(|(before, _)| *before != n && *before > 0 && !ball.least().is_zero())
            .map(|(before, earlier)| (earlier / size).log2() / (n as f64 / before as f64).log2());
        let digits = if ball.accurate_bits() > 14.0 { 4 } else { 2 };
        let order = order
            .filter(|order| order.is_finite())
            .map(|order| Decimal::nearest(&order, digits))
            .map(|shown| shown_as(shown.clone(), &shown.to_rational().into()));
        last = (!ball.least().is_zero()).then_some((n, size));
        rows.push(vec![Some(n.into()), Some(error), order]);
    }
    let headings = vec![
        ("n".into(), Math::Symbol("n".into())),
        ("error".into(), Math::Words("error".into())),
        ("order".into(), Math::Words("order".into())),
    ];
    Ok(Value::Table(Arc::new(Table { headings, rows })))
}
