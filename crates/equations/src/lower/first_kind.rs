//! Equations of the first kind, in which the unknown stands only under integrals.
//!
//! Where the kernel is bounded, each derivative by `x` lowers its order of vanishing on the diagonal, until a
//! local term or a singular kernel appears. The constants of integration are lost, and become checks.

use barycas_algebra::numeric::{Feature, Indicator, breakpoints, compile, enclose, indicators};
use barycas_algebra::{Atom, Domain, Expr, Holds, Series, SeriesTerm, Symbol};
use barycas_function::describe;
use barycas_number::{Ball, Error, Mag, Result, Scalar, fail};

use crate::model::{Problem, by_unknown_factors, each_unknown, integrals, map_integrals};

const MOST_DERIVATIVES: usize = 12;
/// The ratio of `t` to `x` on a ray into the corner. It is special to no formula.
const RAY: (i64, u64) = (37, 101);

/// If it can be decided.
fn is_continuous(value: &Expr, x: &Symbol, point: &Expr) -> Result<Option<bool>> {
    if value.holds(Holds::Opaque) {
        // A numerical solution's slope is bounded across a point only where it does not jump.
        let slope = compile(&[value.diff(x)?], std::slice::from_ref(x))?.bind::<Ball>()?;
        let place = enclose(point)?;
        let across = place.clone().widened((place.mag() + Mag::ONE) * Mag::new(f64::EPSILON));
        return Ok(slope.at(&[across])?[0].is_finite().then_some(true));
    }
    match [1, -1].map(|side| Error::tolerate(value.limit(x, point, side))) {
        [Err(cause), _] | [_, Err(cause)] => Err(cause),
        [Ok(Some(Some(right))), Ok(Some(Some(left)))] => (right - left).is_zero(),
        [Ok(Some(None)), _] | [_, Ok(Some(None))] => Ok(Some(false)),
        _ => Ok(None),
    }
}

impl Problem {
    pub(crate) fn is_first_kind(&self, equation: &Expr) -> Result<bool> {
        let placeholder = Expr::from(&Symbol::internal("integral"));
        let mut count = 0;
        let outside = map_integrals(equation, &mut |_| {
            count += 1;
            Ok(Some(&placeholder + count))
        })?;
        let mut has_local_term = false;
        for part in std::iter::once(&outside).chain(integrals(equation).iter().map(|integral| &integral.body)) {
            each_unknown(part, |_, _, argument| has_local_term |= argument.as_symbol() == Some(self.x()));
        }
        Ok(!has_local_term)
    }

    /// The problem with its first-kind equations differentiated, and what must still vanish at the left end.
    pub(crate) fn differentiated(&self) -> Result<(Problem, Vec<Expr>)> {
        let (mut problem, mut checks) = (self.clone(), Vec::new());
        for equation in &mut problem.equations {
            for step in 0.. {
                if !self.is_first_kind(equation)? {
                    break;
                }
                let mut is_deviated = false;
                each_unknown(equation, |_, _, argument| is_deviated |= argument.depends_on(self.x()));
                if is_deviated {
                    fail!(Unsupported, "an equation with deviating arguments must hold the unknown at {} itself", self.x(); "change the variable so that the latest argument is {}", self.x());
                }
                if step == 0 {
                    *equation = self.without_rough_factor(equation)?;
                }
                let split = self.split_at_diagonal(equation)?;
                let all = integrals(&split);
                if !all
                    .iter()
                    .any(|integral| integral.lower.depends_on(self.x()) || integral.upper.depends_on(self.x()))
                {
                    if all
                        .iter()
                        .map(|integral| self.is_rough_on_diagonal(&integral.body))
                        .collect::<Result<Vec<_>>>()?
                        .contains(&true)
                    {
                        fail!(Unsupported, "an equation of the first kind needs its integral over the whole interval"; "make the two agree");
                    }
                    fail!(IllPosed, "this is a Fredholm equation of the first kind with a smooth kernel, so tiny changes in the data change the solution without bound";
                        "invert(int(k {}(t), t = a..b), data, {} = c..d, alpha = 1e-8) regularises it", self.unknowns[0], self.x());
                }
                let split = self.without_corner_pole(split)?;
                // The derivative fails exactly when a kernel is singular on the diagonal.
                let Some(derivative) = Error::tolerate(self.derivative(&split))? else { break };
                if step == MOST_DERIVATIVES {
                    fail!(Unsupported, "the kernel vanishes on the diagonal to more than order {MOST_DERIVATIVES}");
                }
                checks.push(split);
                *equation = derivative;
            }
        }
        Ok((problem, checks))
    }

    /// Divided by the factor of its only integral, if that has kinks or poles, which the data then share.
    fn without_rough_factor(&self, equation: &Expr) -> Result<Expr> {
        let (known, unknown): (Vec<_>, Vec<_>) =
            by_unknown_factors(equation)?.into_iter().partition(|(own, _)| own.is_one());
        let is_rough = |factor: &Expr| indicators(factor).iter().any(|own| own.kind.is_rough());
        match unknown.as_slice() {
            [(own, factor)] if is_rough(factor) && self.domain().sign(factor)?.is_some() => {
                let data = Expr::sum(known.into_iter().map(|(_, data)| data)).over(factor)?;
                Ok(own + data.cancel()?)
            }
            _ => Ok(equation.clone()),
        }
    }

    /// Whether all the integrals of the unknown run from `x` to the right end, and so vanish there.
    fn runs_backwards(&self, equation: &Expr) -> bool {
        integrals(equation)
            .iter()
            .all(|integral| integral.lower.depends_on(self.x()) && integral.upper == self.range.upper)
    }

    /// Times the power of `x - a` that makes its kernels bounded at the left end, so that its integrals vanish there.
    fn without_corner_pole(&self, equation: Expr) -> Result<Expr> {
        let (x, lower, d) = (self.x(), &self.range.lower, Symbol::internal("corner"));
        let corner = [(x.clone(), lower.clone()), (self.t.clone(), lower.clone())];
        let mut lowest: Option<SeriesTerm> = None;
        for (own, coefficient) in by_unknown_factors(&equation)? {
            let Some(Atom::Integral(integral)) = own.as_atom() else { continue };
            let ones = integral.body.rewrite(&mut |atom| Ok(matches!(atom, Atom::Unknown { .. }).then(Expr::one)));
            let Some(kernel) = Error::tolerate(ones)?.map(|kernel| kernel * coefficient) else { continue };
            let is_pole = |own: &Indicator| {
                own.kind == Feature::Pole && own.value.depends_on(x) && own.value.vanishes_at(&corner) != Ok(false)
            };
            if !indicators(&kernel).iter().any(is_pole) || self.is_rough_on_diagonal(&integral.body)? {
                continue;
            }
            let along = |fraction: Expr| lower + Expr::from(&d) * fraction;
            let ray = kernel
                .subs_all(&[(x.clone(), along(Expr::one())), (self.t.clone(), along(Expr::ratio(RAY.0, RAY.1)))])?;
            let terms = Series::of(&Domain::default().with_positive((&d).into()).refine(&ray)?, &d, 0.0, 1)?.terms;
            lowest = lowest.into_iter().chain(terms.into_iter().take(1)).min_by(|a, b| a.rank.total_cmp(&b.rank));
        }
        let Some(lowest) = lowest.filter(|lowest| lowest.rank < 0.0 && !self.runs_backwards(&equation)) else {
            return Ok(equation);
        };
        let factor = (Expr::from(x) - lower).pow(-lowest.exponent)?;
        Ok(Expr::sum(equation.terms().iter().map(|term| &factor * term.clone())))
    }

    /// An integral of an integrable function is continuous, so the data must be. A jump would be lost in the derivative.
    fn check_continuous(&self, check: &Expr, order: usize) -> Result<()> {
        let (x, range) = (self.x(), &self.range);
        let parts = by_unknown_factors(check)?;
        for (own, coefficient) in &parts {
            let mut indicators = indicators(coefficient);
            indicators.retain(|own| own.kind.is_rough() && own.value.depends_on(x));
            let has_parameters = !range.is_constant() || indicators.iter().any(|own| own.value.symbols().len() > 1);
            if has_parameters {
                for own in &indicators {
                    if self.domain().sign(&own.value)?.is_none() {
                        fail!(Unsupported, "an equation of the first kind may jump at a point that depends on a symbol"; "give the symbol a value first");
                    }
                }
                continue;
            }
            let points = breakpoints(&indicators, x, &range.lower, &range.upper)?;
            for point in points[1..points.len() - 1].iter().filter(|point| !point.vanishing.is_empty()) {
                let place = || format!("{x} = {}", describe(&point.at));
                match is_continuous(coefficient, x, &point.at)? {
                    Some(true) => {}
                    Some(false)
                        if own.is_one()
                            && parts.iter().all(|(other, factor)| {
                                other.is_one() || is_continuous(factor, x, &point.at) == Ok(Some(true))
                            }) =>
                    {
                        let what = if order == 0 {
                            "the data are".into()
                        } else {
                            format!("the data's derivative of order {order} is")
                        };
                        fail!(NoUniqueSolution, "the equation has no solution: {what} not continuous at {}, but the integral is", place();
                        "an equation of the first kind restricts its data; solve on an interval that ends before that point");
                    }
                    _ => {
                        fail!(Unsupported, "an equation of the first kind may jump at {}, which is not supported", place(); "solve on each side of it")
                    }
                }
            }
        }
        Ok(())
    }

    fn derivative(&self, equation: &Expr) -> Result<Expr> {
        let derivative = equation.diff(self.x())?;
        // Local terms from the two sides of the diagonal may cancel only after simplification.
        let mut kept = Vec::new();
        for (part, coefficient) in by_unknown_factors(&derivative)? {
            if part.holds(Holds::Integral) || !part.holds(Holds::Unknown) || !coefficient.vanishes()? {
                kept.push(part * coefficient);
            }
        }
        Ok(Expr::sum(kept))
    }

    /// Demands that each check be continuous, and vanish where its integrals start. Those that hold an unknown need `solutions`.
    pub(crate) fn check_compatibility(&self, checks: &[Expr], solutions: Option<&[Expr]>) -> Result<()> {
        for (order, check) in checks.iter().enumerate() {
            if solutions.is_none() {
                self.check_continuous(check, order)?;
            }
            let (end, inward, name) = if self.runs_backwards(check) {
                (&self.range.upper, -1, "right")
            } else {
                (&self.range.lower, 1, "left")
            };
            let without_empty = map_integrals(check, &mut |integral| {
                let limits = [&integral.lower, &integral.upper];
                Ok((integral.body.holds(Holds::Unknown)
                    && limits.contains(&end)
                    && limits.iter().any(|limit| limit.depends_on(self.x())))
                .then(Expr::zero))
            })?;
            let at_end = barycas_function::sample(&without_empty, self.x(), end, &[inward])?;
            if at_end.is_none() && without_empty.holds(Holds::Unknown) {
                fail!(
                    Unsupported,
                    "this equation of the first kind is singular at the {name} end, which is not supported"
                );
            }
            let value = match (at_end, solutions) {
                (Some(value), Some(solutions)) => Some(self.substitute(&value, solutions, &self.domain())?),
                (Some(value), None) if value.holds(Holds::Unknown) => continue,
                // Whether a power vanishes depends on its exponent.
                _ if check.any_factor(|factor| {
                    factor.exponent.symbols().iter().any(|symbol| self.parameters().contains(symbol))
                        && factor.base.depends_on(self.x())
                }) =>
                {
                    continue;
                }
                (value, _) => value,
            };
            if value.map_or(Ok(Some(false)), |value| value.is_zero())? == Some(false) {
                let what = if order == 0 {
                    "the two sides".into()
                } else {
                    format!("the derivatives of order {order} of the two sides")
                };
                fail!(NoUniqueSolution, "the equation has no solution: {what} cannot agree at the {name} end";
                    "an equation of the first kind restricts its data; for a Volterra equation they must vanish where the integral starts");
            }
        }
        Ok(())
    }
}
