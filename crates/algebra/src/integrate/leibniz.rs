//! The derivative of an integral by a parameter.
//!
//! Leibniz's rule fails where the integrand has a jump or a singularity that moves. So the derivative is taken in a
//! frame that moves with those points, at a velocity `v(x, t)`, which is Reynolds' transport theorem:
//!
//! `d/dx int_a^b f dt = int_a^b (f_x + (v f)_t) dt + f(b) (b' - v(b)) - f(a) (a' - v(a))`.
//!
//! It holds for any smooth `v` that equals `p'` at each such point `p(x)`. Without one that moves, `v = 0`.

use barycas_number::{Code, Elementary, Error, Result, error, fail};

use super::{Condition, Integral};
use crate::numeric::{Feature, enclose, indicators, jumps, of_call};
use crate::{Atom, Domain, Expr, Func, Holds, Sense, Source, Symbol};

/// The most points that one frame follows. Its velocity is a polynomial through them.
const MOST_FOLLOWED: usize = 5;

/// Where a zero of an inner expression can spoil Leibniz's rule.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    /// Only at a limit. Inside the interval, the integral itself would not exist.
    AtLimit,
    /// Anywhere: the integrand may jump there, or be singular on both sides.
    Anywhere,
}

/// The integrand may be discontinuous where `indicator` vanishes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Discontinuity {
    indicator: Expr,
    reach: Reach,
}

/// `reach` is that of a pole of `value`. A function around it may turn it into a jump, as in `atan(1/(x-t))`.
fn gather(value: &Expr, reach: Reach, found: &mut Vec<Discontinuity>) {
    use Elementary::{Abs, Acos, Asin, Asinh, Atan, Log};
    for factor in value.factors() {
        let base = Expr::from(factor.base.clone());
        let may_be_pole = factor.exponent.cheap_sign().is_none_or(|sign| sign.is_lt());
        if may_be_pole {
            add_pole(&base, reach, found);
        }
        gather(&factor.exponent, Reach::Anywhere, found);
        match &factor.base {
            Atom::Group(inner) => gather(inner, if may_be_pole { Reach::Anywhere } else { reach }, found),
            Atom::Call(function, arguments) => {
                // Those that are bounded and continuous at their features cannot spoil the rule.
                let is_mild = matches!(function, Func::Basic(Abs | Asin | Acos | Atan | Asinh) | Func::Min | Func::Max);
                for (kind, indicator) in of_call(*function, arguments).into_iter().filter(|_| !is_mild) {
                    match kind {
                        Feature::Kink => found.push(Discontinuity { indicator, reach: Reach::Anywhere }),
                        Feature::Pole => add_pole(&indicator, reach, found),
                        Feature::Exponent | Feature::Phase | Feature::Seam => {}
                    }
                }
                let keeps_poles = matches!(function, Func::Basic(Abs | Log) | Func::Provided);
                arguments.iter().for_each(|x| gather(x, if keeps_poles { reach } else { Reach::Anywhere }, found));
            }
            Atom::Opaque { source, arguments, .. } => {
                for (point, _) in source.rough_points() {
                    let reach = if is_interior(source, &point) { Reach::Anywhere } else { Reach::AtLimit };
                    found.push(Discontinuity { indicator: &arguments[0] - point, reach });
                }
                arguments.iter().for_each(|x| gather(x, Reach::Anywhere, found));
            }
            Atom::Integral(_) => {
                let poles = indicators(&base).into_iter().filter(|indicator| indicator.kind == Feature::Pole);
                poles.for_each(|indicator| add_pole(&indicator.value, reach, found));
            }
            _ => {}
        }
    }
}

/// A pole of an absolute value has two sides.
fn add_pole(base: &Expr, reach: Reach, found: &mut Vec<Discontinuity>) {
    let kinks = indicators(base).into_iter().filter(|indicator| indicator.kind == Feature::Kink);
    if !matches!(base.as_atom(), Some(Atom::Call(Func::Basic(Elementary::Abs), _))) {
        found.push(Discontinuity { indicator: base.clone(), reach });
    }
    found.extend(kinks.map(|kink| Discontinuity { indicator: kink.value, reach: Reach::Anywhere }));
}

/// Whether a numerical function is defined on both sides of `point`.
fn is_interior(source: &Source, point: &Expr) -> bool {
    let beside = |side: i64| enclose(&source.at(0, vec![point + Expr::ratio(side, 1 << 50)]));
    [-1, 1].into_iter().all(|side| !beside(side).is_err_and(|failure| failure.code == Code::Undefined))
}

struct Transport<'a> {
    integral: &'a Integral,
    x: &'a Symbol,
}

impl Transport<'_> {
    fn t(&self) -> &Symbol {
        &self.integral.variable
    }

    fn limits(&self) -> [&Expr; 2] {
        [&self.integral.lower, &self.integral.upper]
    }

    fn vanishes_at(&self, indicator: &Expr, point: &Expr) -> Result<bool> {
        Ok(!point.is_infinite() && indicator.vanishes_at(&[(self.t().clone(), point.clone())])?)
    }

    fn discontinuities(&self) -> Result<Vec<Discontinuity>> {
        let mut found = Vec::new();
        gather(&self.integral.body.with_families_written()?.kinks_as_bars()?, Reach::AtLimit, &mut found);
        found.retain(|own| own.indicator.depends_on(self.t()) && !own.indicator.holds(Holds::Unknown));
        // A zero without a change of sign may be an absolute value in disguise, as in `sqrt(1 - cos(x-t))`.
        for own in found.iter_mut().filter(|own| own.reach == Reach::AtLimit && own.indicator.depends_on(self.x)) {
            if self.may_touch_zero(&own.indicator)? {
                own.reach = Reach::Anywhere;
            }
        }
        found.sort();
        found.dedup();
        Ok(found)
    }

    /// Whether a zero inside the interval could leave the integral in existence. One that is crossed would not.
    fn may_touch_zero(&self, indicator: &Expr) -> Result<bool> {
        let slope = indicator.diff(self.t())?;
        if self.integral.body.holds(Holds::Unknown) {
            return Ok(self.vanishes_at(indicator, &self.x.into())? && self.vanishes_at(&slope, &self.x.into())?);
        }
        if !slope.depends_on(self.t()) || never_vanishes(indicator)? {
            return Ok(false);
        }
        let [lower, upper] = self.limits();
        let domain = if lower.is_constant() && upper.is_constant() {
            Domain::between(self.t(), lower, upper)?
        } else {
            Domain::default()
        };
        let meets_limit = self.vanishes_at(indicator, lower)? || self.vanishes_at(indicator, upper)?;
        let is_diagonal = self.vanishes_at(indicator, &self.x.into())? && self.vanishes_at(&slope, &self.x.into())?;
        Ok(is_diagonal || !(meets_limit || (domain.sign(&slope)?.is_some() && domain.sign(indicator)?.is_none())))
    }

    /// The zero of an indicator that is linear in `t`, if it stays finite.
    fn root(&self, indicator: &Expr) -> Result<Option<Expr>> {
        let linear = indicator.as_linear(self.t())?.filter(|(_, slope)| !slope.depends_on(self.x));
        linear.map(|(intercept, slope)| (-intercept).over(slope)?.expand()).transpose()
    }

    /// The polynomial in `t` that is the velocity of each of `points` there.
    fn velocity_through(&self, points: &[Expr]) -> Result<Expr> {
        let speeds = points.iter().map(|point| point.diff(self.x)).collect::<Result<Vec<_>>>()?;
        if speeds.iter().all(|speed| *speed == speeds[0]) {
            return Ok(speeds.first().cloned().unwrap_or_else(Expr::zero));
        }
        if points.len() > MOST_FOLLOWED {
            fail!(Unsupported, "the integrand has too many jumps and singular points for its integral to be differentiated";
                "split the integral at them");
        }
        let term = |(point, speed): (&Expr, Expr)| {
            let mut others = points.iter().filter(|other| *other != point);
            others.try_fold(speed, |product, other| (product * (Expr::from(self.t()) - other)).over(point - other))
        };
        Ok(Expr::sum(points.iter().zip(speeds).map(term).collect::<Result<Vec<_>>>()?))
    }

    /// The frame's velocity, and the indicators that it does not follow, which must then have no zero.
    fn frame(&self, discontinuities: &[Discontinuity]) -> Result<(Expr, Vec<Expr>)> {
        let (mut points, mut curved) = (Vec::new(), Vec::new());
        for Discontinuity { indicator, reach } in discontinuities {
            for limit in self.limits() {
                points.extend(self.vanishes_at(indicator, limit)?.then(|| limit.expand()).transpose()?);
            }
            if *reach == Reach::Anywhere {
                match self.root(indicator)? {
                    Some(root) => points.push(root),
                    None if never_vanishes(indicator)? => {}
                    None => curved.push(indicator.clone()),
                }
            }
        }
        points.sort();
        points.dedup();
        let drift = |indicator: &Expr, velocity: &Expr| {
            Ok::<_, Error>(indicator.diff(self.x)? + velocity * indicator.diff(self.t())?)
        };
        let mut velocity = self.velocity_through(&points)?;
        // All the zeros of a function of `x - t` move together.
        if points.is_empty() && !curved.is_empty() && drift(&curved[0], &Expr::one())?.vanishes()? {
            velocity = Expr::one();
        }
        let mut unfollowed = Vec::new();
        for indicator in curved {
            unfollowed.extend((!drift(&indicator, &velocity)?.vanishes()?).then_some(indicator));
        }
        Ok((velocity, unfollowed))
    }

    /// `f_x + (v f)_t`. As one derivative, its singular terms have cancelled.
    fn transported(&self, velocity: &Expr) -> Result<Expr> {
        let (body, t) = (&self.integral.body, self.t());
        if velocity.is_literal_zero() {
            return body.diff(self.x);
        }
        let step = Symbol::internal("step");
        let moved = body
            .subs_all(&[(self.x.clone(), Expr::from(self.x) + &step), (t.clone(), Expr::from(t) + velocity * &step)])?;
        Ok(moved.diff(&step)?.subs(&step, 0)? + velocity.diff(t)? * body)
    }

    fn derivative(&self, velocity: &Expr, unfollowed: &[Expr]) -> Result<Expr> {
        let (Integral { body, lower, upper, .. }, t) = (self.integral, self.t());
        let flux = |limit: &Expr| {
            if limit.is_infinite() {
                let outflow = if velocity.is_literal_zero() {
                    Some(Expr::zero())
                } else {
                    (body * velocity).limit(t, limit, 1)?
                };
                return outflow
                    .map(|own| -own)
                    .ok_or_else(|| error!(Unsupported, "the integral to infinity could not be differentiated"));
            }
            let speed = limit.diff(self.x)? - velocity.subs(t, limit)?;
            if speed.vanishes()? { Ok(Expr::zero()) } else { Ok::<_, Error>(body.subs(t, limit)? * speed) }
        };
        // The integral of an indicator's reciprocal square exists only if it has no zero, whether crossed or only touched.
        let has_no_zero =
            |indicator: &Expr| Expr::integral(indicator.pow(-2)?, t, lower.clone(), upper.clone())?.pow(2);
        let inner = Expr::integral(self.transported(velocity)?, t, lower.clone(), upper.clone())?;
        Expr::provided(
            flux(upper)? - flux(lower)? + inner,
            unfollowed.iter().map(has_no_zero).collect::<Result<Vec<_>>>()?,
        )
    }

    /// A finite part may be differentiated under its sign, as long as only whole poles move.
    fn derivative_of_singular(&self, plain: &Expr) -> Result<Expr> {
        let (Integral { lower, upper, .. }, t) = (self.integral, self.t());
        let moves = |value: &Expr| value.depends_on(self.x) && value.depends_on(t);
        let is_rough = |factor: &crate::Factor| match &factor.base {
            Atom::Call(function, arguments) => {
                of_call(*function, arguments).iter().any(|(kind, value)| kind.is_rough() && moves(value))
            }
            base => factor.exponent.as_integer().is_none() && moves(&base.clone().into()),
        };
        if plain.any_factor(is_rough)
            || plain.holds(Holds::Unknown)
            || self.limits().iter().any(|limit| limit.depends_on(self.x))
        {
            fail!(Unsupported, "this principal value could not be differentiated"; "write the derivative as a finite part, with fpint");
        }
        Expr::integral(plain.diff(self.x)? * Expr::marker(Sense::FinitePart, t), t, lower.clone(), upper.clone())
    }

    /// An unknown may not be differentiable, so no frame moves over it.
    fn derivative_with_unknown(&self) -> Result<Expr> {
        let mut is_broken = jumps(&self.integral.body).iter().any(|jump| jump.depends_on(self.x));
        for own in self.discontinuities()?.iter().filter(|own| own.reach == Reach::Anywhere) {
            is_broken |= own.indicator.depends_on(self.x) && self.vanishes_at(&own.indicator, &self.x.into())?;
        }
        if is_broken {
            fail!(Unsupported, "an integral of the unknown over a moving jump or singularity cannot be differentiated";
                "split it at that point");
        }
        self.derivative(&Expr::zero(), &[])
    }
}

/// Whether the form alone shows it, as for `1 + (x-t)^2`.
fn never_vanishes(indicator: &Expr) -> Result<bool> {
    let (constant, domain) = (Expr::from(indicator.rational_part().clone()), Domain::default());
    Ok(!constant.is_literal_zero() && domain.sign(&(indicator - &constant))? == constant.cheap_sign())
}

impl Integral {
    pub(crate) fn diff(&self, x: &Symbol) -> Result<Expr> {
        if self.variable == *x {
            let at = |limit: &Expr| Ok::<_, Error>(self.body.subs(x, limit)? * limit.diff(x)?);
            return Ok(at(&self.upper)? - at(&self.lower)?);
        }
        let transport = Transport { integral: self, x };
        if let (plain, Some(_)) = self.body.without_markers(&self.variable)? {
            return transport.derivative_of_singular(&plain);
        }
        if self.body.holds(Holds::Unknown) {
            return transport.derivative_with_unknown();
        }
        let frame = || transport.frame(&transport.discontinuities()?);
        let Some(form) = self.form.as_ref().filter(|form| !form.is_narrow) else {
            let (velocity, unfollowed) = frame()?;
            return transport.derivative(&velocity, &unfollowed);
        };
        let positives = || form.conditions.iter().filter_map(Condition::as_positive);
        // A derivative that is still an integral outlives the conditions of this closed form.
        if let Some((velocity, unfollowed)) = Error::tolerate(frame())?
            && velocity.is_constant()
            && let Some(derivative) = Error::tolerate(transport.derivative(&velocity, &unfollowed))?
            && !derivative.closed()?.0.holds(Holds::Integral)
        {
            let strict = form.conditions.iter().filter(|condition| matches!(condition, Condition::Positive(_)));
            return Expr::provided(derivative, strict.filter_map(Condition::as_positive));
        }
        Expr::provided(form.value.diff(x)?, positives())
    }
}
