//! A short closed form of a kernel that is finite on the diagonal. Its error is the largest integral over `t` of its distance.

use std::sync::Arc;

use barycas_algebra::numeric::{Feature, compile, enclose, indicators, rough_value};
use barycas_algebra::{Atom, Expr, Factor, Symbol};
use barycas_function::{Function, Line, Part, Range, Warning};
use barycas_number::gauss::Rule;
use barycas_number::{Mag, Result, Scalar, fail, precision};
use barycas_proof::{Names, Tolerance, Weight};

use super::cross::Cross;
use super::exponentials::Exponentials;
use super::short::bound;
use crate::certify::{Unit, with_roots_named};

const GRIDS: [usize; 3] = [65, 161, 401];
/// An enclosure of the distance is about this much larger than its values on the grid.
const OVERESTIMATE: f64 = 20.0;

struct Approximant {
    ranges: [Range; 2],
    original: Expr,
    formula: Expr,
    kind: String,
    error: Mag,
    size: Mag,
    /// Whether the kernel has a power or a logarithm of `x - t` itself.
    is_signed: bool,
}

struct Task<'a> {
    ranges: &'a [Range; 2],
    names: Names,
    /// A lower estimate of the largest integral of the kernel's size.
    size: Mag,
    allowed: Mag,
    digits: u32,
}

/// The kernel as a sum of weights of `|x - t| / reach` times factors.
fn by_weights(kernel: &Expr, gap: &Expr, reach: &Expr) -> Result<Vec<(Weight, Expr)>> {
    let [distance, logarithm] = ["gap", "logarithm"].map(Symbol::internal);
    let slope = |base: &Expr| {
        let is_signed = !base.any_factor(|own| matches!(own.base, Atom::Call(..)));
        let own = if is_signed { base.abs()? } else { base.clone() }.over(gap)?;
        Ok((own.is_constant() && own.sign()?.is_some_and(|sign| sign.is_gt())).then(|| own * reach))
    };
    let grouped = kernel.map_factors(&mut |own| named_power(own, gap, &distance, reach))?;
    let marked = with_roots_named(&grouped, &slope, &distance, &Expr::from(&logarithm))?;
    let mut parts = Vec::new();
    for (own, mut factor) in marked
        .expand_in(&distance)?
        .expand_in(&logarithm)?
        .collect(|own| own.depends_on(&distance) || own.depends_on(&logarithm))
    {
        let mut weight = Weight::plain();
        for Factor { base, exponent } in own.factors() {
            match base {
                Atom::Symbol(own) if *own == distance && exponent.sign()?.is_some_and(|sign| sign.is_lt()) => {
                    weight.exponent = exponent.clone()
                }
                Atom::Symbol(own) if *own == logarithm && exponent.is_one() => weight.has_logarithm = true,
                _ => {
                    factor = factor
                        * Expr::from(base.clone()).pow(exponent)?.subs_all(&[
                            (distance.clone(), gap.over(reach)?),
                            (logarithm.clone(), gap.over(reach)?.log()?),
                        ])?
                }
            }
        }
        if (&weight.exponent + 1).sign()?.is_none_or(|sign| sign.is_le()) {
            fail!(
                Divergent,
                "the kernel has a singularity whose power is -1 or below, so no error of it can be integrated"
            );
        }
        parts.push((weight, factor));
    }
    Ok(parts)
}

/// A power of the gap itself, also inside a sum.
fn named_power(factor: &Factor, gap: &Expr, distance: &Symbol, reach: &Expr) -> Result<Option<Expr>> {
    match &factor.base {
        base if Some(base) == gap.as_atom() && factor.exponent.is_constant() => {
            Ok(Some(reach.pow(&factor.exponent)? * Expr::from(distance).pow(&factor.exponent)?))
        }
        Atom::Group(inner) if factor.exponent.as_usize().is_some() => {
            inner.map_factors(&mut |own| named_power(own, gap, distance, reach))?.pow(&factor.exponent).map(Some)
        }
        _ => Ok(None),
    }
}

/// By Gauss's rule on each side of the diagonal, at a few `x`. It falls short at a singularity or a narrow peak.
fn typical_size(kernel: &Expr, ranges: &[Range; 2]) -> Result<Mag> {
    let evaluator =
        compile(std::slice::from_ref(kernel), &ranges.each_ref().map(|own| own.variable.clone()))?.bind::<f64>()?;
    let [a, b, c, d] = [&ranges[0].lower, &ranges[0].upper, &ranges[1].lower, &ranges[1].upper].map(rough_value);
    let (a, b, c, d, rule, mut largest) = (a?, b?, c?, d?, Rule::<f64>::legendre(200)?, 0.0f64);
    for x in (0..=16).map(|k| a + (b - a) * f64::from(k) / 16.0) {
        let mut sum = 0.0;
        for (from, to) in [(c, x.clamp(c, d)), (x.clamp(c, d), d)].into_iter().filter(|(from, to)| from < to) {
            for (offset, weight) in rule.offsets.iter().zip(&rule.weights) {
                let value = evaluator.at(&[x, from + (to - from) * offset / 2.0])?[0].abs();
                sum += if value.is_finite() { value * weight * (to - from) / 2.0 } else { 0.0 };
            }
        }
        largest = largest.max(sum);
    }
    Ok(Mag::new(largest * 0.9))
}

impl Task<'_> {
    fn largest(&self, value: &Expr, tolerance: Tolerance) -> Result<Mag> {
        barycas_proof::largest(
            &Unit::new(self.ranges, &self.names).formula(&value.unrounded()?)?,
            &self.names,
            tolerance,
        )
    }

    /// A bound for a factor that stays as it is, and so must be finite.
    fn height(&self, factor: &Expr) -> Result<Mag> {
        let size = typical_size(factor, self.ranges)? / enclose(&self.ranges[1].length())?.mag();
        let size = if size.is_zero() { Mag::ONE } else { size };
        self.largest(factor, Tolerance { absolute: size * 0.5, size }).map_err(|cause| match cause.code {
            barycas_number::Code::NotConverged => barycas_number::error!(
                Unsupported,
                "the kernel is not shown to be bounded apart from powers and logarithms of |x - t|"
            ),
            _ => cause,
        })
    }

    fn by_exponentials(&self, parts: &[(Weight, Expr)], gap: &Expr, reach: &Expr) -> Result<(Expr, String, Mag)> {
        let (mut formula, mut count, mut error) = (Expr::zero(), 0, Mag::ZERO);
        let singular = parts.iter().filter(|(weight, _)| *weight != Weight::plain()).count();
        for (weight, factor) in parts {
            let height = self.height(factor)?;
            if *weight == Weight::plain() {
                formula = formula + factor;
                continue;
            }
            // The gap takes each value on both sides of x.
            let scale = height * enclose(reach)?.mag() * 2.0;
            let sum = Exponentials::new(weight, self.allowed / (scale * singular as f64))?;
            (formula, count, error) =
                (formula + sum.at(&gap.over(reach)?)? * factor, count + sum.terms.len(), error + sum.error * scale);
        }
        Ok((
            formula,
            if count > 0 {
                format!("A sum of {count} exponentials")
            } else {
                "Its own formula, which is finite,".into()
            },
            error,
        ))
    }

    fn by_products(&self, kernel: &Expr) -> Result<(Expr, String, Mag)> {
        let length = enclose(&self.ranges[1].length())?.mag();
        let (allowed, size) = (self.allowed / length, self.size / length);
        for (attempt, points) in GRIDS.into_iter().enumerate() {
            let (tolerance, digits) =
                (allowed / Mag::new(OVERESTIMATE * 4f64.powi(attempt as i32)), self.digits + 5 + attempt as u32);
            let cross = Cross { kernel, ranges: self.ranges, points, tolerance, digits };
            let terms = precision::dispatch(precision::bits_for(f64::from(digits + 4)), &cross)?;
            let formula = Expr::sum(terms.iter().cloned());
            // The terms cancel, so the enclosure needs their digits twice.
            let error = self
                .largest(&(kernel - &formula), Tolerance { absolute: allowed * 0.1, size: size * (size / allowed) })?;
            if error <= allowed {
                return Ok((formula, format!("A sum of {} products", terms.len()), error * length));
            }
        }
        fail!(NotConverged, "no short sum of products reached the digits"; "the kernel may have a very narrow feature")
    }
}

pub fn approximate_kernel(kernel: &Expr, ranges: &[Range; 2], digits: u32) -> Result<Arc<dyn Function>> {
    let [x, t] = ranges.each_ref().map(|own| &own.variable);
    let ends = || ranges.iter().flat_map(|own| [&own.lower, &own.upper]);
    if let Some(symbol) =
        kernel.symbols().into_iter().filter(|own| own != x && own != t).chain(ends().flat_map(Expr::symbols)).next()
    {
        fail!(BadArgument, "`{symbol}` has no value, and an approximation needs one"; "give it one first, as in {symbol} = 1/2");
    }
    let size = typical_size(kernel, ranges)?;
    if size.is_zero() && !kernel.is_literal_zero() {
        fail!(NotConverged, "the kernel has no finite value other than zero at the points that were tried"; "it may not be real there, or have a very narrow feature");
    }
    let task = Task {
        ranges,
        names: Names::new(0),
        size,
        allowed: size.min(Mag::ONE).max(size * 0.1) * Mag::exp10(-f64::from(digits)),
        digits,
    };
    let mut reaches = vec![&ranges[0].upper - &ranges[1].lower, &ranges[1].upper - &ranges[0].lower];
    barycas_algebra::numeric::sort_constants(&mut reaches)?;
    let meets_diagonal = reaches[0].sign()?.is_none_or(|sign| sign.is_ge());
    let (gap, reach) = ((Expr::from(x) - t).abs()?, &reaches[1]);
    let (mut is_rough, mut is_signed) = (kernel.is_literal_zero(), false);
    for own in indicators(kernel)
        .iter()
        .filter(|own| own.kind.is_rough() && meets_diagonal && own.value.depends_on(t) && own.value.depends_on(x))
    {
        let is_diagonal = own.value.vanishes_at(&[(t.clone(), x.into())])?;
        is_rough |= is_diagonal;
        is_signed |= is_diagonal && own.kind == Feature::Pole && own.value.as_linear(t)?.is_some();
    }
    let (formula, kind, error) = if is_rough {
        task.by_exponentials(&by_weights(kernel, &gap, reach)?, &gap, reach)?
    } else {
        task.by_products(kernel)?
    };
    Ok(Arc::new(Approximant {
        ranges: ranges.clone(),
        original: kernel.clone(),
        formula,
        kind,
        error,
        size,
        is_signed,
    }))
}

impl Function for Approximant {
    fn ranges(&self) -> &[Range] {
        &self.ranges
    }

    fn at(&self, arguments: &[Expr]) -> Result<Expr> {
        self.formula.subs_all(
            &self.ranges.iter().map(|own| own.variable.clone()).zip(arguments.iter().cloned()).collect::<Vec<_>>(),
        )
    }

    fn summary(&self) -> Result<Vec<Line>> {
        let (t, error, size) = (&self.ranges[1].variable, self.error, self.size);
        Ok(vec![
            vec![format!("{} for", self.kind).into(), Part::Formula(self.original.clone())],
            vec![format!("The integral over {t} of its distance from that is proved to be below {error}. That of the kernel's size reaches about {size}.").into()],
        ])
    }

    fn error(&self) -> Result<Expr> {
        bound(self.error)
    }

    fn warnings(&self) -> Result<Vec<Warning>> {
        let message = "the kernel is real on one side of the diagonal, and is mirrored to the other".into();
        Ok(self.is_signed.then_some(Warning { code: "reading", message }).into_iter().collect())
    }

    fn steps(&self) -> Result<Vec<Line>> {
        self.summary()
    }

    fn has_formula(&self) -> bool {
        true
    }

    fn is_exact(&self) -> bool {
        true
    }
}
