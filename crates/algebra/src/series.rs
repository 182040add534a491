//! Expansions in powers of a small positive quantity, with any real exponents and with logarithms.
//! They give limits, decide convergence, and tell the solvers how a function behaves at a point.

use std::cmp::Ordering;

use barycas_number::program::Branch;
use barycas_number::{Elementary, Error, Result, control, error, fail};

use crate::expr::{angle_by_cases, branch};
use crate::numeric::rough_value;
use crate::{Atom, Domain, Expr, Func, Named, Symbol};

#[derive(Clone, Debug)]
pub struct SeriesTerm {
    pub exponent: Expr,
    /// The exponent's value, for ordering.
    pub rank: f64,
    /// May hold [`Series::logarithm`].
    pub coefficient: Expr,
}

/// Terms by rising exponent, and the exponent from which on nothing is known.
#[derive(Clone, Debug)]
pub struct Series {
    pub terms: Vec<SeriesTerm>,
    pub order: f64,
}

/// Exponents closer than this are ordered as if they were equal.
const TIE: f64 = 1e-13;

fn no_expansion() -> Error {
    error!(Unsupported, "the function has no expansion in powers at this point")
}

impl Series {
    /// Stands for the logarithm of the small quantity.
    pub fn logarithm() -> Symbol {
        Symbol::internal("log")
    }

    /// Expands `value` for small positive `variable`, until the exponent passes `order` or `most` terms are known.
    pub fn of(value: &Expr, variable: &Symbol, order: f64, most: usize) -> Result<Series> {
        let value = value.with_families_written()?.kinks_as_bars()?;
        let mut width = order.max(0.0) + 1.0;
        for _ in 0..6 {
            match (Expander { variable, width, most: most + width as usize })
                .expand(&value)?
                .map(Series::pruned)
                .transpose()?
            {
                Some(series) if series.order > order + TIE || series.terms.len() >= most => return Ok(series),
                _ => width *= 2.0,
            }
        }
        Err(no_expansion())
    }

    fn constant(coefficient: Expr) -> Series {
        Series::monomial(coefficient, Expr::zero(), 0.0)
    }

    fn monomial(coefficient: Expr, exponent: Expr, rank: f64) -> Series {
        let terms = (!coefficient.is_literal_zero()).then_some(SeriesTerm { exponent, rank, coefficient });
        Series { terms: terms.into_iter().collect(), order: f64::INFINITY }
    }

    fn lowest(&self) -> f64 {
        self.terms.first().map_or(self.order, |term| term.rank)
    }

    /// Drops the leading terms whose coefficients are zero in disguise.
    fn pruned(mut self) -> Result<Series> {
        while let Some(first) = self.terms.first()
            && first.coefficient.terms().len() > 1
            && first.coefficient.vanishes()?
        {
            self.terms.remove(0);
        }
        Ok(self)
    }
}

struct Expander<'a> {
    variable: &'a Symbol,
    /// How far beyond its leading exponent a series is carried.
    width: f64,
    most: usize,
}

/// `None` when everything known has cancelled, so that a wider attempt is needed.
type Attempt = Result<Option<Series>>;

macro_rules! known {
    ($attempt:expr) => {
        match $attempt? {
            Some(series) => series,
            None => return Ok(None),
        }
    };
}

impl Expander<'_> {
    fn gather(&self, mut terms: Vec<SeriesTerm>, mut order: f64) -> Series {
        terms.retain(|term| term.rank < order - TIE);
        terms.sort_by(|a, b| a.rank.total_cmp(&b.rank));
        let mut merged: Vec<SeriesTerm> = Vec::new();
        for term in terms {
            let mut ties = merged.iter_mut().rev().take_while(|kept| term.rank - kept.rank < TIE);
            match ties.find(|kept| kept.exponent == term.exponent) {
                Some(kept) => kept.coefficient = &kept.coefficient + term.coefficient,
                None => merged.push(term),
            }
        }
        merged.retain(|term| !term.coefficient.is_literal_zero());
        let reach = merged.first().map_or(order, |first| first.rank + self.width);
        let kept = merged.partition_point(|term| term.rank < reach).min(self.most);
        order = merged.get(kept).map_or(order, |dropped| dropped.rank);
        merged.truncate(kept);
        Series { terms: merged, order }
    }

    fn add(&self, a: Series, b: Series) -> Series {
        self.gather([a.terms, b.terms].concat(), a.order.min(b.order))
    }

    fn multiply(&self, a: &Series, b: &Series) -> Result<Series> {
        let mut order = (a.order + b.lowest()).min(b.order + a.lowest());
        let reach = a.lowest() + b.lowest() + self.width;
        let mut terms = Vec::new();
        for x in &a.terms {
            for y in &b.terms {
                let rank = x.rank + y.rank;
                if rank >= reach.min(order) {
                    order = order.min(rank);
                    break;
                }
                terms.push(SeriesTerm {
                    exponent: &x.exponent + &y.exponent,
                    rank,
                    coefficient: x.coefficient.times(&y.coefficient)?,
                });
            }
        }
        Ok(self.gather(terms, order))
    }

    fn expand(&self, value: &Expr) -> Attempt {
        let (mut terms, mut order) = (Vec::new(), f64::INFINITY);
        for term in value.terms() {
            let (varying, fixed) = term.partition(|factor| factor.depends_on(self.variable));
            let mut product = Series::constant(fixed.expand()?);
            let factors = varying.as_term().map_or(&[][..], |term| &term.factors);
            let factors: Vec<_> = match varying.terms().len() {
                1 => factors.iter().map(|factor| (Expr::from(factor.base.clone()), factor.exponent.clone())).collect(),
                _ => vec![(varying.clone(), Expr::one())],
            };
            for (base, exponent) in factors {
                let power = if exponent.depends_on(self.variable) {
                    known!(self.function(Elementary::Exp, known!(self.expand(&(base.log()? * exponent)))))
                } else {
                    let base = known!(base.as_atom().map_or_else(|| self.expand(&base), |atom| self.atom(atom)));
                    known!(self.power(base, &exponent))
                };
                product = self.multiply(&product, &power)?;
            }
            order = order.min(product.order);
            terms.extend(product.terms);
        }
        Ok(Some(self.gather(terms, order)))
    }

    fn atom(&self, atom: &Atom) -> Attempt {
        match atom {
            Atom::Symbol(_) => Ok(Some(Series::monomial(Expr::one(), Expr::one(), 1.0))),
            Atom::Call(Func::Basic(function), x) => self.function(*function, known!(self.expand(&x[0]))),
            Atom::Call(Func::Marker(_), _) => Ok(Some(Series::constant(Expr::one()))),
            // A condition that an integral exists may fail on a whole interval.
            Atom::Call(Func::Provided, parts) if parts[1..].iter().any(|own| own.holds(crate::Holds::Integral)) => {
                Err(no_expansion())
            }
            Atom::Call(Func::Provided, parts) => self.expand(&parts[0]),
            Atom::Call(Func::Piecewise { at_zero }, parts) => {
                let Some(sign) = self.sign(known!(self.expand(&parts[0])))? else { return Ok(None) };
                self.expand(&parts[branch(sign, *at_zero)])
            }
            Atom::Call(Func::Atan2, pair) => self.expand(&angle_by_cases(&pair[0], &pair[1])?),
            Atom::Call(call, arguments) if let Some((function, arguments)) = call.described(arguments) => {
                let mut series = known!(self.special(function, &arguments));
                if let Func::Part(_, component) = call {
                    series.terms.iter_mut().for_each(|term| term.coefficient = component.of_expr(&term.coefficient));
                }
                Ok(Some(self.gather(series.terms, series.order)))
            }
            Atom::Opaque { source, index, arguments } if source.is_function() => {
                let argument = known!(self.expand(&arguments[0]));
                let (centre, offset) = self.split_constant(argument.clone())?;
                let Some((_, exponents)) = source.rough_points().into_iter().find(|(point, _)| *point == centre) else {
                    return self.taylor(argument, |y| Ok(source.at(*index, [&[y], &arguments[1..]].concat())));
                };
                // Only the exponents are known, so the coefficients are left as symbols.
                let distance = known!(self.function(Elementary::Abs, offset));
                let mut sum = Series::constant(Expr::zero());
                for (k, exponent) in exponents.iter().enumerate() {
                    let lowered = exponent - *index;
                    let lowered = if exponent.as_integer().is_some() && lowered.starts_negative() {
                        Expr::zero()
                    } else {
                        lowered
                    };
                    let unknown = Series::constant(Expr::from(&Symbol::internal(&format!("{source:?}{index}c{k}"))));
                    sum = self.add(sum, self.multiply(&unknown, &known!(self.power(distance.clone(), &lowered)))?);
                }
                Ok(Some(sum))
            }
            _ => Err(no_expansion()),
        }
    }

    /// The sign for small values of the variable.
    fn sign(&self, series: Series) -> Result<Option<Ordering>> {
        let series = series.pruned()?;
        let Some(first) = series.terms.first() else {
            return Ok(series.order.is_infinite().then_some(Ordering::Equal));
        };
        let far_left = Domain::default().with_positive(-Expr::from(&Series::logarithm()) - 1_000_000);
        far_left.sign(&first.coefficient)?.ok_or_else(no_expansion).map(Some)
    }

    /// By its own expansion at the point that has one, and by Taylor's where it is smooth.
    fn special(&self, function: Named, arguments: &[Expr]) -> Attempt {
        let (descriptor, (parameters, z)) = (function.descriptor(), arguments.split_at(arguments.len() - 1));
        if parameters.iter().any(|parameter| parameter.depends_on(self.variable)) {
            return Err(no_expansion());
        }
        let argument = known!(self.expand(&z[0]));
        let centre = self.split_constant(argument.clone())?.0;
        let Some(expansion) = descriptor.expansion.as_ref().filter(|own| own.distance(&centre).is_literal_zero())
        else {
            for (_, indicator) in
                (descriptor.features)(&[parameters, &[centre]].concat())?.iter().filter(|own| own.0.is_rough())
            {
                if indicator.vanishes()? {
                    return Err(no_expansion());
                }
            }
            return self.taylor(argument, |y| function.at([parameters, &[y]].concat()));
        };
        let (small, mut sum) =
            (known!(self.expand(&expansion.distance(&z[0]))).pruned()?, Series::constant(Expr::zero()));
        for Branch { exponent, has_logarithm, coefficients } in (expansion.branches)(parameters, self.most + 1)? {
            let regular = self.compose(&small, &mut |k| Ok(coefficients[k].clone()))?;
            let mut part = self.multiply(&regular, &known!(self.power(small.clone(), &exponent)))?;
            if has_logarithm {
                part = self.multiply(&part, &known!(self.function(Elementary::Log, small.clone())))?;
            }
            sum = self.add(sum, part);
        }
        Ok(Some(sum))
    }

    /// The leading term `c`, and `h` such that the series is `c (1 + h)`.
    fn split_leading(&self, series: Series) -> Result<Option<(SeriesTerm, Series)>> {
        let mut series = series.pruned()?;
        if series.terms.is_empty() {
            return Ok(None);
        }
        let first = series.terms.remove(0);
        let inverse = Series::monomial(first.coefficient.recip()?, -&first.exponent, -first.rank);
        Ok(Some((first, self.multiply(&series, &inverse)?)))
    }

    fn split_constant(&self, series: Series) -> Result<(Expr, Series)> {
        let mut series = series.pruned()?;
        if series.lowest() < -TIE || series.order < TIE {
            return Err(no_expansion());
        }
        let has_constant = series.terms.first().is_some_and(|first| first.rank < TIE);
        let constant = if has_constant { series.terms.remove(0).coefficient } else { Expr::zero() };
        Ok((constant, series))
    }

    /// `sum_k coefficient(k) small^k`.
    fn compose(&self, small: &Series, coefficient: &mut dyn FnMut(usize) -> Result<Expr>) -> Result<Series> {
        let mut sum = Series::constant(coefficient(0)?.expand()?);
        let mut power = small.clone();
        for k in 1.. {
            control::spend(1)?;
            if power.terms.is_empty() || k > self.most || power.lowest() >= sum.order.min(sum.lowest() + self.width) {
                break;
            }
            sum = self.add(sum, self.multiply(&Series::constant(coefficient(k)?.expand()?), &power)?);
            power = self.multiply(&power, small)?;
        }
        Ok(self.gather(sum.terms, sum.order.min(power.lowest())))
    }

    fn taylor(&self, argument: Series, function: impl Fn(Expr) -> Result<Expr>) -> Attempt {
        let (centre, small) = self.split_constant(argument)?;
        if centre.depends_on(&Series::logarithm()) {
            return Err(no_expansion());
        }
        let y = Symbol::internal("taylor");
        let mut derivative = function(Expr::from(&y))?;
        let mut coefficient = |k: usize| {
            if k > 0 {
                derivative = derivative.diff(&y)?.distribute()?.over(k)?;
            }
            derivative.subs(&y, &centre)
        };
        self.compose(&small, &mut coefficient).map(Some)
    }

    fn power(&self, base: Series, exponent: &Expr) -> Attempt {
        if exponent.is_one() {
            return Ok(Some(base));
        }
        if let Some(count @ 0..=4) = exponent.as_usize() {
            return (0..count)
                .try_fold(Series::constant(Expr::one()), |power, _| self.multiply(&power, &base))
                .map(Some);
        }
        let (first, small) = known!(self.split_leading(base));
        let rank = if first.exponent.is_literal_zero() { 0.0 } else { first.rank * rough_value(exponent)? };
        let leading = Series::monomial(first.coefficient.pow(exponent)?, first.exponent.times(exponent)?, rank);
        let mut binomial = Expr::one();
        let rest = self.compose(&small, &mut |k| {
            if k > 0 {
                binomial = binomial.times(&(exponent - (k - 1)).over(k)?)?;
            }
            Ok(binomial.clone())
        })?;
        self.multiply(&leading, &rest).map(Some)
    }

    fn function(&self, function: Elementary, argument: Series) -> Attempt {
        use Elementary::*;
        let logarithm = Series::logarithm();
        match function {
            Log => {
                let (first, small) = known!(self.split_leading(argument));
                let constant = first.coefficient.log()? + first.exponent * &logarithm;
                let mut coefficient = |k: usize| match k {
                    0 => Ok(constant.clone()),
                    _ => Ok(Expr::ratio(if k % 2 == 1 { 1 } else { -1 }, k as u64)),
                };
                self.compose(&small, &mut coefficient).map(Some)
            }
            Floor => {
                let (centre, small) = self.split_constant(argument)?;
                let (whole, Some(side)) = (centre.apply(Floor)?, self.sign(small)?) else { return Ok(None) };
                let is_on_jump =
                    (&centre - &whole).is_zero()?.filter(|_| whole.as_integer().is_some()).ok_or_else(no_expansion)?;
                Ok(Some(Series::constant(whole - i32::from(is_on_jump && side.is_lt()))))
            }
            Atanh => {
                let log = |sign: i32| {
                    self.function(
                        Log,
                        self.add(
                            Series::constant(Expr::one()),
                            self.multiply(&argument, &Series::constant(sign.into()))?,
                        ),
                    )
                };
                let difference =
                    self.add(known!(log(1)), self.multiply(&known!(log(-1)), &Series::constant(Expr::from(-1)))?);
                self.multiply(&difference, &Series::constant(Expr::ratio(1, 2))).map(Some)
            }
            Abs | Sign => {
                let Some(sign) = self.sign(argument.clone())? else { return Ok(None) };
                let (sign, argument) = (Series::constant(Expr::from(sign as i32)), argument.pruned()?);
                Ok(Some(if function == Sign { sign } else { self.multiply(&sign, &argument)? }))
            }
            Tan => {
                let secant = known!(self.power(known!(self.function(Cos, argument.clone())), &Expr::from(-1)));
                self.multiply(&known!(self.function(Sin, argument)), &secant).map(Some)
            }
            _ => self.taylor(argument, |y| y.apply(function)),
        }
    }
}

impl Expr {
    /// The limit as `variable` approaches `at` from the side that `direction` gives; `None` if it is infinite.
    pub fn limit(&self, variable: &Symbol, at: &Expr, direction: i32) -> Result<Option<Expr>> {
        if let Some(side) = at.infinite_side() {
            return Domain::default().limit_at_infinity(self, variable, side);
        }
        let distance = Symbol::internal("limit");
        let series = Series::of(&self.near(variable, at, direction, &distance)?, &distance, 0.0, 8)?;
        match series.terms.first() {
            Some(first)
                if first.rank < -TIE || (first.rank < TIE && first.coefficient.depends_on(&Series::logarithm())) =>
            {
                Ok(None)
            }
            Some(first) if first.rank < TIE => Ok(Some(first.coefficient.clone())),
            _ if series.order > 0.0 => Ok(Some(Expr::zero())),
            _ => fail!(Unsupported, "the limit could not be found"),
        }
    }
}
