//! Equations of the first kind, in which the unknown stands only under integrals.
//!
//! Where the kernel is bounded, each derivative by `x` lowers its order of vanishing on the diagonal, until a
//! local term or a singular kernel appears. The constants of integration are lost, and become checks.

use barycas_algebra::{Expr, Holds};
use barycas_number::{Error, Result, fail};

use crate::model::{Problem, each_unknown, integrals, map_integrals};

const MOST_DERIVATIVES: usize = 12;

impl Problem {
    pub(crate) fn is_first_kind(&self, equation: &Expr) -> Result<bool> {
        let placeholder = Expr::from(&barycas_algebra::Symbol::internal("integral"));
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
                        "regularise it by adding a small multiple of the unknown, such as 10^-8 {}({})", self.unknowns[0], self.x());
                }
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

    fn derivative(&self, equation: &Expr) -> Result<Expr> {
        let derivative = equation.diff(self.x())?;
        // Local terms from the two sides of the diagonal may cancel only after simplification.
        let mut kept = Vec::new();
        for (part, coefficient) in crate::model::by_unknown_factors(&derivative)? {
            if part.holds(Holds::Integral) || !part.holds(Holds::Unknown) || !coefficient.vanishes()? {
                kept.push(part * coefficient);
            }
        }
        Ok(Expr::sum(kept))
    }

    /// Demands that each check vanish at the left end. Those that hold an unknown need `solutions`.
    pub(crate) fn check_compatibility(&self, checks: &[Expr], solutions: Option<&[Expr]>) -> Result<()> {
        for (order, check) in checks.iter().enumerate() {
            let without_empty = map_integrals(check, &mut |integral| {
                Ok((integral.body.holds(Holds::Unknown)
                    && integral.upper.depends_on(self.x())
                    && integral.lower == self.range.lower)
                    .then(Expr::zero))
            })?;
            let at_end = barycas_function::sample(&without_empty, self.x(), &self.range.lower, &[1])?;
            let value = match (at_end, solutions) {
                (Some(value), Some(solutions)) => Some(self.substitute(&value, solutions, &self.domain())?),
                (Some(value), None) if value.holds(Holds::Unknown) => continue,
                (value, _) => value,
            };
            if value.map_or(Ok(Some(false)), |value| value.is_zero())? == Some(false) {
                let what = if order == 0 {
                    "the two sides".into()
                } else {
                    format!("the derivatives of order {order} of the two sides")
                };
                fail!(NoUniqueSolution, "the equation has no solution: {what} cannot agree at the left end";
                    "an equation of the first kind restricts its data; for a Volterra equation they must vanish where the integral starts");
            }
        }
        Ok(())
    }
}
