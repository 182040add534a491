//! A finite part of an unbounded interval, for a table or a plot.

use barycas_algebra::Expr;
use barycas_algebra::numeric::{horizon, indicators, rough_value};
use barycas_number::{Error, Result};

use crate::Range;

/// A function counts as settled within this share of its whole change.
const SETTLED: f64 = 0.01;
/// The distances that are tried, as powers of ten, and the one for a function that never settles.
const POWERS: std::ops::RangeInclusive<i32> = -6..=9;
const UNSETTLED: i32 = 10;

/// `range` up to where `formula` has settled, as a round distance.
pub fn view(range: &Range, formula: &Expr) -> Result<Range> {
    let x = &range.variable;
    let centre =
        [&range.lower, &range.upper].into_iter().find(|end| !end.is_infinite()).cloned().unwrap_or_else(Expr::zero);
    let end = |end: &Expr| {
        let Some(side) = end.infinite_side() else { return Ok(end.clone()) };
        let outward = formula.subs(x, &centre + Expr::from(x) * side)?;
        let features = Error::tolerate(horizon(&indicators(&outward), x, &Expr::zero()))?.unwrap_or_default();
        let mut samples = Vec::new();
        for (power, multiple) in POWERS.flat_map(|power| [1, 2, 5].map(|multiple| (power, multiple))) {
            let distance = Expr::from(10).pow(power)? * multiple;
            let values = outward
                .subs(x, &distance)
                .and_then(|there| there.parts().iter().map(rough_value).collect::<Result<Vec<_>>>());
            samples.extend(
                Error::tolerate(values)?
                    .filter(|own| own.iter().all(|part| part.is_finite()))
                    .map(|own| (distance, own)),
            );
        }
        let last = samples.last().map_or(vec![0.0; 2], |own| own.1.clone());
        let changes: Vec<f64> = samples.iter().map(|(_, own)| (own[0] - last[0]).hypot(own[1] - last[1])).collect();
        let largest = changes.iter().copied().fold(0.0, f64::max);
        let settled = changes
            .iter()
            .rposition(|change| *change > SETTLED * largest)
            .map(|at| at + 1)
            .filter(|at| at + 3 < samples.len());
        let beyond_features =
            samples.iter().position(|own| rough_value(&own.0).is_ok_and(|at| at > features && (features > 0.0)));
        let distance = settled.map_or(UNSETTLED.into(), |at| {
            samples[at.max(beyond_features.filter(|_| !formula.holds(barycas_algebra::Holds::Opaque)).unwrap_or(0))]
                .0
                .clone()
        });
        Ok::<_, Error>(&centre + distance * side)
    };
    Ok(Range { variable: x.clone(), lower: end(&range.lower)?, upper: end(&range.upper)? })
}
