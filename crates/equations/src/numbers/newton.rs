//! One root of equations for numbers, by damped Newton steps with difference quotients.
//!
//! The root is kept as a point that is refined on demand. Its radius is twice the last correction, taken where the
//! corrections shrink fast, and the effect of the equations' own errors. A single equation must change its sign too.

use std::sync::{Arc, Mutex, PoisonError};

use barycas_algebra::numeric::{accurate_or_below, scalar};
use barycas_algebra::{Expr, Holds, Opaque, Source, Symbol};
use barycas_number::{
    Ball, Code, Mag, Matrix, Multi, Real, Result, Scalar, Solver, control, error, max_abs, precision,
};

/// Where a search without a guess starts, as fractions.
const STARTS: [(i64, u64); 9] = [(1, 1), (1, 4), (-1, 1), (3, 1), (0, 1), (-1, 4), (10, 1), (-10, 1), (1, 100)];
const SEARCH_BITS: u32 = 56;
/// The search ends with a step of this relative size.
const NEAR: f64 = 1e-9;
const MOST_STEPS: usize = 40;
const LEAST_DAMPING: f64 = 1e-4;
/// Near a simple root, each correction is below this share of the last.
const CONTRACTION: f64 = 0.01;

struct Equations {
    residuals: Vec<Expr>,
    unknowns: Vec<Symbol>,
}

impl Equations {
    /// `None` where they have no value.
    fn at(&self, point: &[Multi], negligible: Mag) -> Result<Option<Vec<Ball>>> {
        let rational = |value: &Multi| Expr::from(value.to_float().to_rational().unwrap_or_default());
        let values: Vec<_> = self.unknowns.iter().cloned().zip(point.iter().map(rational)).collect();
        let bits = precision::bits() - 16;
        match self
            .residuals
            .iter()
            .map(|own| accurate_or_below(&own.subs_all(&values)?, bits, negligible))
            .collect::<Result<Vec<_>>>()
        {
            Err(cause)
                if matches!(cause.code, Code::Undefined | Code::Divergent | Code::NotConverged | Code::Limit) =>
            {
                Ok(None)
            }
            values => Ok(Some(values?).filter(|own| own.iter().all(Ball::is_finite))),
        }
    }

    /// With a step of the relative size `share`.
    fn jacobian(&self, point: &[Multi], here: &[Ball], share: Mag) -> Result<Option<Solver<Multi>>> {
        let mut columns = Vec::new();
        for at in 0..point.len() {
            let size = point[at].mag().max(max_abs(point) * 1e-3);
            let column = |sign: f64| {
                let (step, mut moved) = (
                    Multi::from_mag(if size.is_zero() { share } else { size * share }) * Multi::of(sign),
                    point.to_vec(),
                );
                moved[at] += &step;
                let slopes = |there: Vec<Ball>| {
                    there
                        .iter()
                        .zip(here)
                        .map(|(there, here)| Multi::from_ball(&(there.clone() - here)) / &step)
                        .collect::<Vec<_>>()
                };
                Ok::<_, barycas_number::Error>(self.at(&moved, Mag::ZERO)?.map(slopes))
            };
            let Some(column) = column(1.0)?.map_or_else(|| column(-1.0), |own| Ok(Some(own)))? else { return Ok(None) };
            columns.push(column);
        }
        Solver::new(Matrix::from_rows(columns).transpose()).map(Some)
    }

    fn search_from(&self, mut point: Vec<Multi>) -> Result<Option<Vec<Multi>>> {
        let Some(mut here) = self.at(&point, Mag::ZERO)? else { return Ok(None) };
        let (floor, least_size) = (max_abs(&here) * 1e-20, max_abs(&point) * 1e-6);
        for _ in 0..MOST_STEPS {
            control::checkpoint()?;
            let Some(jacobian) = self.jacobian(&point, &here, Mag::new(1e-6))? else { break };
            let (step, mut damping) = (correction(&jacobian, &here)?, 1.0);
            if max_abs(&here).is_zero() || max_abs(&step) <= max_abs(&point).max(least_size) * NEAR {
                return Ok(Some(point));
            }
            loop {
                if damping < LEAST_DAMPING || !max_abs(&step).is_finite() {
                    return Ok(None);
                }
                let mut trial = point.clone();
                Multi::add_scaled(&mut trial, &Multi::of(-damping), &step);
                if let Some(there) = self.at(&trial, floor)?
                    && max_abs(&correction(&jacobian, &there)?) < max_abs(&step) * (1.0 - damping / 4.0)
                {
                    (point, here) = (trial, there);
                    break;
                }
                damping /= 3.0;
            }
        }
        Ok(None)
    }

    /// To the ambient precision, or as near as the equations' own errors allow.
    fn refined(&self, start: &[Multi]) -> Result<Option<Vec<Ball>>> {
        let wanted = Mag::pow2(-i64::from(precision::bits()));
        precision::with_bits(precision::bits() + 32, || {
            let mut point: Vec<Multi> = start.iter().map(|own| Multi::from_float(&own.to_float())).collect();
            let is_inexact = self.residuals.iter().any(|own| own.holds(Holds::Inexact));
            let Some(here) = self.at(&point, wanted.powf(4.0))? else { return Ok(None) };
            let Some(jacobian) =
                self.jacobian(&point, &here, if is_inexact { Mag::new(1e-5) } else { wanted.powf(0.5) })?
            else {
                return Ok(None);
            };
            let size = if max_abs(&point).is_zero() { Mag::ONE } else { max_abs(&point) };
            let scale = (0..point.len()).map(|row| max_abs(jacobian.matrix().row(row))).fold(Mag::INFINITY, Mag::min)
                * size
                * wanted
                * 1e-3;
            let (mut last, mut here) = (Mag::INFINITY, here);
            loop {
                let step = correction(&jacobian, &here)?;
                let effect = |at: usize| {
                    jacobian.solve(
                        &(0..here.len())
                            .map(|row| Multi::from_mag(if row == at { here[at].radius() } else { Mag::ZERO }))
                            .collect::<Vec<_>>(),
                    )
                };
                let noise = (0..here.len()).try_fold(Mag::ZERO, |sum, at| effect(at).map(|own| sum + max_abs(&own)))?;
                let length = max_abs(&step);
                if !length.is_finite() || (length > last * CONTRACTION && length > noise * 2.0) {
                    return Ok(None);
                }
                if length <= (size * wanted).max(noise * 2.0) {
                    let radius = (length + noise) * 2.0 + size * wanted;
                    return Ok(Some(point.iter().map(|own| own.to_ball().widened(radius)).collect()));
                }
                Multi::add_scaled(&mut point, &Multi::of(-1.0), &step);
                let Some(there) = self.at(&point, scale)? else { return Ok(None) };
                (last, here) = (length, there);
            }
        })
    }

    fn changes_sign(&self, root: &Ball) -> Result<bool> {
        let reach = Multi::from_mag(root.radius() * 16.0 + root.mag() * NEAR * NEAR.sqrt());
        let side = |sign: f64| {
            Ok::<_, barycas_number::Error>(
                self.at(&[Multi::from_ball(root) + reach.clone() * Multi::of(sign)], Mag::ZERO)?
                    .and_then(|own| own[0].sign()),
            )
        };
        Ok(side(-1.0)?.zip(side(1.0)?).is_some_and(|(left, right)| left != right))
    }
}

fn correction(jacobian: &Solver<Multi>, residuals: &[Ball]) -> Result<Vec<Multi>> {
    jacobian.solve(&residuals.iter().map(Multi::from_ball).collect::<Vec<_>>())
}

struct Root {
    equations: Equations,
    /// With its precision.
    known: Mutex<(u32, Vec<Ball>)>,
}

impl Opaque for Root {
    fn name(&self) -> String {
        "root".into()
    }

    fn is_exact(&self) -> bool {
        !self.equations.residuals.iter().any(|own| own.holds(Holds::Inexact))
    }

    fn enclose(&self, index: usize, _: &[Expr]) -> Result<Ball> {
        let (bits, mut balls) = self.known.lock().unwrap_or_else(PoisonError::into_inner).clone();
        if bits < precision::bits() && self.is_exact() {
            let start: Vec<Multi> = precision::with_bits(bits + 32, || balls.iter().map(Multi::from_ball).collect());
            balls = self.equations.refined(&start)?.ok_or_else(
                || error!(NotConverged, "the root could not be refined to these digits"; "it may be a multiple one"),
            )?;
            *self.known.lock().unwrap_or_else(PoisonError::into_inner) = (precision::bits(), balls.clone());
        }
        Ok(Ball::from_ball(&balls[index]))
    }
}

pub(super) fn search(residuals: &[Expr], unknowns: &[Symbol], guess: Option<&[Expr]>) -> Result<Vec<Expr>> {
    let equations = Equations { residuals: residuals.to_vec(), unknowns: unknowns.to_vec() };
    // The unknowns start apart, since equal ones often make the equations dependent.
    let natural = |(numerator, denominator)| {
        (0..unknowns.len()).map(|at| Expr::ratio(numerator, denominator) + Expr::ratio(at as i64, 7)).collect()
    };
    let (starts, mut is_multiple): (Vec<Vec<Expr>>, _) =
        (guess.map_or_else(|| STARTS.into_iter().map(natural).collect(), |guess| vec![guess.to_vec()]), false);
    for start in starts {
        let found = precision::with_bits(SEARCH_BITS + 16, || {
            let Some(near) = equations.search_from(start.iter().map(scalar).collect::<Result<_>>()?)? else {
                return Ok(None);
            };
            is_multiple = true;
            match equations.refined(&near)? {
                Some(balls)
                    if balls.len() > 1 || balls[0].radius().is_zero() || equations.changes_sign(&balls[0])? =>
                {
                    Ok::<_, barycas_number::Error>(Some(balls))
                }
                _ => Ok(None),
            }
        })?;
        if let Some(balls) = found {
            // A short fraction that solves the equations exactly is the root.
            let short = |ball: &Ball| barycas_algebra::numeric::simplest_rational(ball).map(Expr::from);
            if let Some(values) = balls.iter().map(short).collect::<Option<Vec<_>>>() {
                let bindings: Vec<_> = unknowns.iter().cloned().zip(values.iter().cloned()).collect();
                if residuals.iter().all(|own| {
                    own.subs_all(&bindings)
                        .is_ok_and(|there| !there.holds(Holds::Integral) && there.vanishes() == Ok(true))
                }) {
                    return Ok(values);
                }
            }
            let source = Source::new(Arc::new(Root { equations, known: Mutex::new((SEARCH_BITS + 16, balls)) }));
            return Ok((0..unknowns.len()).map(|at| source.at(at, Vec::new())).collect());
        }
    }
    Err(match is_multiple {
        true => {
            error!(NotConverged, "Newton's method came near a root that is multiple, or is none"; "roots(f, x = a..b) decides more")
        }
        false => {
            error!(NotConverged, "Newton's method found no root"; "there may be none; otherwise give a nearer `guess`")
        }
    })
}
