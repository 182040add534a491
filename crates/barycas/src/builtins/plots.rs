//! Sampling functions, tables and kernels into figures.

use barycas_algebra::Expr;
use barycas_algebra::numeric::{accurate, rough_value, sampler};
use barycas_function::Range;
use barycas_number::{Ball, Code, Mag, Scalar, control, error, fail};

use super::columns::columns;
use crate::error::{At, Result};
use crate::eval::{Builtin, Call};
use crate::files::write_whole;
use crate::plot::{self, Axis, Content, Curve, Figure};
use crate::value::Value;

const CURVE_POINTS: usize = 600;
const HEAT_CELLS: usize = 100;

pub(super) const ALL: &[Builtin] = &[Builtin {
    signature: "plot(f, g, x = a..b, file = \"u.svg\", scale = linear)",
    help: "Draws in the terminal, or writes SVG or PNG with `file`. It takes functions and formulas; a table, such as that of \
        convergence, or data; or with two intervals a kernel or a double interpolant, as a heat map. `scale` is linear, log or \
        loglog, and a log scale shows absolute values. `title` is text, and `labels` a list of texts.",
    example: "plot(1/sqrt(1 - x^2), 1 + x^2, x = -1..1)",
    arguments: [1, 20],
    intervals: [0, 2],
    options: Some(&["file", "scale", "title", "labels"]),
    run,
}];

/// The coordinate of a value. On a log scale, one that cannot be told from zero has none.
fn coordinate(value: &Ball, is_logarithmic: bool) -> f64 {
    match is_logarithmic {
        true if value.accurate_bits() < 0.5 || value.is_zero() => f64::NAN,
        true => Mag::of(value.mid()).log10(),
        false => value.to_f64(),
    }
}

/// The coordinates of `formula` at each point, with a gap where it is undefined.
fn sample(formula: &Expr, ranges: &[Range], points: &[Vec<f64>], is_logarithmic: bool) -> Result<Vec<f64>> {
    let sampler = sampler(
        std::slice::from_ref(formula),
        &ranges.iter().map(|range| range.variable.clone()).collect::<Vec<_>>(),
        64,
    )?;
    Ok(control::map(points.len(), 200.0 * sampler.cost(), |at| {
        match sampler.at(&points[at].iter().map(|x| Ball::of(*x)).collect::<Vec<_>>(), 14.0, Mag::new(1e-200)) {
            Err(cause) if matches!(cause.code, Code::Undefined | Code::Divergent) => Ok(f64::NAN),
            values => Ok(coordinate(&values?[0], is_logarithmic)),
        }
    })?)
}

fn nothing_to_draw() -> crate::Error {
    error!(Undefined, "there is nothing to draw: no value is a finite number, or on a log scale none can be told from zero"; "check the interval and the scale").into()
}

fn ends(range: &Range) -> Result<[f64; 2]> {
    range.check()?;
    let ends = [rough_value(&range.lower)?, rough_value(&range.upper)?];
    if (ends[1] - ends[0]).is_normal() { Ok(ends) } else { Err(nothing_to_draw()) }
}

fn of_functions(call: &mut Call, first: Option<Value>, [log_x, log_y]: [bool; 2]) -> Result<(Axis, Vec<Curve>)> {
    let (columns, range) = columns(call, first)?;
    let mut span = ends(&range)?;
    if log_x {
        span = [if span[0] == 0.0 { span[1] * 1e-6 } else { span[0] }, span[1]].map(f64::log10);
    }
    let place = |k: usize| span[0] + (span[1] - span[0]) * (k as f64 / CURVE_POINTS as f64).clamp(1e-7, 1.0 - 1e-7);
    let points: Vec<Vec<f64>> =
        (0..=CURVE_POINTS).map(|k| vec![if log_x { 10f64.powf(place(k)) } else { place(k) }]).collect();
    call.evaluator.free_variable = Some(range.variable.clone());
    let mut curves = Vec::new();
    for column in columns {
        let formula =
            range.domain().refine(&column.component.of_expr(&call.evaluator.as_operand(column.value)?.scalar()?))?;
        let values = sample(&formula, std::slice::from_ref(&range), &points, log_y)?;
        curves.push(Curve {
            label: column.label,
            points: values.into_iter().enumerate().map(|(k, y)| [place(k), y]).collect(),
            is_marked: false,
        });
    }
    Ok((Axis::fitting(range.variable.name(), span.into_iter(), log_x, false).ok_or_else(nothing_to_draw)?, curves))
}

/// Each column against the first. Of a table of convergence, only the errors.
fn of_rows(value: &Value, [log_x, log_y]: [bool; 2]) -> Result<(Axis, Vec<Curve>)> {
    let (rows, mut labels): (Vec<Vec<Option<Expr>>>, Vec<String>) = match value {
        Value::Table(table) => (table.rows.clone(), table.headings.iter().map(|heading| heading.0.clone()).collect()),
        matrix => {
            let rows = matrix.matrix()?;
            let labels = (0..rows[0].len()).map(|column| format!("column {column}")).collect();
            (rows.into_iter().map(|row| row.into_iter().map(Some).collect()).collect(), labels)
        }
    };
    labels.truncate(if is_convergence(value) { 2 } else { 21 });
    let at = |cell: &Option<Expr>, is_logarithmic| {
        Ok::<_, crate::Error>(
            cell.as_ref()
                .map(|cell| accurate(cell, 20))
                .transpose()?
                .map_or(f64::NAN, |ball| coordinate(&ball, is_logarithmic)),
        )
    };
    let curve = |(column, label): (usize, &String)| {
        let points =
            rows.iter().map(|row| Ok([at(&row[0], log_x)?, at(&row[column], log_y)?])).collect::<Result<Vec<_>>>()?;
        Ok(Curve { label: label.clone(), is_marked: points.len() <= 100, points })
    };
    let curves = labels.iter().enumerate().skip(1).map(curve).collect::<Result<Vec<_>>>()?;
    let axis =
        Axis::fitting(&labels[0], curves.iter().flat_map(|curve| &curve.points).map(|point| point[0]), log_x, false);
    Ok((axis.ok_or_else(nothing_to_draw)?.padded(), curves))
}

fn is_convergence(value: &Value) -> bool {
    matches!(value, Value::Table(table) if table.headings.iter().map(|heading| heading.0.as_str()).eq(["n", "error", "order"]))
}

fn heat_map(call: &mut Call, value: Value, ranges: &[Range], is_logarithmic: bool) -> Result<Figure> {
    let variables: Vec<Expr> = ranges.iter().map(|range| Expr::from(&range.variable)).collect();
    let formula = call.evaluator.apply(&value, &variables)?.scalar().at(call.plain[0].span)?;
    let [x, t] = [ends(&ranges[0])?, ends(&ranges[1])?];
    // The cells are sampled a little off centre, so that none lies on a singular diagonal.
    let place =
        |span: [f64; 2], k: usize, offset: f64| span[0] + (span[1] - span[0]) * (k as f64 + offset) / HEAT_CELLS as f64;
    let points: Vec<Vec<f64>> = (0..HEAT_CELLS * HEAT_CELLS)
        .map(|at| vec![place(x, at % HEAT_CELLS, 0.55), place(t, at / HEAT_CELLS, 0.45)])
        .collect();
    let values = sample(&formula, ranges, &points, is_logarithmic)?;
    let label = call.plain[0].span.text(&call.evaluator.source).split_whitespace().collect::<Vec<_>>().join(" ");
    let colours = Axis::fitting(&label, values.iter().copied(), is_logarithmic, true).ok_or_else(nothing_to_draw)?;
    let axis = |range: &Range, span| Axis {
        label: range.variable.name().into(),
        range: span,
        is_logarithmic: false,
        is_clipped: false,
    };
    let content = Content::Heat { rows: values.chunks(HEAT_CELLS).map(<[f64]>::to_vec).collect(), colours };
    Ok(Figure { title: label, axes: [axis(&ranges[0], x), axis(&ranges[1], t)], content })
}

fn figure(call: &mut Call) -> Result<Figure> {
    let scale =
        call.word_option("scale", &[("linear", [false, false]), ("log", [false, true]), ("loglog", [true, true])])?;
    let first = call.value(0)?;
    let ranges = match &first {
        Value::Function(own) if call.intervals.is_empty() => own.function.ranges().to_vec(),
        _ => call.intervals.clone(),
    };
    let is_rows = first.is_matrix();
    if (ranges.len() == 2 || is_rows) && call.plain.len() > 1 {
        fail!(BadArgument, "a heat map or a table is drawn alone"; "plot the others in a call of their own");
    }
    let logarithms = scale.unwrap_or([is_convergence(&first); 2]);
    if ranges.len() == 2 {
        return heat_map(call, first, &ranges, logarithms[1]);
    }
    let is_formula = matches!(first, Value::Scalar(_) | Value::Formula(_));
    let (x, mut curves) = if is_rows {
        of_rows(&first, logarithms)?
    } else {
        of_functions(call, (!is_formula).then_some(first), logarithms)?
    };
    if let Some(node) = call.option("labels") {
        let labels = call.evaluator.value(node)?;
        for (curve, label) in curves.iter_mut().zip(labels.items_or_self()?.iter()) {
            let Value::Text(label) = label else {
                return Err(error!(BadArgument, "a label is text in double quotes")).at(node.span);
            };
            curve.label.clone_from(label);
        }
    }
    let y = Axis::fitting(
        "",
        curves.iter().flat_map(|curve| &curve.points).map(|point| point[1]),
        logarithms[1],
        !is_rows && grows_without_bound(&curves),
    );
    Ok(Figure {
        title: String::new(),
        axes: [x, y.ok_or_else(nothing_to_draw)?.padded()],
        content: Content::Curves(curves),
    })
}

/// Whether some value is far beyond its neighbours. A narrow peak that the samples resolve is not cut off.
fn grows_without_bound(curves: &[Curve]) -> bool {
    let heights = || {
        curves.iter().flat_map(|curve| &curve.points).map(|point| point[1].abs()).filter(|height| height.is_finite())
    };
    let highest = heights().fold(0.0, f64::max);
    let is_jump = |pair: &[[f64; 2]]| {
        pair.iter().any(|point| point[1].abs() == highest)
            && (pair[0][1] - pair[1][1]).abs().total_cmp(&(0.25 * highest)).is_gt()
    };
    curves.iter().any(|curve| curve.points.windows(2).any(is_jump))
}

fn run(call: &mut Call) -> Result<Value> {
    let file = call.option("file").map(|node| Ok::<_, crate::Error>((call.text(node)?, node.span))).transpose()?;
    let encode =
        match file.as_ref().map(|(name, span)| (name.rsplit('.').next().unwrap_or_default().to_lowercase(), *span)) {
            Some((ending, _)) if ending == "png" => plot::png,
            Some((ending, span)) if ending != "svg" => {
                return Err(error!(BadArgument, "a plot is written as SVG or PNG"; "end the name in .svg or .png"))
                    .at(span);
            }
            _ => plot::svg,
        };
    let mut figure = figure(call)?;
    if let Some(node) = call.option("title") {
        figure.title = call.text(node)?;
    }
    let Some((name, span)) = file else {
        return Ok(Value::Drawing(plot::draw(&figure, call.evaluator.width), figure.into()));
    };
    write_whole(name.as_ref(), &encode(&figure)?).at(span)?;
    Ok(Value::Text(format!("wrote {name}")))
}
