//! Whether a candidate is smooth enough to be a solution.
//!
//! A residual that vanishes between the kinks proves nothing at them. With derivatives up to order `m` in the
//! equation, the candidate must be real on the whole interval, and its derivatives below order `m` continuous.

use barycas_algebra::numeric::{enclose, indicators, sort_constants, zeros};
use barycas_algebra::{Atom, Condition, Expr, Func, Holds};
use barycas_number::{Code, Elementary, Error, Result};

use crate::model::Problem;

pub(crate) enum Regularity {
    /// It is smooth enough, under these conditions.
    Smooth(Vec<Condition>),
    /// The derivative of this order is unbounded at the point, or jumps there.
    Broken {
        unknown: usize,
        order: usize,
        at: Expr,
    },
    NotReal {
        unknown: usize,
        at: Expr,
    },
    Undecided,
}

enum Joint {
    Continuous,
    Broken { order: usize },
    Undecided,
}

/// What `value` takes roots or logarithms of.
pub(crate) fn radicands(value: &Expr) -> Vec<Expr> {
    let mut radicands = Vec::new();
    value.walk(&mut |factor| match &factor.base {
        Atom::Call(Func::Basic(Elementary::Log), inner) => radicands.push(inner[0].clone()),
        base if factor.exponent.as_rational().is_some_and(|exponent| !exponent.is_integer()) => {
            radicands.push(base.clone().into())
        }
        _ => {}
    });
    radicands
}

impl Problem {
    pub(crate) fn regularity(&self, candidates: &[Expr]) -> Result<Regularity> {
        let finite = self.finite_range(candidates)?;
        if finite != self.range {
            return Problem { range: finite, ..self.clone() }.regularity(candidates);
        }
        let (x, range, mut conditions) = (self.x(), &self.range, Vec::new());
        for (unknown, (candidate, order)) in candidates.iter().zip(self.orders()).enumerate() {
            let candidate = candidate.closed()?.0;
            let mut points = vec![range.lower.clone(), range.upper.clone()];
            let rough = indicators(&candidate)
                .into_iter()
                .filter(|indicator| indicator.kind.is_rough() && indicator.value.depends_on(x));
            for indicator in rough.map(|indicator| indicator.value) {
                if range.is_constant() && indicator.symbols().len() == 1 {
                    points.extend(zeros(&indicator, x, &range.lower, &range.upper)?);
                } else if order > 0 {
                    conditions.extend(self.condition_to_join(&candidate, order, &indicator)?);
                }
            }
            if let Some(at) = self.negative_radicand(&candidate)? {
                return Ok(Regularity::NotReal { unknown, at });
            }
            if conditions.iter().any(|condition| {
                condition.as_positive().is_some_and(|value| {
                    self.domain().sign(&value).is_ok_and(|sign| sign.is_some_and(|sign| sign.is_le()))
                })
            }) {
                return Ok(Regularity::Undecided);
            }
            if !range.is_constant() {
                continue;
            }
            sort_constants(&mut points)?;
            points.dedup();
            for at in &points[1..points.len() - 1] {
                match self.joint(&candidate, order, at)? {
                    Joint::Continuous => {}
                    Joint::Broken { order } => return Ok(Regularity::Broken { unknown, order, at: at.clone() }),
                    Joint::Undecided => return Ok(Regularity::Undecided),
                }
            }
            // Between those points no argument can leave its function's domain.
            for pair in points.windows(2) {
                let at = (&pair[0] + &pair[1]) * Expr::ratio(1, 2);
                let is_cheap = |value: &Expr| value.is_constant() && !value.holds(Holds::Integral);
                let value =
                    candidate.subs(x, &at).and_then(|there| is_cheap(&there).then(|| enclose(&there)).transpose());
                match value {
                    Err(cause) if cause.code == Code::Undefined => return Ok(Regularity::NotReal { unknown, at }),
                    value => drop(Error::tolerate(value)?),
                }
            }
        }
        Ok(Regularity::Smooth(conditions))
    }

    /// The middle of the interval, if `value` takes a root or a logarithm of what is negative throughout.
    pub(crate) fn negative_radicand(&self, value: &Expr) -> Result<Option<Expr>> {
        for radicand in
            radicands(value).iter().filter(|radicand| !radicand.is_constant() && !radicand.depends_on(&self.t))
        {
            if self.domain().sign(radicand)?.is_some_and(|sign| sign.is_lt()) {
                return self.range.point(&Expr::ratio(1, 2)).map(Some);
            }
        }
        Ok(None)
    }

    /// Compares the two sides of `point`, in each derivative below `order`.
    fn joint(&self, candidate: &Expr, order: usize, point: &Expr) -> Result<Joint> {
        for order in 0..order {
            let derivative = candidate.diff_n(self.x(), order)?;
            let side = |direction| Error::tolerate(derivative.limit(self.x(), point, direction));
            match (side(-1)?, side(1)?) {
                (Some(None), _) | (_, Some(None)) => return Ok(Joint::Broken { order }),
                (Some(Some(left)), Some(Some(right))) => match (left - right).is_zero()? {
                    Some(true) => {}
                    Some(false) if !candidate.holds(Holds::Inexact) => return Ok(Joint::Broken { order }),
                    _ => return Ok(Joint::Undecided),
                },
                _ => return Ok(Joint::Undecided),
            }
        }
        Ok(Joint::Continuous)
    }

    /// What keeps the zeros of an indicator with symbols from breaking the candidate, if anything has to.
    fn condition_to_join(&self, candidate: &Expr, order: usize, indicator: &Expr) -> Result<Option<Condition>> {
        let (x, range) = (self.x(), &self.range);
        if self.domain().sign(indicator)?.is_some() {
            return Ok(None);
        }
        let Some((intercept, slope)) = indicator.as_linear(x)? else {
            return Ok(Some(Condition::NonZero(indicator.clone())));
        };
        if let Joint::Continuous = self.joint(candidate, order, &(-intercept).over(slope)?)? {
            return Ok(None);
        }
        let same_sign = indicator.subs(x, &range.lower)? * indicator.subs(x, &range.upper)?;
        Ok(Some(Condition::Positive(same_sign.split_content().1)))
    }
}
