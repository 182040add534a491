//! Equations with a pole on the diagonal, by least squares at about three targets for each coefficient.
//!
//! The degree rises until two solutions agree. Their difference, the last coefficients and the residual estimate the
//! error. The two have no node or target in common, and the second has more guard digits.

use barycas_number::precision::{self, Generic};
use barycas_number::{Double, Mag, Multi, Real, Scalar, control, max_abs};

use super::schedule::MARGIN;
use crate::failure::{Failure, Result};
use crate::mesh::Panel;
use crate::operator::Staggered;
use crate::piecewise::{Piecewise, PiecewisePanel, Series};
use crate::plan::PolePlan;

/// The coefficients of all unknowns together.
const MOST_COEFFICIENTS: usize = 420;
const GROWTH: f64 = 1.45;
/// A double pole next to an end costs about this many digits.
const GUARD_DIGITS: f64 = 14.0;
/// The digits that the rule has beyond those asked for. They rise with each degree.
const SPARE_DIGITS: f64 = 3.0;
/// A column this near to the span of the others, and nearer by this factor than at the last degree, is a null vector
/// that is not resolved yet.
const SUSPECT: f64 = 1e-4;
const FALLING: f64 = 0.05;

struct Round<'a> {
    plan: &'a PolePlan,
    count: usize,
    digits: f64,
}

struct Fit {
    /// By unknown and degree, and then what is added to each overdetermined equation.
    values: Vec<Multi>,
    /// Over the size of the data.
    residual: Mag,
    /// The least share of a column that is independent of those before it.
    independence: Mag,
    /// The size of the coefficients that would alone give the data.
    scale: Mag,
    may_hide_feature: bool,
}

impl Generic for Round<'_> {
    type Output = Result<Fit>;

    /// By the modified Gram-Schmidt process, with the right side as the last column.
    fn run<S: Real>(self) -> Result<Fit> {
        let Round { plan, count, digits } = self;
        let mut rows = Staggered::<S>::new(plan, count, digits)?.rows()?;
        let size = count * plan.unknowns;
        for equation in 0..plan.rows.len() {
            let own = rows.iter().filter(|row| row.equation == equation).collect::<Vec<_>>();
            let largest = max_abs(&own[own.len() / 2].entries[..size]);
            let scale = S::one() / S::from_mag(if largest.is_zero() { Mag::ONE } else { largest });
            rows.iter_mut()
                .filter(|row| row.equation == equation)
                .flat_map(|row| &mut row.entries)
                .for_each(|entry| *entry *= &scale);
        }
        let column = |at: usize| rows.iter().map(|row| row.entries[at].clone()).collect::<Vec<S>>();
        let slack = |equation: &usize| rows.iter().map(|row| S::int(usize::from(row.equation == *equation))).collect();
        let mut columns: Vec<Vec<S>> =
            (0..size).map(column).chain(plan.overdetermined.iter().map(slack)).chain([column(size)]).collect();
        let norm = |column: &[S]| S::dot(column, column).sqrt();
        let (data, typical) =
            (max_abs(&columns[columns.len() - 1]), norm(&columns[1]).mag().max(norm(&columns[0]).mag()));
        let (mut triangle, mut independence) = (Vec::<Vec<S>>::new(), Mag::ONE);
        while columns.len() > 1 {
            let mut first = columns.remove(0);
            let length = norm(&first);
            independence = independence.min(length.mag() / typical);
            if length.mag() <= typical * S::epsilon() * 1e3 {
                return Err(Failure::Singular { is_consistent: None });
            }
            let inverse = S::one() / &length;
            first.iter_mut().for_each(|entry| *entry *= &inverse);
            let project = |mut column: Vec<S>| {
                let part = S::dot(&first, &column);
                S::add_scaled(&mut column, &-part.clone(), &first);
                Ok((part, column))
            };
            let parts: Vec<S>;
            (parts, columns) =
                control::map_owned(columns, 2.0 * first.len() as f64 * S::nanoseconds(), project)?.into_iter().unzip();
            triangle.push([vec![length], parts].concat());
        }
        let mut values: Vec<S> = Vec::new();
        for row in triangle.iter().rev() {
            let value = (row[row.len() - 1].clone() - S::dot(&row[1..row.len() - 1], &values)) / &row[0];
            values.insert(0, value);
        }
        Ok(Fit {
            values: values.iter().map(|value| Multi::from_float(&value.to_float())).collect(),
            residual: if data.is_zero() { data } else { max_abs(&columns[0]) / data },
            independence,
            scale: data,
            may_hide_feature: rows.iter().any(|row| row.may_hide_feature),
        })
    }
}

/// Each unknown over its weight, with an error below `10^-digits` of its size.
pub fn solve_with_pole(plan: &PolePlan, digits: u32) -> Result<Vec<Piecewise>> {
    let (mut count, mut spare, mut needs_range) =
        ((8 + digits as usize / 3).max(plan.least_degree), SPARE_DIGITS, false);
    let (mut last, mut reached, mut rounds) = (None::<(usize, Fit)>, None::<Mag>, 0);
    while count * plan.unknowns <= MOST_COEFFICIENTS.max(4 * digits as usize) {
        control::report(|| format!("solving with {count} coefficients"));
        let working = f64::from(digits) + spare;
        let bits = precision::bits_for(working + GUARD_DIGITS);
        let bits = if bits > Double::BITS + 8 || needs_range { bits.max(Double::BITS + 1) } else { Double::BITS };
        let fit = match precision::dispatch(bits, Round { plan, count, digits: working }) {
            Err(Failure::NotFinite { .. }) if !std::mem::replace(&mut needs_range, true) => continue,
            fit => fit?,
        };
        if let Some((before, earlier)) = last.as_ref().filter(|(_, earlier)| !earlier.may_hide_feature) {
            if fit.independence < Mag::exp10(-working) && earlier.independence < Mag::exp10(-f64::from(digits)) {
                return Err(Failure::Singular { is_consistent: None });
            }
            let series: Vec<Series> = precision::with_bits(bits, || {
                let of_unknown = |(fine, coarse): (&[Multi], &[Multi])| {
                    let apart = |k: usize| coarse.get(k).map_or(fine[k].mag(), |own| (own.clone() - &fine[k]).mag());
                    let rounding = max_abs(fine) * (fit.residual + Mag::exp10(-working)) * 4.0;
                    Series { coefficients: fine.to_vec(), error: (0..count).fold(rounding, |sum, k| sum + apart(k)) }
                };
                fit.values
                    .chunks_exact(count)
                    .zip(earlier.values.chunks_exact(*before))
                    .take(plan.unknowns)
                    .map(of_unknown)
                    .collect()
            });
            let size = series.iter().fold(Mag::ZERO, |most, own| most.max(max_abs(&own.coefficients)));
            let error = series.iter().fold(Mag::ZERO, |most, own| most.max(own.error));
            let slack = max_abs(&fit.values[count * plan.unknowns..]);
            let is_sound = fit.independence > Mag::new(SUSPECT) || fit.independence > earlier.independence * FALLING;
            let allowed = Mag::exp10(-f64::from(digits)) * MARGIN;
            if is_sound
                && fit.residual < allowed
                && error < allowed * size.max(slack)
                && slack > (error + fit.scale * Mag::exp10(-working)) * 1e2
            {
                return Err(Failure::Singular { is_consistent: Some(false) });
            }
            if is_sound && error <= size * allowed {
                let whole = |series| Piecewise {
                    powers: vec![1],
                    panels: vec![PiecewisePanel { panel: Panel::whole(0), derivatives: vec![series] }],
                    bits,
                };
                return Ok(series.into_iter().map(whole).collect());
            }
            // What falls like a power of the degree will not get there.
            let needed = (error / size / allowed).log10()
                / reached.map_or(f64::INFINITY, |before| (before / (error / size)).log10().max(1e-3));
            reached = Some(error / size);
            if count > MOST_COEFFICIENTS / 4 && error < size * 1e-3 && needed > 8.0 {
                break;
            }
        }
        (last, rounds) = (Some((count, fit)), rounds + 1);
        (count, spare) = ((count as f64 * GROWTH) as usize, spare + 0.25);
    }
    Err(Failure::TooManyRefinements { rounds, reached })
}
