//! Equations like those of the thermodynamic Bethe ansatz: `u(x) = f(x) + sum int k(x - t) g(t, u(t)) dt` on the whole
//! line, where the data `f` make each `g` die away. Nothing then needs cutting off but `g`, and a uniform grid serves.

use std::sync::Arc;

use barycas_algebra::numeric::{Feature, compile, horizon, indicators, is_large_power, sure_reach};
use barycas_algebra::{Atom, Expr, Factor, Func, Holds, Source, Symbol};
use barycas_collocation::plan::{KernelForm, LineDensity, LinePlan, LineTerm};
use barycas_collocation::{LineSolution, solve_on_line};
use barycas_function::Range;
use barycas_number::{Ball, Error, Mag, Result, Scalar, control};

use super::outskirts::lag;
use crate::compile::watched;
use crate::model::{Problem, by_unknown_factors};
use crate::result::{Curve, Dressed, Extended, NumericSolution, Plateau, Report, computed};

/// The integrals are first taken to be at most this large. If they prove larger, it is this multiple of their bound.
const FIRST_BOUND: f64 = 4.0;
const BOUND_MARGIN: f64 = 2.0;
const MOST_BOUNDS: usize = 2;
/// Densities and kernels are cut off this many digits below those asked for.
const SPARE_DIGITS: f64 = 3.5;
/// The steps that writing a kernel through `x - t` may take.
const SHIFTING_STEPS: u64 = 20_000;

struct Convolutions<'a> {
    problem: &'a Problem,
    /// By unknown.
    data: Vec<Expr>,
    /// What each unknown adds to its data at `t`.
    rests: Vec<Symbol>,
    /// In `t` and the `rests`.
    densities: Vec<Expr>,
    /// An unknown, a density, and a kernel in the [`lag`].
    terms: Vec<(usize, usize, Expr)>,
}

/// `None` if it may have a kink, or features that samples cannot exclude: a wave or a special function can bring a
/// function back however far out, and a large power can be steep where its base is not.
fn form(value: &Expr, inputs: &[Symbol]) -> Result<Option<KernelForm>> {
    let all = indicators(value);
    let is_special =
        |own: &Factor| !own.is_constant() && matches!(own.base, Atom::Call(Func::Special(_) | Func::Part(..), _));
    if all.iter().any(|own| !matches!(own.kind, Feature::Pole | Feature::Exponent))
        || value.any_factor(|own| is_special(own) || is_large_power(own))
    {
        return Ok(None);
    }
    let (outputs, features): (Vec<_>, _) =
        all.into_iter().filter_map(|own| Some((own.value, watched(own.kind)?))).unzip();
    Ok(Some(KernelForm { program: compile(&[vec![value.clone()], outputs].concat(), inputs)?, features }))
}

/// On either side of zero: how far the features of `typical` lie, from where on `value` is negligible beside it, and
/// the integral of what is left there.
fn extent(value: &Expr, typical: &Expr, variable: &Symbol, divisor: &Expr, share: Mag) -> Result<([f64; 2], Mag)> {
    let mirrored = |own: &Expr| own.subs(variable, -Expr::from(variable));
    let mut sides = vec![[value.clone(), typical.clone()], [mirrored(value)?, mirrored(typical)?]];
    sides.dedup();
    let (mut distances, mut most) = ([0.0_f64; 2], Mag::ZERO);
    for [value, typical] in sides {
        let features = horizon(&indicators(&typical), variable, &Expr::zero())?;
        let (far, left) = sure_reach(&value.over(divisor)?, &typical.over(divisor)?, variable, features, share)?;
        (distances, most) = ([distances[0].max(features), distances[1].max(far)], most.max(left));
    }
    Ok((distances, most * 2.0))
}

impl<'a> Convolutions<'a> {
    fn new(problem: &'a Problem) -> Result<Option<Self>> {
        let (x, count) = (Expr::from(problem.x()), problem.unknowns.len());
        let rests = (0..count).map(|at| Symbol::internal(&format!("rest{at}"))).collect();
        let mut own = Convolutions { problem, data: Vec::new(), rests, densities: Vec::new(), terms: Vec::new() };
        let mut data = vec![None; count];
        for equation in &problem.equations {
            let parts = by_unknown_factors(equation)?;
            let plain = |(at, name)| Some((at, parts.iter().find(|part| part.0 == Expr::unknown(name, 0, x.clone()))?));
            let Some((unknown, (plain, factor))) = problem.unknowns.iter().enumerate().find_map(plain) else {
                return Ok(None);
            };
            if !factor.is_constant() || data[unknown].replace(Expr::zero()).is_some() {
                return Ok(None);
            }
            for (part, coefficient) in parts.iter().filter(|part| part.0 != *plain) {
                let coefficient = -coefficient.over(factor)?;
                if part.is_one() {
                    data[unknown] = Some(coefficient);
                } else if !own.add(unknown, part, &coefficient)? {
                    return Ok(None);
                }
            }
        }
        let Some(data) = data.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
        for density in &mut own.densities {
            *density = density.rewrite(&mut |atom| {
                let is_plain = |name| Expr::from(atom.clone()) == Expr::unknown(name, 0, (&problem.t).into());
                let at = problem.unknowns.iter().position(is_plain);
                at.map(|at| Ok(data[at].subs(problem.x(), &problem.t)? + &own.rests[at])).transpose()
            })?;
        }
        let is_foreign = |value: &Expr| {
            value.depends_on(problem.x())
                || [Holds::Unknown, Holds::Integral, Holds::Opaque].iter().any(|kind| value.holds(*kind))
        };
        let is_plain = !own.densities.iter().chain(own.terms.iter().map(|term| &term.2)).any(is_foreign);
        Ok(is_plain.then_some(Convolutions { data, ..own }))
    }

    /// Says whether `part` is a convolution over the whole line.
    fn add(&mut self, unknown: usize, part: &Expr, coefficient: &Expr) -> Result<bool> {
        let (x, t, range) = (self.problem.x(), &self.problem.t, &self.problem.range);
        let Some(Atom::Integral(integral)) = part.as_atom() else { return Ok(false) };
        if [&integral.lower, &integral.upper] != [&range.lower, &range.upper] || !coefficient.is_constant() {
            return Ok(false);
        }
        for (density, rest) in self.problem.by_densities(&integral.body.subs(&integral.variable, t)?)? {
            let (kernel, weight) =
                rest.as_term().map_or((rest.clone(), Expr::one()), |own| own.partition(|factor| factor.depends_on(x)));
            let shifted = || {
                let plain = kernel.subs(x, Expr::from(t) + &lag())?;
                if plain.depends_on(t) { plain.expand() } else { Ok(plain) }
            };
            let Some(kernel) = control::attempt(SHIFTING_STEPS, shifted)?.filter(|own| !own.depends_on(t)) else {
                return Ok(false);
            };
            let (weight, fixed) = weight
                .as_term()
                .map_or((weight.clone(), Expr::one()), |own| own.partition(|factor| factor.depends_on(t)));
            let density = density * weight;
            let at = self.densities.iter().position(|known| *known == density).unwrap_or(self.densities.len());
            self.densities.extend((at == self.densities.len()).then_some(density));
            self.terms.push((unknown, at, kernel * fixed * coefficient));
        }
        Ok(true)
    }

    /// Without the densities' extent.
    fn plan(&self, share: Mag) -> Result<Option<LinePlan>> {
        let inputs = [std::slice::from_ref(&self.problem.t), &self.rests].concat();
        let mut plan = LinePlan {
            unknowns: self.rests.len(),
            densities: Vec::new(),
            terms: Vec::new(),
            support: 0.0,
            left_out: Mag::ZERO,
            horizon: 0.0,
            reach: 0.0,
            faded: Mag::ZERO,
        };
        for density in &self.densities {
            let Some(form) = form(density, &inputs)? else { return Ok(None) };
            let slopes = self.rests.iter().map(|rest| density.diff(rest)).collect::<Result<Vec<_>>>()?;
            plan.densities.push(LineDensity { form, slopes: compile(&slopes, &inputs)? });
        }
        for (unknown, density, kernel) in &self.terms {
            let Some(form) = form(kernel, &[lag()])? else { return Ok(None) };
            plan.terms.push(LineTerm { unknown: *unknown, density: *density, kernel: form });
            // Over the distance, since a reach measures integrals.
            let ([features, far], faded) = extent(kernel, kernel, &lag(), &(Expr::from(&lag()) + 1), share)?;
            (plan.horizon, plan.reach, plan.faded) =
                (plan.horizon.max(features), plan.reach.max(far), plan.faded.max(faded));
        }
        Ok(Some(plan))
    }

    fn solve(&self, digits: u32) -> Result<Option<LineSolution>> {
        let (share, mut bound) =
            (Mag::exp10(-LinePlan::working_digits(self.rests.len(), digits) - SPARE_DIGITS), Mag::new(FIRST_BOUND));
        let Some(mut plan) = self.plan(share)? else { return Ok(None) };
        for _ in 0..MOST_BOUNDS {
            let with = |density: &Expr, rest: Expr| {
                density.subs_all(&self.rests.iter().map(|own| (own.clone(), rest.clone())).collect::<Vec<_>>())
            };
            let before = std::mem::take(&mut plan.support);
            for density in &self.densities {
                let any = with(density, computed(Ball::zero().widened(bound), digits))?;
                let ([_, far], left) =
                    extent(&any, &with(density, Expr::zero())?, &self.problem.t, &Expr::one(), share)?;
                (plan.support, plan.left_out) = (plan.support.max(far).max(before), plan.left_out.max(left));
            }
            match solve_on_line(&plan, digits).map_err(|failure| crate::numeric::of_failure(self.problem, failure))? {
                Some(found) if found.bound > bound => bound = found.bound * BOUND_MARGIN,
                found => return Ok(found),
            }
        }
        Ok(None)
    }

    fn dressed(&self, found: LineSolution, digits: u32) -> Result<Vec<Dressed>> {
        let (problem, length) = (self.problem, Expr::from(rug::Rational::from_f64(found.length).unwrap_or_default()));
        let span = Range { lower: -&length, upper: length.clone(), ..problem.range.clone() };
        let (recognised, mut all) = (problem.describe()?, Vec::new());
        for (((name, piecewise), beyond), offset) in
            problem.unknowns.iter().zip(found.unknowns).zip(found.beyond).zip(&self.data)
        {
            let error = piecewise.error().max(beyond);
            let inner = NumericSolution::new(Curve::outward(name, &span, piecewise, digits), Arc::default());
            let plateau = |side: i32| Plateau {
                side,
                from: &length * side,
                limit: Ball::zero().widened(beyond),
                spread: Mag::ZERO,
                decay: Expr::one(),
            };
            let (plateaus, source) = ([-1, 1].map(plateau).into(), inner.source().clone());
            let regular = Extended { inner: source, centre: Expr::zero(), plateaus, cut_error: Mag::ZERO, digits };
            let step = format!(
                "Solved by Newton's method with the step {:.2e}, and compared with a coarser grid.",
                found.step
            );
            all.push(Dressed {
                range: problem.range.clone(),
                inner: Arc::new(inner),
                regular: Source::new(Arc::new(regular)).at(0, vec![problem.x().into()]),
                offset: offset.clone(),
                weight: Expr::one(),
                error,
                span: span.clone(),
                recognised: recognised.clone(),
                method: "The trapezoidal rule on a uniform grid".into(),
                steps: vec![vec![step.into()]],
                warnings: vec![Report::may_have_others()],
            });
        }
        Ok(all)
    }
}

/// `None` if the problem is of another kind, or is not solved so.
pub(super) fn solve(problem: &Problem, digits: u32) -> Result<Option<Vec<Dressed>>> {
    // A linear equation may be known to have one solution, which takes its symbol.
    if problem.infinite_sides().len() < 2 || !problem.conditions.is_empty() || problem.is_linear()? {
        return Ok(None);
    }
    let attempt = || {
        let Some(own) = Convolutions::new(problem)? else { return Ok(None) };
        own.solve(digits)?.map(|found| own.dressed(found, digits)).transpose()
    };
    Ok(Error::tolerate(attempt())?.flatten())
}

#[cfg(test)]
mod tests {
    use barycas_number::Elementary::{Cos, Cosh, Tanh};

    use super::*;

    /// For `u(x) = x^2 + extra(x) + int exp(-u(t)) / (10 cosh(x - t)) dt`.
    fn is_taken(extra: impl Fn(Expr) -> Result<Expr>) -> Result<bool> {
        let [x, t, u] = ["x", "t", "u"].map(Symbol::new);
        let (at, ends) = (Expr::from(&x), [-1, 1].map(Expr::infinity));
        let body = (-Expr::unknown(&u, 0, (&t).into())).exp()?.over(call(Cosh, &at - &t)? * 10)?;
        let integral = Expr::integral(body, &t, ends[0].clone(), ends[1].clone())?;
        let equation = Expr::unknown(&u, 0, at.clone()) - at.pow(2)? - extra(at)? - integral;
        Ok(solve(&Problem::new(&[equation], vec![u], x, Some(ends))?, 6)?.is_some())
    }

    fn call(function: barycas_number::Elementary, argument: Expr) -> Result<Expr> {
        Expr::call(Func::Basic(function), vec![argument])
    }

    #[test]
    fn what_a_grid_could_miss_is_left_to_the_panels() {
        let shift = Expr::ratio(3, 10);
        assert_eq!(is_taken(|x| call(Tanh, x)), Ok(true));
        assert_eq!(is_taken(|x| Ok(x.pow(2)? * call(Cos, x)? * Expr::ratio(20, 21))), Ok(false));
        assert_eq!(is_taken(|x| call(Cosh, x - &shift)?.pow(-100_000)), Ok(false));
        assert_eq!(is_taken(|x| (call(Tanh, (x - &shift) * 100)?.pow(2)? * -100).exp()), Ok(false));
    }
}
