//! Exact series about the left end, for Volterra and initial value problems.
//!
//! With `y = x - a`, the leading part `P` of the operator takes each power of `y` to a multiple of another:
//! it is the highest derivative, or for an equation of the first kind the integral with the kernel's leading
//! term. The iteration `u -= P^-1 residual(u)` then fixes at least one more term each time. Integrals are
//! taken over `t = a + y s`, `0 < s < 1`, where each term of the series is a Beta integral.

use barycas_algebra::numeric::rough_value;
use barycas_algebra::{Atom, Domain, Expr, Holds, Series, Symbol, linear};
use barycas_function::Part;
use barycas_number::{Code, Error, Result, control, error, fail};

use crate::formula::Solution;
use crate::model::{Problem, integrals, map_integrals};

const MOST_POWER: usize = 200;
const MOST_TERMS: usize = 2_000;

fn outside_class() -> Error {
    error!(Unsupported, "`method = series` expects a Volterra or initial value problem, with its conditions at the left end and data that have expansions there";
        "use `method = numeric`")
}

struct Expansion<'a> {
    problem: &'a Problem,
    y: Symbol,
    /// The unknowns so far, in `y`.
    sums: Vec<Expr>,
}

impl Expansion<'_> {
    fn terms(&self, value: &Expr, order: f64) -> Result<Vec<(Expr, f64, Expr)>> {
        let series = Series::of(value, &self.y, order, MOST_TERMS)?;
        if series.order <= order {
            fail!(Limit, "the series would have more than {MOST_TERMS} terms"; "lower n");
        }
        let kept = series.terms.into_iter().filter(|term| term.rank <= order + 1e-9);
        kept.map(|term| {
            Ok((term.exponent, term.rank, term.coefficient.subs(&Series::logarithm(), Expr::from(&self.y).log()?)?))
        })
        .collect()
    }

    /// `value` with the free variable, and each unknown, written in `y`.
    fn local(&self, value: &Expr, sums: &[Expr], t: &Expr) -> Result<Expr> {
        let (problem, y) = (self.problem, Expr::from(&self.y));
        let placed = value.rewrite(&mut |atom| {
            let Atom::Unknown { name, order, argument } = atom else { return Ok(None) };
            let sum = problem.unknowns.iter().zip(sums).find(|(own, _)| *own == name).ok_or_else(outside_class)?.1;
            let place = if argument.as_symbol() == Some(&problem.t) {
                t.clone()
            } else {
                (argument - &problem.range.lower).subs(problem.x(), &problem.range.lower + &y)?
            };
            sum.diff_n(&self.y, *order)?.subs(&self.y, place).map(Some)
        })?;
        placed
            .subs_all(&[(problem.x().clone(), &problem.range.lower + y), (problem.t.clone(), &problem.range.lower + t)])
    }

    fn residual(&self, equation: &Expr, sums: &[Expr], order: f64) -> Result<Vec<(Expr, f64, Expr)>> {
        let (y, s) = (Expr::from(&self.y), Symbol::internal("fraction"));
        let near = Domain::interval(&self.y, &Expr::zero(), &(self.problem.range.length() * Expr::ratio(1, 1 << 30)));
        let integrated = map_integrals(equation, &mut |integral| {
            let body = integral.body.subs(&integral.variable, &self.problem.t)?;
            if integral.lower != self.problem.range.lower || integral.upper.as_symbol() != Some(self.problem.x()) {
                return if body.holds(Holds::Unknown) { Err(outside_class()) } else { Ok(None) };
            }
            let body = near
                .with_range(&s, &Expr::zero(), &Expr::one())
                .refine(&(self.local(&body, sums, &(&y * &s))? * &y))?;
            let mut parts = Vec::new();
            // Two more orders allow for a singular factor outside the integral.
            for (exponent, _, coefficient) in
                self.terms(&body, order + if equation.size() > integral.body.size() + 60 { 2.0 } else { 1.0 })?
            {
                let (moment, _) = Domain::default()
                    .with_positive(y.clone())
                    .integrate(&coefficient, &s, &Expr::zero(), &Expr::one())?
                    .closed()?;
                parts.push(moment.times(&y.pow(exponent)?)?);
            }
            Ok(Some(Expr::sum(parts)))
        })?;
        let terms = self.terms(&near.refine(&self.local(&integrated, sums, &y)?)?, order)?;
        let mut kept = Vec::new();
        for term in terms {
            if term.2.holds(Holds::Integral) || term.2.depends_on(&self.y) {
                fail!(Unsupported, "the series has logarithms, or coefficients without a closed form"; "use `method = numeric`");
            }
            if term.2.terms().len() == 1 || !term.2.vanishes()? {
                kept.push(term);
            }
        }
        Ok(kept)
    }

    /// The leading term of what an equation's residual gains when `y^exponent` is added to one unknown.
    fn response(&self, equation: &Expr, unknown: usize, exponent: &Expr) -> Result<Option<(Expr, f64, Expr)>> {
        let (amount, mut sums) = (Symbol::internal("amount"), self.sums.clone());
        let (lowest, y) = (rough_value(exponent)?, Expr::from(&self.y));
        for sum in &mut sums {
            *sum = Expr::sum(
                self.terms(sum, 0.0_f64.max(self.problem.orders()[unknown] as f64))?
                    .into_iter()
                    .map(|(e, _, c)| y.pow(e).map(|p| p * c))
                    .collect::<Result<Vec<_>>>()?,
            );
        }
        sums[unknown] = &sums[unknown] + Expr::from(&amount) * y.pow(exponent)?;
        let homogeneous =
            Expr::sum(equation.terms().iter().cloned().map(Expr::from).filter(|term| term.holds(Holds::Unknown)));
        for (exponent, rank, coefficient) in
            self.residual(&homogeneous, &sums, lowest + 1.0 - self.problem.orders()[unknown] as f64)?
        {
            let slope = coefficient.diff(&amount)?.subs(&amount, 0)?;
            if !slope.is_literal_zero() {
                return Ok(Some((exponent, rank, slope)));
            }
        }
        Ok(None)
    }
}

/// Each unknown's Taylor polynomial below its order, from the conditions.
fn initial_polynomials(problem: &Problem, y: &Symbol) -> Result<Vec<Expr>> {
    let name = |unknown: usize, order: usize| Symbol::internal(&format!("initial{unknown}_{order}"));
    let orders = problem.orders();
    let symbols: Vec<Symbol> =
        orders.iter().enumerate().flat_map(|(unknown, order)| (0..*order).map(move |k| name(unknown, k))).collect();
    let (mut matrix, mut right) = (Vec::new(), Vec::new());
    for condition in &problem.conditions {
        let named = condition.rewrite(&mut |atom| match atom {
            Atom::Unknown { name: own, order, argument } if *argument == problem.range.lower => Ok(problem
                .unknowns
                .iter()
                .position(|unknown| unknown == own)
                .map(|unknown| Expr::from(&name(unknown, *order)))),
            _ => Ok(None),
        })?;
        matrix.push(symbols.iter().map(|symbol| named.diff(symbol)).collect::<Result<Vec<_>>>()?);
        right.push(vec![
            -named.subs_all(&symbols.iter().map(|symbol| (symbol.clone(), Expr::zero())).collect::<Vec<_>>())?,
        ]);
    }
    if matrix.iter().chain(&right).flatten().any(|entry| {
        entry.holds(Holds::Unknown) || entry.symbols().iter().any(|symbol| !problem.parameters().contains(symbol))
    }) {
        return Err(outside_class());
    }
    let mut values = linear::solve(&matrix, &right)?.concat().into_iter();
    let polynomial = |order: &usize| {
        let coefficients = values
            .by_ref()
            .take(*order)
            .enumerate()
            .map(|(k, value)| value.over(Expr::factorial(k)))
            .collect::<Result<Vec<_>>>()?;
        Expr::polynomial(&coefficients, &Expr::from(y))
    };
    orders.iter().map(polynomial).collect()
}

/// Up to the power `n`.
pub(crate) fn solve(problem: &Problem, n: usize) -> Result<Vec<Solution>> {
    barycas_approx::check_degree(n, MOST_POWER)?;
    let is_volterra = |integral: &std::sync::Arc<barycas_algebra::Integral>| {
        integral.lower == problem.range.lower && integral.upper.as_symbol() == Some(problem.x())
    };
    if !problem.statements().flat_map(integrals).all(|integral| is_volterra(&integral)) {
        return Err(outside_class());
    }
    let (reduced, checks) = problem.differentiated()?;
    problem.check_compatibility(&checks, None)?;
    let y = Symbol::internal("y");
    let mut expansion = Expansion { problem: &reduced, sums: initial_polynomials(&reduced, &y)?, y };
    let (y, orders) = (Expr::from(&expansion.y), reduced.orders());
    // Each equation is solved for the unknown to which it responds at the lowest power.
    let mut leads: Vec<(usize, Expr, f64)> = Vec::new();
    for equation in &reduced.equations {
        let response = |unknown: usize| {
            Ok(expansion
                .response(equation, unknown, &orders[unknown].into())?
                .map(|(e, rank, _)| (unknown, e - orders[unknown], rank - orders[unknown] as f64)))
        };
        let free = (0..orders.len()).filter(|unknown| leads.iter().all(|lead| lead.0 != *unknown));
        let responses = free.map(response).collect::<Result<Vec<_>>>()?;
        leads.push(
            responses
                .into_iter()
                .flatten()
                .min_by(|a, b| (a.2 + orders[a.0] as f64).total_cmp(&(b.2 + orders[b.0] as f64)))
                .ok_or_else(outside_class)?,
        );
    }
    let (mut is_finished, mut reach, mut last_lowest, mut repeats) = (false, 1.0_f64, f64::NEG_INFINITY, 0);
    while !is_finished {
        control::report(|| format!("expanding up to the power {reach:.0}"));
        is_finished = reach >= n as f64;
        let mut lowest = f64::INFINITY;
        for (equation, (unknown, shift, shift_rank)) in reduced.equations.iter().zip(&leads) {
            let residual = expansion.residual(equation, &expansion.sums, reach.min(n as f64) + shift_rank);
            let residual = residual.map_err(|cause| {
                if cause.code == Code::Unsupported && cause.help.is_none() { outside_class() } else { cause }
            })?;
            // Terms more than one order above the lowest are still to change.
            let first = residual.first().map_or(f64::INFINITY, |term| term.1);
            for (exponent, rank, coefficient) in residual.into_iter().take_while(|term| term.1 < first + 1.0 - 1e-9) {
                let exponent = exponent - shift;
                if rank - shift_rank <= orders[*unknown] as f64 - 1.0 + 1e-9 {
                    fail!(NoUniqueSolution, "the equation has no solution: its data are too singular at the left end");
                }
                let response = expansion
                    .response(equation, *unknown, &exponent)?
                    .filter(|response| response.0 == &exponent + shift);
                let correction = coefficient.over(response.ok_or_else(outside_class)?.2)?.expand()?;
                expansion.sums[*unknown] = &expansion.sums[*unknown] - correction.times(&y.pow(exponent)?)?;
                (is_finished, lowest) = (false, lowest.min(rank - shift_rank));
            }
        }
        repeats = if lowest <= last_lowest + 1e-9 { repeats + 1 } else { 0 };
        if repeats > 2 * orders.len() {
            return Err(outside_class());
        }
        (reach, last_lowest) =
            if lowest.is_finite() { (reach.max(lowest + 1.5), lowest) } else { (2.0 * reach, last_lowest) };
    }
    let offset = Expr::from(problem.x()) - &problem.range.lower;
    let solution = |(unknown, sum): (usize, &Expr)| {
        let terms = expansion.terms(sum, n as f64)?;
        let parts =
            terms.iter().map(|(exponent, _, coefficient)| Ok(coefficient.simplified()? * offset.pow(exponent)?));
        let formula = Expr::sum(parts.collect::<Result<Vec<_>>>()?);
        let mut solution =
            Solution::new(problem, formula, format!("Series about the left end, up to the power {n}"), false);
        let (exponents, coefficients) = terms.iter().map(|term| (term.0.clone(), term.2.clone())).unzip();
        solution.steps = vec![
            vec![Part::List("exponents".into(), exponents)],
            vec![Part::List("coefficients".into(), coefficients)],
        ];
        solution.measure =
            terms.first().filter(|term| term.1 < 0.0).map_or(Ok(Expr::one()), |term| offset.pow(-&term.0))?;
        (solution.unknown, solution.is_series) = (unknown, true);
        Ok(solution)
    };
    expansion.sums.iter().enumerate().map(solution).collect()
}
