//! The breakpoints of the solution, and the segments between them.
//!
//! A stretch between two breakpoints is one segment, measured from the end at which it is rough. If both ends are, it
//! is cut in the middle.

use barycas_algebra::Expr;
use barycas_algebra::numeric::{Breakpoint, Feature, Indicator, breakpoints, indicators, rough_value};
use barycas_number::{Error, Result, fail};

use super::curves::{Echo, echoes, through_summits};
use super::exponents::analyse;
use super::segment::Segment;
use super::system::System;

const MOST_SEGMENTS: usize = 400;
/// A cut beyond this fraction of a segment is its far end.
const LAST_CUT: f64 = 0.999_999_999;
/// As a fraction of a stretch.
const THIN_LAYER: f64 = 1e-6;

/// Features that the formulas do not show, since their place depends on the solution.
#[derive(Default)]
pub(crate) struct Hints {
    pub kinks: Vec<Expr>,
    pub cuts: Vec<Expr>,
}

/// Ordered from left to right.
pub(super) fn segments(system: &System, hints: &Hints, digits: u32) -> Result<Vec<Segment>> {
    let range = &system.problem.range;
    let at = |kind: Feature| move |point: &Expr| Indicator { kind, value: Expr::from(&range.variable) - point };
    if system.is_first_kind() && system.terms.iter().all(|term| !term.diagonal.is_known) {
        fail!(Unsupported, "the kernel is flatter on the diagonal than any power, or has no expansion there, so this equation of the first kind may be ill-posed";
        "regularise it by adding a small multiple of the unknown");
    }
    let mut indicators = all_indicators(system)?;
    indicators.extend(hints.kinks.iter().map(at(Feature::Kink)).chain(hints.cuts.iter().map(at(Feature::Seam))));
    let cutoff = &system.problem.cutoff;
    indicators.extend(cutoff.seams.iter().map(at(Feature::Seam)));
    // Positions are measured from the middle of the line, where they matter.
    indicators.extend((cutoff.is_open == [true; 2]).then(|| at(Feature::Kink)(&Expr::zero())));
    let mut points = breakpoints(&indicators, &range.variable, &range.lower, &range.upper)?;
    let known = points
        .iter()
        .filter(|point| !point.vanishing.is_empty())
        .map(|point| &point.at)
        .chain([&range.lower, &range.upper]);
    let echoes = echoes(system, &known.cloned().collect::<Vec<_>>(), digits)?;
    if !echoes.is_empty() {
        indicators.extend(echoes.iter().map(|echo| &echo.at).map(at(Feature::Kink)));
        points = breakpoints(&indicators, &range.variable, &range.lower, &range.upper)?;
    }
    // At the other points the data are only steep.
    let is_rough = |at: &usize| *at == 0 || at + 1 == points.len() || !points[*at].vanishing.is_empty();
    let rough: Vec<usize> = (0..points.len()).filter(is_rough).collect();
    if rough.len() > MOST_SEGMENTS {
        fail!(Limit, "the equation has more than {MOST_SEGMENTS} kinks or singular points"; "solve on a shorter interval");
    }
    let stretches = rough
        .windows(2)
        .map(|pair| between(system, &echoes, &points[pair[0]], &points[pair[0] + 1..pair[1]], &points[pair[1]]));
    Ok(stretches.collect::<Result<Vec<_>>>()?.concat())
}

fn between(
    system: &System,
    echoes: &[Echo],
    left: &Breakpoint,
    cuts: &[Breakpoint],
    right: &Breakpoint,
) -> Result<Vec<Segment>> {
    let length = &right.at - &left.at;
    let from = |point: &Breakpoint, direction: i32| {
        let has_half_powers = echoes
            .iter()
            .any(|echo| echo.has_half_powers && point.vanishing.contains(&(Expr::from(system.problem.x()) - &echo.at)));
        analyse(system, point, direction, &length, has_half_powers)
    };
    // Only positions that are measured from an end can resolve a thin layer there.
    let has_layer = |segment: &Segment| {
        let is_near = |cut: &Breakpoint| {
            (&cut.at - &segment.breakpoint.at)
                .over(&length)
                .and_then(|own| rough_value(&own))
                .is_ok_and(|own| own.abs() < THIN_LAYER)
        };
        cuts.first().into_iter().chain(cuts.last()).any(is_near)
    };
    let is_needed = |segment: &Segment| segment.has_pole || !segment.roughness.is_smooth() || has_layer(segment);
    let mut segments = match [left, right].map(|end| system.problem.is_cut_at(&end.at)) {
        [_, true] => vec![from(left, 1)?],
        [true, _] => vec![from(right, -1)?],
        _ => match (from(left, 1)?, from(right, -1)?) {
            (left, right) if !is_needed(&right) => vec![left],
            (left, right) if is_needed(&left) => vec![left, right],
            (_, right) => vec![right],
        },
    };
    let length = length * Expr::ratio(1, segments.len() as u64);
    for segment in &mut segments {
        let fraction =
            |cut: &Breakpoint| rough_value(&((&cut.at - &segment.breakpoint.at) * segment.direction).over(&length)?);
        segment.cuts = cuts.iter().map(fraction).collect::<Result<_>>()?;
        segment.cuts.retain(|cut| *cut < LAST_CUT);
        segment.length = length.clone();
    }
    Ok(segments)
}

fn all_indicators(system: &System) -> Result<Vec<Indicator>> {
    let (x, t) = (system.problem.x(), &system.problem.t);
    let mut all: Vec<Indicator> = system.equations().iter().flat_map(indicators).collect();
    for equation in system.equations() {
        if let [only] = system.leading_coefficients(equation)?.as_slice() {
            all.push(Indicator { kind: Feature::Pole, value: only.clone() });
        }
    }
    for term in &system.terms {
        all.extend(term.limits.iter().map(|limit| Indicator { kind: Feature::Kink, value: Expr::from(x) - limit }));
        for Indicator { kind, value } in indicators(&(system.plain_kernel(term)? * &term.density)) {
            // A feature of the kernel marks the solution where it meets a limit, or crosses the diagonal.
            let places = if value.depends_on(x) && value.depends_on(t) { &term.limits[..] } else { &[] };
            for place in places.iter().filter(|place| !system.problem.is_cut_at(place)).cloned().chain([Expr::from(x)])
            {
                all.extend(Error::tolerate(value.subs(t, place))?.map(|value| Indicator { kind, value }));
            }
        }
    }
    all.extend(through_summits(system)?);
    all.extend(system.convolution_slices()?.iter().flat_map(indicators));
    all.retain(|indicator| !indicator.value.is_constant());
    all.sort();
    all.dedup();
    Ok(all)
}
