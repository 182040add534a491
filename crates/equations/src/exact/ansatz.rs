//! Undetermined coefficients: the equation is applied to a sum of known functions, and the coefficient of
//! each independent function in the residual is set to zero.

use std::collections::BTreeMap;

use barycas_algebra::{Atom, Expr, Factor, Holds, Symbol, linear};
use barycas_function::{Part, sample};
use barycas_number::{Code, Error, Result, error};

use super::exceptions::Exceptions;
use super::modes;
use super::proposal::{Equation, Proposal};
use crate::model::Linear;

/// The highest degree of a guessed polynomial.
const MOST_DEGREE: usize = 40;

/// What is known of a basis.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Coverage {
    /// Nothing, so functions that cannot be integrated are dropped.
    Guess,
    /// Every solution is made of it.
    Complete,
    /// It spans the operator's range, so the system's determinant is the equation's own.
    Range,
}

impl Equation<'_> {
    /// The left side of `linear` for the function `u`; `None` if an integral has no closed form.
    pub(super) fn apply(&self, linear: &Linear, u: &Expr) -> Result<Option<Expr>> {
        let (problem, x) = (self.problem, self.problem.x());
        let mut parts = Vec::new();
        for (order, coefficient) in linear.coefficients.iter().enumerate() {
            parts.push(coefficient * u.diff_n(x, order)?);
        }
        for term in &linear.integrals {
            let body = &term.kernel * u.diff_n(x, term.order)?.subs(x, &problem.t)?;
            let (value, conditions) =
                problem.domain().integrate(&body, &problem.t, &term.lower, &term.upper)?.closed()?;
            if value.holds(Holds::Integral)
                || conditions.iter().filter_map(|c| c.as_positive()).any(|value| value.depends_on(x))
            {
                return Ok(None);
            }
            parts.push(value);
        }
        for term in &linear.points {
            let Some(value) = sample(&u.diff_n(x, term.order)?, x, &term.at, &problem.range.sides_of(&term.at))? else {
                return Ok(None);
            };
            parts.push(value * &term.coefficient);
        }
        problem.domain().refine(&Expr::sum(parts)).map(Some)
    }

    /// Looks for `fixed + sum c_k basis[k]`.
    pub(super) fn fit(
        &self,
        fixed: &Expr,
        basis: Vec<Expr>,
        coverage: Coverage,
        method: &'static str,
    ) -> Result<Option<Proposal>> {
        let is_complete = coverage != Coverage::Guess;
        let (x, statements) = (self.problem.x(), || std::iter::once(&self.linear).chain(&self.conditions));
        let images =
            |u: &Expr| match statements().map(|linear| self.apply(linear, u)).collect::<Result<Option<Vec<Expr>>>>() {
                Err(cause) if cause.code == Code::Divergent => Ok(None),
                images => images,
            };
        let Some(of_fixed) = images(fixed)? else { return Ok(None) };
        let mut residuals: Vec<Expr> =
            of_fixed.iter().zip(statements()).map(|(image, linear)| image - &linear.data).collect();
        let (mut kept, mut names) = (Vec::new(), Vec::new());
        for function in basis {
            match images(&function)? {
                Some(images) => {
                    let name = Symbol::internal(&format!("c{}", names.len()));
                    for (residual, image) in residuals.iter_mut().zip(images) {
                        *residual = &*residual + image.times(&Expr::from(&name))?;
                    }
                    kept.push(function);
                    names.push(name);
                }
                None if is_complete => return Ok(None),
                None => {}
            }
        }
        let Some(rows) = barycas_algebra::matching_rows(&residuals, &names, x)? else { return Ok(None) };
        let is_independent = rows
            .iter()
            .try_fold(true, |all, (function, _)| Ok::<_, Error>(all && modes::as_mode(function, x)?.is_some()))?;
        let rows: Vec<Vec<Expr>> = rows.into_iter().map(|(_, row)| row).collect();
        let solutions = linear::solve_augmented(&rows, names.len())?;
        let combine = |coefficients: &[Expr]| Expr::dot(coefficients, &kept);
        if solutions.particular.is_none() && !(is_complete && (is_independent || rows.len() <= names.len())) {
            return Ok(None);
        }
        let coefficients = solutions.particular.map(|columns| columns.concat());
        let mut exceptions = Exceptions::default();
        if rows.len() == names.len() && coverage == Coverage::Range {
            exceptions.add_determinant(&solutions.determinant)?;
        } else if is_complete && !self.is_initial_value_problem()? {
            // The true determinant divides this minor, apart from the denominators of the entries.
            exceptions.add_divisor(&solutions.determinant)?;
            rows.iter().flatten().chain(&kept).try_for_each(|entry| exceptions.add_domain_of(entry, x))?;
        }
        let mut steps =
            vec![vec!["The solution is sought as a combination of".into(), Part::List("basis".into(), kept.clone())]];
        if !fixed.is_literal_zero() {
            steps[0].extend(["added to".into(), Part::Formula(fixed.clone())]);
        }
        steps.extend(coefficients.clone().map(|values| {
            vec!["Matching terms and conditions gives".into(), Part::List("coefficients".into(), values)]
        }));
        Ok(Some(Proposal {
            particular: coefficients.map(|coefficients| Ok::<_, Error>(combine(&coefficients)? + fixed)).transpose()?,
            homogeneous: solutions.null_space.iter().map(|vector| combine(vector)).collect::<Result<_>>()?,
            exceptions,
            is_complete,
            method,
            steps,
        }))
    }

    /// Whether the theory of Volterra equations makes any solution the only one.
    pub(super) fn is_initial_value_problem(&self) -> Result<bool> {
        let (problem, linear) = (self.problem, &self.linear);
        let order = problem.orders()[0];
        let mut given: Vec<usize> = self
            .conditions
            .iter()
            .filter_map(|condition| match condition.points.as_slice() {
                [only] if only.at == problem.range.lower && condition.integrals.is_empty() && only.order < order => {
                    Some(only.order)
                }
                _ => None,
            })
            .collect();
        given.sort();
        given.dedup();
        let has_pole = |part: &Expr| {
            barycas_algebra::numeric::indicators(part)
                .iter()
                .filter(|indicator| indicator.value.depends_on(problem.x()) || indicator.value.depends_on(&problem.t))
                .any(|indicator| indicator.kind == barycas_algebra::numeric::Feature::Pole)
        };
        Ok(given.len() == order
            && linear.points.is_empty()
            && linear.coefficients.get(order).is_some_and(|leading| !leading.depends_on(problem.x()))
            && !linear.coefficients.iter().any(has_pole)
            && linear.integrals.iter().all(|term| problem.is_volterra(term) && !has_pole(&term.kernel)))
    }
}

fn powers(x: &Symbol, degrees: std::ops::RangeInclusive<usize>, factor: &Expr) -> Result<Vec<Expr>> {
    degrees.map(|degree| Ok(Expr::from(x).pow(degree)? * factor)).collect()
}

/// Polynomials times the functions that the data hold.
pub(super) fn from_data(equation: &Equation) -> Result<Option<Proposal>> {
    let (x, order) = (equation.problem.x(), equation.problem.orders()[0]);
    let is_power = |factor: &Factor| matches!(factor.base, Atom::Symbol(_)) && factor.exponent.as_usize().is_some();
    let mut degrees: BTreeMap<Expr, usize> = BTreeMap::from([(Expr::one(), 0)]);
    let mut poles = 0;
    for (function, _) in equation.linear.data.parts_in(x)? {
        let term = function.as_term().ok_or_else(|| error!(Unsupported, "the data have no such parts"))?;
        let (power, mode) = term.partition(is_power);
        let degree = power.factors().filter_map(|factor| factor.exponent.as_usize()).sum::<usize>();
        poles += usize::from(mode.factors().any(|factor| !matches!(factor.base, Atom::E)));
        for mode in [mode.with_waves_exchanged()?, mode] {
            degrees.entry(mode).and_modify(|known| *known = degree.max(*known)).or_insert(degree);
        }
    }
    let highest = degrees.values().copied().max().unwrap_or(0);
    if highest > MOST_DEGREE {
        return Ok(None);
    }
    // Integration may turn a polynomial into other functions, so its degree is bounded by theirs too.
    let singular = degrees
        .keys()
        .flat_map(Expr::factors)
        .filter_map(|factor| factor.exponent.as_rational().map(|e| e.to_f64() as usize))
        .max()
        .unwrap_or(0);
    if singular > MOST_DEGREE {
        return Ok(None);
    }
    degrees.insert(Expr::one(), highest.max(singular + usize::from(poles > 0)));
    let is_unique = equation.is_initial_value_problem()?;
    // The plain polynomial is the cheapest guess, and the likeliest.
    for only_polynomials in [true, false].into_iter().take(degrees.len()) {
        let chosen = degrees.iter().filter(|(mode, _)| !only_polynomials || mode.is_one());
        let basis = chosen
            .map(|(mode, degree)| powers(x, 0..=degree + if mode.is_one() { order } else { 0 }, mode))
            .collect::<Result<Vec<_>>>()?
            .concat();
        if let Some(proposal) = equation.fit(&Expr::zero(), basis, Coverage::Guess, "Undetermined coefficients")? {
            return Ok(Some(Proposal { is_complete: is_unique, ..proposal }));
        }
    }
    Ok(None)
}

/// A log or power kernel of the first kind maps polynomials times its weight onto polynomials of the same degree.
pub(super) fn weighted(equation: &Equation) -> Result<Option<Proposal>> {
    let (problem, linear, x) = (equation.problem, &equation.linear, equation.problem.x());
    let Some(term) =
        linear.lone_integral().filter(|term| linear.coefficients.is_empty() && problem.spans_interval(term))
    else {
        return Ok(None);
    };
    let gap = Symbol::internal("gap");
    let size = (Expr::from(x) - &problem.t).abs()?;
    let kernel = term.kernel.rewrite(&mut |atom| Ok((Some(atom) == size.as_atom()).then(|| Expr::from(&gap))))?;
    let exponent = (kernel.diff_n(&gap, 2)? * &gap).over(kernel.diff(&gap)?)?.cancel()? + 1;
    let Some(data) = linear.data.coefficients(x)?.filter(|data| data.len() <= MOST_DEGREE) else { return Ok(None) };
    if [x, &problem.t].iter().any(|variable| kernel.depends_on(variable)) || exponent.depends_on(&gap) {
        return Ok(None);
    }
    let product = ((Expr::from(x) - &problem.range.lower) * (&problem.range.upper - x)).expand()?;
    let weight = product.pow((exponent + 1) * Expr::ratio(-1, 2))?;
    equation.fit(
        &Expr::zero(),
        powers(x, 0..=data.len().saturating_sub(1), &weight)?,
        Coverage::Complete,
        "Orthogonal polynomials times the kernel's weight",
    )
}

/// A Cauchy or Hadamard kernel alone maps polynomials times its weight onto polynomials.
pub(super) fn aerofoil(equation: &Equation) -> Result<Option<Proposal>> {
    let (problem, x) = (equation.problem, equation.problem.x());
    let ends = crate::cauchy::Ends::of(problem)?;
    let row = &ends.rows[0];
    let Some(pole) =
        problem.pole_of(&row.kernels[0])?.filter(|_| row.local[0].is_literal_zero() && row.points.is_empty())
    else {
        return Ok(None);
    };
    let is_bare =
        (&row.kernels[0] * (Expr::from(&problem.t) - x).pow(pole.order)? - &pole.strength).cancel()?.is_literal_zero();
    let Some(data) =
        row.data.over(&pole.strength)?.cancel()?.coefficients(x)?.filter(|data| is_bare && data.len() <= MOST_DEGREE)
    else {
        return Ok(None);
    };
    let basis = powers(x, 0..=data.len(), &ends.weight(problem, 0)?)?;
    let found = equation.fit(
        &Expr::zero(),
        basis,
        Coverage::Complete,
        "Polynomials times the weight of the aerofoil equation",
    )?;
    // The numerical solver says which condition cannot be met.
    Ok(found.filter(|own| own.particular.is_some()))
}
