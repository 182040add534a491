//! An equation with a pole, in plain numbers and programs.

use barycas_algebra::Expr;
use barycas_algebra::numeric::{Feature, Indicator, breakpoints, compile, constant, indicators, rough_value};
use barycas_collocation::plan::{KernelForm, PolePlan, PoleRow};
use barycas_number::{Error, Result, fail};

use super::ends::{Ends, Row};
use crate::compile::{phase_of, watched};
use crate::model::Problem;

/// The degree that a feature asks for, over the length divided by its width, and that for each radian of a wave.
const DEGREE_PER_WIDTH: f64 = 1.0;
const DEGREE_PER_PHASE: f64 = 0.5;

/// Refuses what one polynomial cannot follow, and gives the degree below which it would not see the rest.
fn least_degree(problem: &Problem, ends: &Ends) -> Result<usize> {
    let (x, t, range, mut fixed, mut phase) = (problem.x(), &problem.t, &problem.range, Vec::new(), 0.0_f64);
    for row in &ends.rows {
        fixed.extend(row.local.iter().chain([&row.data]).flat_map(indicators));
        for kernel in &row.kernels {
            phase = phase.max(phase_of(problem, kernel)?);
            for Indicator { kind, value } in indicators(kernel) {
                if kind == Feature::Kink && value.depends_on(x) && value.depends_on(t) {
                    fail!(Unsupported, "beside a principal value, the kernel must have no kink or weak singularity");
                }
                fixed.extend(Error::tolerate(value.subs(t, x))?.map(|value| Indicator { kind, value }));
            }
        }
    }
    let points = breakpoints(&fixed, x, &range.lower, &range.upper)?;
    if points[1..points.len() - 1].iter().any(|point| !point.vanishing.is_empty()) {
        fail!(Unsupported, "with a principal value, the data and the kernel must be smooth inside the interval"; "replace a step by a steep tanh");
    }
    let places = points
        .iter()
        .map(|point| rough_value(&(&point.at - &range.lower).over(range.length())?))
        .collect::<Result<Vec<_>>>()?;
    // In the angle, since a polynomial resolves more next to the ends.
    let angle = |place: f64| (1.0 - 2.0 * place).clamp(-1.0, 1.0).acos();
    let narrowest = places.windows(2).map(|pair| angle(pair[1]) - angle(pair[0])).fold(f64::INFINITY, f64::min);
    Ok((DEGREE_PER_WIDTH / narrowest).max(DEGREE_PER_PHASE * phase).min(1e6) as usize)
}

fn compiled(problem: &Problem, row: &Row) -> Result<PoleRow> {
    let (x, t, mut own) = (problem.x(), &problem.t, vec![row.data.clone()]);
    own.extend(row.local.iter().cloned());
    let (mut outputs, mut features) = (vec![Expr::zero()], Vec::new());
    for kernel in &row.kernels {
        own.push(problem.pole_of(kernel)?.filter(|pole| pole.order == 2).map_or_else(Expr::zero, |pole| pole.strength));
        for Indicator { kind, value } in
            indicators(kernel).into_iter().filter(|own| own.value.depends_on(t) && own.value.depends_on(x))
        {
            if let Some(feature) = watched(kind)
                .filter(|_| kind == Feature::Exponent || value.vanishes_at(&[(t.clone(), x.into())]) == Ok(false))
            {
                outputs.push(value);
                features.push(feature);
            }
        }
    }
    own.extend(row.points.iter().map(|(_, _, factor)| factor.clone()));
    let both = [x.clone(), t.clone()];
    Ok(PoleRow {
        local: compile(&own, std::slice::from_ref(x))?,
        kernels: compile(&row.kernels, &both)?,
        watched: KernelForm { program: compile(&outputs, &both)?, features },
        points: row.points.iter().map(|(unknown, at, _)| (*unknown, constant(at))).collect(),
    })
}

pub(super) fn plan(problem: &Problem, ends: &Ends) -> Result<PolePlan> {
    Ok(PolePlan {
        start: constant(&problem.range.lower),
        length: constant(&problem.range.length()),
        exponents: compile(ends.exponents.as_flattened(), std::slice::from_ref(problem.x()))?,
        unknowns: problem.unknowns.len(),
        rows: ends.rows.iter().map(|row| compiled(problem, row)).collect::<Result<_>>()?,
        overdetermined: ends.overdetermined.clone(),
        least_degree: least_degree(problem, ends)?,
    })
}
