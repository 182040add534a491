//! Where a function is singular, kinked or steep, read from its expression.
//!
//! Samples alone can miss a narrow feature. The inner expressions that cause one, called indicators
//! here, are smooth and wide, so their zeros and turning points give it away.

use barycas_number::program::Evaluator;
use barycas_number::{Ball, Elementary, Error, Mag, Result, Scalar, precision};

use super::zeros::as_expr;
use super::{compile, rough_value, scalar, sort_constants, zeros};
use crate::{Atom, Domain, Expr, Factor, Func, Holds, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feature {
    /// The function is singular where the indicator is zero, and steep where it nearly is.
    Pole,
    /// The function has a corner or a jump where the indicator is zero.
    Kink,
    /// The function changes by a fixed factor or step when the indicator changes by one.
    Exponent,
    /// The function oscillates with the indicator as its phase.
    Phase,
    /// A numerical solution is smooth where the indicator is zero, but may change its scale.
    Seam,
}

impl Feature {
    /// Whether the function is not smooth where the indicator is zero.
    pub fn is_rough(self) -> bool {
        matches!(self, Feature::Pole | Feature::Kink)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Indicator {
    pub kind: Feature,
    pub value: Expr,
}

/// The indicators of a call itself, without those inside its arguments.
pub fn of_call(function: Func, arguments: &[Expr]) -> Vec<(Feature, Expr)> {
    let near_origin = |y: &Expr, x: &Expr| vec![(Feature::Pole, x * x + y * y), (Feature::Kink, y.clone())];
    let described = || {
        let own =
            function.described(arguments).and_then(|(named, arguments)| (named.descriptor().features)(&arguments).ok());
        own.into_iter().flatten()
    };
    match function {
        Func::Basic(_) | Func::Special(_) => described().collect(),
        // A cut runs along the real axis of a singular point's indicator, and a wave in one direction grows in the other.
        Func::Part(..) => described()
            .flat_map(|(kind, value)| match value.parts() {
                [re, im] if kind.is_rough() => near_origin(&im, &re),
                [re, im] if kind == Feature::Phase => vec![(kind, re), (Feature::Exponent, im)],
                [re, im] => vec![(kind, re), (Feature::Phase, im)],
            })
            .collect(),
        Func::Min | Func::Max => vec![(Feature::Kink, &arguments[0] - &arguments[1])],
        Func::Atan2 => near_origin(&arguments[0], &arguments[1]),
        Func::Piecewise { .. } => vec![(Feature::Kink, arguments[0].clone())],
        Func::LegendreRoot | Func::Root | Func::Provided | Func::Marker(_) => Vec::new(),
    }
}

/// The indicators of the kinks at which a function in `value` may jump.
pub fn jumps(value: &Expr) -> Vec<Expr> {
    let mut found = Vec::new();
    value.walk(&mut |factor| match &factor.base {
        Atom::Call(Func::Basic(Elementary::Abs) | Func::Min | Func::Max, _) => {}
        Atom::Call(function, arguments) => found
            .extend(of_call(*function, arguments).into_iter().filter(|own| own.0 == Feature::Kink).map(|own| own.1)),
        _ => {}
    });
    found
}

/// Such a power is as steep as an exponential.
pub fn is_large_power(factor: &Factor) -> bool {
    const LARGEST_MILD: f64 = 60.0;
    let exponent = &factor.exponent;
    let size = || exponent.as_rational().map(|own| own.to_f64()).or_else(|| rough_value(exponent).ok());
    exponent.is_constant() && !factor.is_constant() && size().is_some_and(|size| size.abs() > LARGEST_MILD)
}

/// All the indicators of `value` that are not constant.
pub fn indicators(value: &Expr) -> Vec<Indicator> {
    let mut found = Vec::new();
    let mut add = |kind, value: Expr| found.extend((!value.is_constant()).then_some(Indicator { kind, value }));
    value.walk(&mut |factor| {
        let base = Expr::from(factor.base.clone());
        if !factor.exponent.is_constant() {
            add(Feature::Exponent, base.log().map_or_else(|_| factor.exponent.clone(), |log| log * &factor.exponent));
        }
        if is_large_power(factor) {
            add(Feature::Exponent, (base.pow(2).unwrap_or(base.clone()) - 1) * &factor.exponent);
        }
        if factor.exponent.as_integer().is_none_or(|power| power.is_negative()) {
            add(Feature::Pole, base);
        }
        match &factor.base {
            Atom::Call(function, arguments) => {
                of_call(*function, arguments).into_iter().for_each(|(kind, value)| add(kind, value))
            }
            Atom::Opaque { source, arguments, .. } => {
                source.seams().into_iter().for_each(|point| add(Feature::Seam, &arguments[0] - point));
                source.rough_points().into_iter().for_each(|(point, _)| add(Feature::Kink, &arguments[0] - point));
            }
            Atom::Integral(integral) => {
                // A kernel's singularity reaches the integral when it meets a limit.
                for (indicator, end) in
                    indicators(&integral.body).iter().flat_map(|g| [(g, &integral.lower), (g, &integral.upper)])
                {
                    indicator
                        .value
                        .subs(&integral.variable, end)
                        .into_iter()
                        .for_each(|there| add(indicator.kind, there));
                }
            }
            _ => {}
        }
    });
    found.sort();
    found.dedup();
    found
}

/// Beyond this exponent a function is flat to any number of digits that can be asked for.
const SATURATED: f64 = 1e5;

/// A point at which to split an interval.
#[derive(Clone, Debug)]
pub struct Breakpoint {
    pub at: Expr,
    /// The indicators that vanish here. With none, the function is smooth but steep nearby.
    pub vanishing: Vec<Expr>,
}

impl Breakpoint {
    /// `value` as a function of the `distance` from this point, up to `reach`, in a form that loses no digits.
    pub fn localise(
        &self,
        value: &Expr,
        variable: &Symbol,
        direction: i32,
        distance: &Symbol,
        reach: &Expr,
    ) -> Result<Expr> {
        let mut value = value.clone();
        // A zero known only numerically becomes exact once the indicator's value there is subtracted.
        for indicator in self.vanishing.iter().filter(|_| self.at.holds(Holds::Opaque)) {
            let pinned = indicator - indicator.subs(variable, &self.at)?;
            value = value.rewrite(&mut |atom| match atom {
                Atom::Group(inner) if inner == indicator => Ok(Some(pinned.clone())),
                Atom::Call(function, x) if x.contains(indicator) => Expr::call(
                    *function,
                    x.iter().map(|own| if own == indicator { &pinned } else { own }.clone()).collect(),
                )
                .map(Some),
                _ => Ok(None),
            })?;
        }
        Domain::interval(distance, &Expr::zero(), reach).refine(&value.near(variable, &self.at, direction, distance)?)
    }
}

/// The ends of the interval, and between them every point that the indicators in `variable` alone call for.
pub fn breakpoints(indicators: &[Indicator], variable: &Symbol, lower: &Expr, upper: &Expr) -> Result<Vec<Breakpoint>> {
    let mut found = vec![
        Breakpoint { at: lower.clone(), vanishing: Vec::new() },
        Breakpoint { at: upper.clone(), vanishing: Vec::new() },
    ];
    let mut steep = Vec::new();
    let is_own = |indicator: &&Indicator| {
        indicator.value.symbols().iter().eq([variable]) && !indicator.value.holds(Holds::Unknown)
    };
    for indicator in indicators.iter().filter(is_own).filter(|indicator| indicator.kind != Feature::Phase) {
        if indicator.kind == Feature::Seam {
            steep.extend(zeros(&indicator.value, variable, lower, upper)?);
            continue;
        }
        let profile = precision::with_bits(256, || Profile::new(indicator, variable, lower, upper))?;
        if precision::with_bits(256, || profile.is_tame())? {
            continue;
        }
        if indicator.kind != Feature::Exponent {
            let mut points = zeros(&indicator.value, variable, lower, upper)?;
            for end in [lower, upper] {
                points.extend(indicator.value.vanishes_at(&[(variable.clone(), end.clone())])?.then(|| end.clone()));
            }
            for point in points {
                insert(&mut found, point)?.vanishing.push(indicator.value.clone());
            }
        }
        if indicator.kind != Feature::Kink {
            steep.extend(precision::with_bits(256, || profile.graded_points(variable, lower, upper))?);
        }
    }
    sort_constants(&mut steep)?;
    for point in steep {
        insert(&mut found, point)?;
    }
    Ok(found)
}

fn insert(sorted: &mut Vec<Breakpoint>, at: Expr) -> Result<&mut Breakpoint> {
    let (mut low, mut high) = (0, sorted.len());
    while low < high {
        let middle = (low + high) / 2;
        match sorted[middle].at.compare(&at)? {
            Some(std::cmp::Ordering::Less) => low = middle + 1,
            Some(std::cmp::Ordering::Greater) => high = middle,
            _ => return Ok(&mut sorted[middle]),
        }
    }
    sorted.insert(low, Breakpoint { at, vanishing: Vec::new() });
    Ok(&mut sorted[low])
}

/// An indicator, evaluated over an interval.
struct Profile<'a> {
    indicator: &'a Indicator,
    function: Evaluator<Ball>,
    ends: [Ball; 2],
}

impl<'a> Profile<'a> {
    fn new(indicator: &'a Indicator, variable: &Symbol, lower: &Expr, upper: &Expr) -> Result<Self> {
        let function = compile(std::slice::from_ref(&indicator.value), std::slice::from_ref(variable))?.bind()?;
        Ok(Profile { indicator, function, ends: [scalar(lower)?, scalar(upper)?] })
    }

    fn at(&self, x: Ball) -> Result<Ball> {
        Ok(Error::tolerate(self.function.at(&[x]))?.map_or_else(Ball::unknown, |mut values| values.swap_remove(0)))
    }

    /// Whether the indicator is so mild on each eighth of the interval that it hides nothing.
    fn is_tame(&self) -> Result<bool> {
        let place = |k: usize| self.ends[0].clone() + (self.ends[1].clone() - &self.ends[0]) * Ball::of(k as f64 / 8.0);
        for k in 0..8 {
            let range = self.at(place(k).union(&place(k + 1)))?;
            let is_mild = match self.indicator.kind {
                Feature::Exponent => range.radius() < Mag::new(6.0),
                _ => range.least() * 16.0 > range.mag(),
            };
            if !is_mild {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Points that close in geometrically on each narrow feature, down to its width.
    fn graded_points(&self, variable: &Symbol, lower: &Expr, upper: &Expr) -> Result<Vec<Expr>> {
        let is_exponent = self.indicator.kind == Feature::Exponent;
        let inner =
            |value: Result<Expr>| Error::tolerate(value.and_then(|value| zeros(&value, variable, lower, upper)));
        let mut centres = inner(self.indicator.value.diff(variable))?.unwrap_or_default();
        if is_exponent {
            centres.extend(inner(Ok(self.indicator.value.clone()))?.unwrap_or_default());
        }
        let interior = centres.len();
        centres.extend([lower.clone(), upper.clone()]);
        let length = self.ends[1].clone() - &self.ends[0];
        let mut points = Vec::new();
        for (index, centre) in centres.iter().enumerate() {
            let position: Ball = scalar(centre)?;
            let value = self.at(position.clone())?;
            // A singular point is a break of its own.
            if !value.is_finite()
                || if is_exponent { value.least() > Mag::new(SATURATED) } else { value.least().is_zero() }
            {
                continue;
            }
            let allowed = if is_exponent { Mag::new(8.0) } else { value.mag() * 4.0 };
            let mut graded = Vec::new();
            for step in 2..40 {
                let mut is_steep = false;
                for side in [-1.0, 1.0] {
                    let offset = length.clone() * Ball::of(side * 0.25f64.powi(step));
                    let x = position.clone() + &offset;
                    let is_inside = self.ends.iter().map(|end| (x.clone() - end).to_f64() > 0.0).eq([true, false]);
                    if is_inside && (self.at(x.clone())? - &value).least() > allowed {
                        is_steep = true;
                        graded.push(precision::with_bits(2 * step as u32 + 53, || as_expr(&Ball::from_ball(&x))));
                    }
                }
                if !is_steep {
                    break;
                }
            }
            if !graded.is_empty() && index < interior {
                points.push(if centre.holds(Holds::Opaque) { as_expr(&position) } else { centre.clone() });
            }
            points.extend(graded);
        }
        Ok(points)
    }
}
