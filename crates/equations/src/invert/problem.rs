//! What is to be inverted, checked.

use barycas_algebra::numeric::{Feature, indicators, rough_value, sort_constants};
use barycas_algebra::{Atom, Expr, Func, Holds, Series, Symbol};
use barycas_function::Range;
use barycas_number::{Elementary, Result, error, fail};

use crate::model::by_unknown_factors;

const MOST_ROWS: usize = 200_000;

pub enum Data {
    /// Each is `x`, `y` and perhaps `sigma`.
    Rows(Vec<Vec<Expr>>),
    Formula(Expr),
}

pub enum Parameter {
    Given(Expr),
    /// The root mean square of the residuals.
    Noise(Expr),
    CrossValidated,
}

pub struct Inversion {
    pub operator: Expr,
    pub x: Symbol,
    pub interval: Option<[Expr; 2]>,
    pub data: Data,
    pub parameter: Parameter,
    pub order: usize,
    pub is_positive: bool,
    pub digits: u32,
}

pub(super) struct Operator {
    pub unknown: Symbol,
    pub t: Symbol,
    pub kernel: Expr,
    pub limits: [Expr; 2],
    /// Where the data lie, and where the unknown lives.
    pub targets: Range,
    pub range: Range,
    /// The kernel's power of `|x - t|`, if it is rough there. A logarithm has 0.
    pub power: Option<f64>,
    /// The kernel in `x` and the gap `t`, below `x` and above it, in a form that loses no digits.
    pub near: [Expr; 2],
    /// The values of `t`, as functions of `x`, at which it may have other kinks or jumps.
    pub kinks: Vec<Expr>,
}

impl Inversion {
    /// The interval of `x`.
    fn targets(&self) -> Result<Range> {
        let range = |[lower, upper]: [Expr; 2]| Range { variable: self.x.clone(), lower, upper };
        let Data::Rows(rows) = &self.data else {
            return self.interval.clone().map(range).ok_or_else(
                || error!(BadArgument, "a formula as data needs its interval"; "add it, as in {} = 0..1", self.x),
            );
        };
        if rows.len() > MOST_ROWS {
            fail!(Limit, "the data have more than {MOST_ROWS} rows"; "average neighbouring rows");
        }
        if !matches!(rows[0].len(), 2 | 3) {
            fail!(BadArgument, "the data have {} columns, and need 2 or 3", rows[0].len(); "give rows [x, y] or [x, y, sigma]");
        }
        let mut places = Vec::new();
        for (at, row) in rows.iter().enumerate() {
            if row.iter().any(|own| !own.is_constant() || own.is_complex()) {
                fail!(BadArgument, "row {} of the data is not made of real numbers", at + 1);
            }
            if row.get(2).map(Expr::sign).transpose()?.is_some_and(|sign| sign.is_none_or(|sign| sign.is_le())) {
                fail!(BadArgument, "sigma in row {} is not positive", at + 1; "each residual is divided by its sigma");
            }
            places.push((rough_value(&row[0])?, &row[0]));
        }
        places.sort_by(|a, b| a.0.total_cmp(&b.0));
        places.dedup_by(|a, b| a.1 == b.1);
        let least = self.order + if matches!(self.parameter, Parameter::Given(_)) { 1 } else { 2 };
        if places.len() < least {
            fail!(BadArgument, "the data have {} distinct points, and this needs at least {least}", places.len(); "give more rows");
        }
        let ends = [places[0].1.clone(), places[places.len() - 1].1.clone()];
        let Some(given) = self.interval.clone().map(range) else { return Ok(range(ends)) };
        if ends.iter().any(|end| given.check_contains(end).is_err()) {
            fail!(BadArgument, "some rows of the data lie outside the interval of {}", self.x; "widen it, or leave them out");
        }
        Ok(given)
    }

    pub(super) fn checked(&self) -> Result<Operator> {
        let (x, targets) = (&self.x, self.targets()?);
        self.interval.iter().try_for_each(|_| targets.check())?;
        match (&self.parameter, &self.data) {
            _ if self.order > 2 => fail!(BadArgument, "the order must be 0, 1 or 2"),
            (Parameter::Given(own) | Parameter::Noise(own), _)
                if !own.is_constant() || own.sign()?.is_none_or(|sign| sign.is_le()) =>
            {
                fail!(BadArgument, "`alpha` and `noise` must be positive numbers")
            }
            (Parameter::CrossValidated, Data::Formula(_)) => {
                fail!(BadArgument, "a formula has no noise to find the parameter from"; "give `alpha` or `noise`")
            }
            _ => {}
        }
        let malformed = || error!(BadArgument, "`invert` takes one real integral that is linear in the unknown"; "write invert(int(k u(t), t = a..b), data)");
        let (mut kernel, mut first) = (Expr::zero(), None);
        for (part, coefficient) in by_unknown_factors(&self.operator)? {
            let Some(Atom::Integral(own)) = part.as_atom() else { return Err(malformed()) };
            for (density, factor) in by_unknown_factors(&own.body)? {
                let Some(Atom::Unknown { name, order: 0, argument }) =
                    density.as_atom().filter(|_| !factor.holds(Holds::Marker))
                else {
                    return Err(malformed());
                };
                let key = (name.clone(), own.variable.clone(), [own.lower.clone(), own.upper.clone()]);
                if argument.as_symbol() != Some(&own.variable) || *first.get_or_insert(key.clone()) != key {
                    return Err(malformed());
                }
                kernel = kernel + factor * &coefficient;
            }
        }
        let (unknown, t, limits) = first.filter(|_| !kernel.is_complex()).ok_or_else(malformed)?;
        let formula = if let Data::Formula(own) = &self.data { Some(own) } else { None };
        let others = limits
            .iter()
            .chain(formula)
            .flat_map(Expr::symbols)
            .chain(kernel.symbols().into_iter().filter(|own| *own != t));
        if let Some(symbol) = others.into_iter().find(|own| own != x) {
            fail!(BadArgument, "`{symbol}` has no value, and an inversion needs one"; "give it one first, as in {symbol} = 1/2");
        }
        if limits.iter().any(Expr::is_infinite) {
            fail!(Unsupported, "`invert` needs finite limits"; "end the integral where the unknown is negligible");
        }
        let mut swept = Vec::new();
        for limit in &limits {
            let turns = if limit.as_linear(x)?.is_some() {
                Vec::new()
            } else {
                barycas_algebra::numeric::zeros(&limit.diff(x)?, x, &targets.lower, &targets.upper)?
            };
            swept.extend(
                turns
                    .iter()
                    .chain([&targets.lower, &targets.upper])
                    .map(|point| limit.subs(x, point))
                    .collect::<Result<Vec<_>>>()?,
            );
        }
        sort_constants(&mut swept)?;
        let range = Range { variable: x.clone(), lower: swept[0].clone(), upper: swept[swept.len() - 1].clone() };
        range.check()?;
        let mut own = Operator {
            unknown,
            near: [Expr::zero(), Expr::zero()],
            power: None,
            kinks: Vec::new(),
            t,
            kernel,
            limits,
            targets,
            range,
        };
        own.read_diagonal(x)?;
        if self.order == 0 && matches!(self.data, Data::Rows(_)) && own.power.is_some_and(|power| power <= -0.5) {
            fail!(IllPosed, "with this kernel, spikes of no size would fit any rows of data, so order 0 regularises nothing"; "use order = 1 or order = 2");
        }
        Ok(own)
    }
}

/// Where an indicator may vanish, if it is linear in `t` on each side of one absolute value.
fn lines(indicator: &Expr, t: &Symbol) -> Result<Vec<Expr>> {
    let line = |sign: i32| {
        let mut first = None;
        let plain = indicator.rewrite(&mut |atom| match atom {
            Atom::Call(Func::Basic(Elementary::Abs), own) if *first.get_or_insert(atom.clone()) == *atom => {
                Ok(Some(&own[0] * sign))
            }
            _ => Ok(None),
        })?;
        match plain.as_linear(t)? {
            Some((intercept, slope)) if slope.is_constant() && !slope.is_literal_zero() => (-intercept).over(slope),
            _ => {
                fail!(Unsupported, "`invert` takes kinks only where t is given by x"; "write a jump as a limit of the integral")
            }
        }
    };
    [1, -1].into_iter().map(line).collect()
}

impl Operator {
    fn read_diagonal(&mut self, x: &Symbol) -> Result<()> {
        let (t, mut is_rough) = (&self.t, false);
        for own in indicators(&self.kernel)
            .iter()
            .filter(|own| own.kind.is_rough() && own.value.depends_on(x) && own.value.depends_on(t))
        {
            let is_diagonal = own.value.vanishes_at(&[(t.clone(), x.into())])?;
            if own.kind == Feature::Kink && !is_diagonal {
                self.kinks.extend(lines(&own.value, t)?);
            }
            is_rough |= is_diagonal;
        }
        if !is_rough {
            return Ok(());
        }
        let (inside, mut power) = (self.range.point(&Expr::ratio(37, 71))?, f64::INFINITY);
        for (near, direction) in self.near.iter_mut().zip([-1, 1]) {
            let gap = Symbol::internal("gap");
            // No integral reaches past a limit at x.
            if self.limits[usize::from(direction > 0)].as_symbol() != Some(x) {
                *near = barycas_algebra::Domain::default()
                    .with_positive((&gap).into())
                    .refine(&self.kernel.near(t, &x.into(), direction, &gap)?)?
                    .subs(&gap, t)?;
                power = power
                    .min(Series::of(&near.subs(x, &inside)?, t, 0.0, 1)?.terms.first().map_or(0.0, |own| own.rank));
            }
        }
        if power <= -1.0 {
            fail!(Divergent, "the kernel has a singularity whose power is -1 or below");
        }
        self.power = Some(power);
        Ok(())
    }

    /// Whether each row's functional ends or is rough at a point of its own.
    pub fn is_rough(&self) -> bool {
        self.power.is_some() || !self.kinks.is_empty() || !self.limits.iter().all(Expr::is_constant)
    }
}
