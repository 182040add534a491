//! Convolution kernels and data made of polynomials, exponentials and waves.
//!
//! By the Laplace transform, the solution is a sum of modes `x^k e^(rate x) cos(frequency x)` and the like,
//! whose exponents are the poles of the data and the zeros of the symbol
//! `L(s) = sum_k c_k s^k + sum K(s) s^order`. A kernel such as `|x-t|` or `min(x,t)` is a convolution from the
//! left end plus a separable kernel over the whole interval, which only adds modes of its own.
//! The amplitudes then follow from the equation and its conditions.

use barycas_algebra::{Atom, Expr, Func, Symbol};
use barycas_function::Part;
use barycas_number::{Elementary, Error, Result, control};

use super::ansatz::Coverage;
use super::proposal::{Equation, Proposal};
use super::roots::{Root, complex_roots, merge, modes_of_complex, roots};
use super::separable::separate;
use crate::model::{IntegralTerm, Linear};

/// The most modes in one solution.
pub(super) const MOST_MODES: usize = 60;

/// A function `x^(count-1) e^(rate x)`, perhaps times a wave, and whether that wave is a sine.
pub(super) fn as_mode(function: &Expr, x: &Symbol) -> Result<Option<(Root, bool)>> {
    let (mut root, mut is_sine) = (Root { rate: Expr::zero(), frequency: Expr::zero(), count: 1 }, false);
    let slope = |value: &Expr| {
        Ok::<_, Error>(value.as_linear(x)?.filter(|(intercept, _)| intercept.is_literal_zero()).map(|(_, slope)| slope))
    };
    for factor in function.factors() {
        match (&factor.base, factor.exponent.as_usize()) {
            (Atom::Symbol(_), Some(degree)) => root.count += degree,
            (base, None)
                if !base.depends_on(x)
                    && let Some(rate) = slope(&factor.exponent)? =>
            {
                root.rate = &root.rate + rate.times(&Expr::from(base.clone()).log()?)?
            }
            (Atom::Call(Func::Basic(wave @ (Elementary::Sin | Elementary::Cos)), angle), Some(1))
                if root.frequency.is_literal_zero() =>
            {
                let Some(frequency) = slope(&angle[0])? else { return Ok(None) };
                (root.frequency, is_sine) = (frequency, *wave == Elementary::Sin);
            }
            _ => return Ok(None),
        }
    }
    Ok(Some((root, is_sine)))
}

/// The functions of the `modes`. Measured from the left end, their amplitudes hold no exponentials of that end.
pub(super) fn functions_of(modes: &[Root], x: &Symbol, start: &Expr) -> Result<Vec<Expr>> {
    let (offset, mut basis) = (Expr::from(x) - start, Vec::new());
    for Root { rate, frequency, count } in modes {
        let (growth, angle) = (rate.times(&offset)?.exp()?, frequency.times(&offset)?);
        for wave in [angle.cos()?, angle.sin()?].iter().filter(|wave| !wave.is_literal_zero()) {
            basis.extend(
                (0..*count)
                    .map(|degree| Ok(Expr::from(x).pow(degree)? * &growth * wave))
                    .collect::<Result<Vec<_>>>()?,
            );
        }
    }
    Ok(basis)
}

/// Adds the modes of `source` to `poles`, and says whether it is made of modes.
pub(super) fn add_poles(poles: &mut Vec<Root>, source: &Expr, x: &Symbol) -> Result<bool> {
    for (function, _) in source.cancel()?.parts_in(x)? {
        let Some((root, _)) = as_mode(&function, x)? else { return Ok(false) };
        merge(poles, root, usize::max)?;
    }
    Ok(true)
}

/// The Laplace transform of a sum of modes in `r`.
pub(super) fn transform(function: &Expr, r: &Symbol, s: &Symbol) -> Result<Option<Expr>> {
    let mut parts = Vec::new();
    for (mode, amplitude) in function.parts_in(r)? {
        let Some((Root { rate, frequency, count }, is_sine)) = as_mode(&mode, r)? else { return Ok(None) };
        let shifted = Expr::from(s) - rate;
        let plain = match frequency.is_literal_zero() {
            true => shifted.recip()?,
            false => {
                if is_sine { &frequency } else { &shifted }.over((shifted.pow(2)? + frequency.pow(2)?).expand()?)?
            }
        };
        parts.push(plain.diff_n(s, count - 1)? * amplitude * if count % 2 == 0 { -1 } else { 1 });
    }
    Ok(Some(Expr::sum(parts)))
}

impl Equation<'_> {
    /// The equation with every integral running from the left end, either to `x` or over a fixed interval.
    pub(super) fn split_from_left(&self) -> Result<Option<Linear>> {
        let problem = self.problem;
        let Some(split) = problem.linear(&problem.split_at_diagonal(&problem.equations[0])?)? else { return Ok(None) };
        let mut linear = Linear { integrals: Vec::new(), ..split };
        for term in split.integrals {
            let from_left = |upper: &Expr, sign: i32| IntegralTerm {
                kernel: &term.kernel * sign,
                lower: problem.range.lower.clone(),
                upper: upper.clone(),
                ..term
            };
            if !term.lower.depends_on(problem.x()) && !term.upper.depends_on(problem.x()) {
                linear.add_integral(term);
            } else {
                [(&term.upper, 1), (&term.lower, -1)]
                    .into_iter()
                    .filter(|(end, _)| **end != problem.range.lower)
                    .for_each(|(end, sign)| linear.add_integral(from_left(end, sign)));
            }
        }
        Ok(Some(linear))
    }

    /// The symbol in `s` for `u / gauge`, and the functions that the data and the separable parts hold.
    pub(super) fn symbol(&self, linear: &Linear, gauge: &Expr, s: &Symbol) -> Result<Option<(Expr, Vec<Expr>)>> {
        let (x, t, r) = (self.problem.x(), &self.problem.t, Symbol::internal("r"));
        let (mut symbol, mut sources) =
            (Expr::polynomial(&linear.coefficients, &Expr::from(s))?, vec![linear.data.clone()]);
        sources.extend(linear.points.iter().map(|term| term.coefficient.clone()));
        for term in &linear.integrals {
            if term.upper.depends_on(x) {
                let kernel = (&term.kernel * gauge.subs(x, t)?)
                    .over(gauge)?
                    .subs(t, Expr::from(x) - &r)?
                    .hyperbolics_as_exponentials()?
                    .expand()?;
                let kernel = if kernel.depends_on(x) { kernel.linearise_waves(&|_| true)?.cancel()? } else { kernel };
                let Some(transform) = (!kernel.depends_on(x)).then(|| transform(&kernel, &r, s)).transpose()?.flatten()
                else {
                    return Ok(None);
                };
                symbol = symbol + transform * Expr::from(s).pow(term.order)?;
            } else {
                let Some(products) = separate(&term.kernel, x, t)? else { return Ok(None) };
                sources.extend(products.into_iter().map(|(in_x, _)| in_x));
            }
        }
        Ok(Some((symbol, sources)))
    }

    /// The modes of `u / gauge`, with the symbol.
    fn modes(&self, linear: &Linear, gauge: &Expr) -> Result<Option<(Vec<Root>, Expr)>> {
        let (x, t) = (self.problem.x(), &self.problem.t);
        let s = Symbol::new("s").fresh(|name| name == x || name == t || self.problem.parameters().contains(name));
        let Some((symbol, sources)) = self.symbol(linear, gauge, &s)? else { return Ok(None) };
        let (mut poles, (numerator, denominator)) = (Vec::new(), symbol.as_fraction()?);
        for source in &sources {
            if !add_poles(&mut poles, &source.over(gauge)?, x)? {
                return Ok(None);
            }
        }
        let Some(coefficients) = numerator.coefficients(&s)?.filter(|_| !symbol.depends_on(x)) else { return Ok(None) };
        // A complex kernel has only one of each pair of conjugate poles, so the numerator shares the other.
        let zeros = match numerator.is_complex() {
            true => modes_of_complex(
                &coefficients,
                &complex_roots(&denominator.coefficients(&s)?.unwrap_or_default())?.unwrap_or_default(),
            )?,
            false => roots(&coefficients)?,
        };
        let Some(zeros) = zeros else { return Ok(None) };
        zeros.into_iter().try_for_each(|root| merge(&mut poles, root, |a, b| a + b))?;
        Ok(Some((poles, numerator.over(denominator)?)))
    }
}

pub(super) fn solve(equation: &Equation) -> Result<Option<Proposal>> {
    let (problem, x) = (equation.problem, equation.problem.x());
    let find = || {
        let Some(linear) =
            equation.split_from_left()?.filter(|linear| !linear.coefficients.iter().any(|c| c.depends_on(x)))
        else {
            return Ok(None);
        };
        let is_volterra = |term: &IntegralTerm| term.upper.depends_on(x);
        if linear.coefficients.is_empty() && !linear.integrals.iter().any(is_volterra) {
            return Ok(None);
        }
        // A kernel g(x)/g(t) K(x-t) is a convolution for u/g.
        let is_gauge = |factor: &barycas_algebra::Factor| {
            factor.depends_on(x) && !factor.depends_on(&problem.t) && factor.base != Atom::E
        };
        let gauge = linear
            .lone_integral()
            .filter(|term| is_volterra(term) && linear.coefficients.len() == 1)
            .and_then(|term| Some(term.kernel.as_term()?.partition(is_gauge).0));
        for gauge in std::iter::once(Expr::one()).chain(gauge.filter(|gauge| !gauge.is_one())) {
            if let Some(found) = equation.modes(&linear, &gauge)? {
                return Ok(Some((found, gauge)));
            }
        }
        Ok::<_, Error>(None)
    };
    let Some(((modes, symbol), gauge)) = control::with_budget(4 * equation.effort.for_guessing(), find)? else {
        return Ok(None);
    };
    if modes.iter().map(|mode| mode.count).sum::<usize>() > MOST_MODES {
        return Ok(None);
    }
    let basis = functions_of(&modes, x, &problem.range.lower)?.into_iter().map(|mode| mode * &gauge).collect();
    let is_volterra = equation.linear.integrals.iter().all(|term| problem.is_volterra(term));
    let method = if is_volterra { "Laplace transform" } else { "Reduction to a boundary value problem" };
    let mut proposal = equation.fit(
        &Expr::zero(),
        basis,
        if gauge.is_one() { Coverage::Complete } else { Coverage::Guess },
        method,
    )?;
    if let Some(proposal) = &mut proposal {
        proposal.steps.insert(
            0,
            vec![
                "The modes are the poles of the data and the zeros of the operator's symbol".into(),
                Part::Named("L".into(), symbol),
            ],
        );
    }
    Ok(proposal)
}
