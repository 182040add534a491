//! The zeros of a function inside an interval: exactly where its form allows, and otherwise
//! isolated by bisection in ball arithmetic with the mean value form `g(m) + g'(X) (X - m)`.

use std::cmp::Ordering;
use std::sync::Arc;

use barycas_number::program::{Evaluator, Program};
use barycas_number::{Ball, Elementary, Error, Mag, Result, Scalar, control, fail, precision};
use rug::{Integer, Rational};

use super::{compile, rough_value, scalar, sort_constants};
use crate::{Atom, Expr, Factor, Func, Holds, Opaque, Poly, Source, Symbol, roots};

const MOST_ZEROS: usize = 2_000;
const DOUBT: &str = "doubt";
const MOST_BISECTIONS: usize = 40_000;
const HIGHEST_ORDER_AT_END: usize = 6;
const ROLLE_STEPS: u64 = 20_000;
const FIRST_FINEST_BITS: i64 = 44;
const LAST_FINEST_BITS: i64 = 160;
const NOISE_MULTIPLE: f64 = 8.0;

/// The points strictly between constant ends where `value` is zero or may be undefined, ascending.
pub fn zeros(value: &Expr, variable: &Symbol, lower: &Expr, upper: &Expr) -> Result<Vec<Expr>> {
    within(value, Search { variable, lower, upper, finest_bits: FIRST_FINEST_BITS, keeps_doubts: false })
}

/// As [`zeros`], but a place where a zero could be neither shown nor excluded [is doubtful](is_doubtful), and has a width.
pub(super) fn zeros_and_doubts(value: &Expr, variable: &Symbol, lower: &Expr, upper: &Expr) -> Result<Vec<Expr>> {
    within(value, Search { variable, lower, upper, finest_bits: FIRST_FINEST_BITS, keeps_doubts: true })
}

pub(super) fn is_doubtful(point: &Expr) -> bool {
    matches!(point.as_atom(), Some(Atom::Opaque { source, .. }) if source.name() == DOUBT)
}

fn within(value: &Expr, search: Search) -> Result<Vec<Expr>> {
    let Search { lower, upper, .. } = search;
    let mut found = Vec::new();
    for candidate in search.candidates(value)? {
        if candidate.compare(lower)? == Some(Ordering::Greater) && candidate.compare(upper)? == Some(Ordering::Less) {
            found.push(candidate);
        }
    }
    sort_constants(&mut found)?;
    found.dedup();
    Ok(found)
}

struct Search<'a> {
    variable: &'a Symbol,
    lower: &'a Expr,
    upper: &'a Expr,
    /// Bisection stops at this many bits below the length.
    finest_bits: i64,
    keeps_doubts: bool,
}

impl Search<'_> {
    fn candidates(&self, value: &Expr) -> Result<Vec<Expr>> {
        if !value.depends_on(self.variable) {
            return Ok(Vec::new());
        }
        if let Some(term) = value.as_term() {
            return Ok(term.factors.iter().map(|factor| self.of_factor(factor)).collect::<Result<Vec<_>>>()?.concat());
        }
        if let Some((intercept, slope)) = value.as_linear(self.variable)? {
            return Ok(vec![(-intercept).over(slope)?.cancel()?.expand()?]);
        }
        let polynomial = control::with_budget(5_000, || Poly::from_expr(value, self.variable));
        match Error::tolerate(polynomial)?.flatten() {
            Some(polynomial) if polynomial.degree() <= 12 => roots::real_roots(&polynomial),
            _ if self.leaves_an_end(value, HIGHEST_ORDER_AT_END)? => Ok(Vec::new()),
            _ => precision::with_bits(128, || self.isolate(value)),
        }
    }

    /// Whether it has a multiple zero at an end and no other, since its slope has none. Bisection would crawl there.
    fn leaves_an_end(&self, value: &Expr, most: usize) -> Result<bool> {
        if value.holds(Holds::Opaque)
            || value.holds(Holds::Integral)
            || value.symbols().len() > 1
            || super::indicators(value).iter().any(|own| own.kind.is_rough())
        {
            return Ok(false);
        }
        for end in [self.lower, self.upper] {
            let vanishes = |own: &Expr| own.subs(self.variable, end).is_ok_and(|there| there.is_literal_zero());
            let (mut derivative, mut order) = (value.clone(), 0);
            while order < most && vanishes(&derivative) {
                (derivative, order) = (derivative.diff(self.variable)?, order + 1);
                if order > 1
                    && Error::tolerate(control::with_budget(ROLLE_STEPS, || {
                        Ok((!vanishes(&derivative) || derivative.as_term().is_some())
                            && zeros(&derivative, self.variable, self.lower, self.upper)?.is_empty())
                    }))? == Some(true)
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn of_factor(&self, factor: &Factor) -> Result<Vec<Expr>> {
        use Elementary::*;
        match &factor.base {
            base if !base.depends_on(self.variable) => Ok(Vec::new()),
            Atom::Symbol(_) => Ok(vec![Expr::zero()]),
            Atom::Group(inner) => self.candidates(inner),
            Atom::Call(Func::Basic(Cosh | Erfc), _) => Ok(Vec::new()),
            Atom::Call(Func::Basic(Abs | Sign | Sinh | Tanh | Asin | Atan | Asinh | Erf), x) => self.candidates(&x[0]),
            Atom::Call(Func::Basic(Log), x) => Ok([self.candidates(&x[0])?, self.candidates(&(&x[0] - 1))?].concat()),
            Atom::Call(Func::Basic(wave @ (Sin | Cos)), x)
                if let Some((phase, rate)) = x[0].as_linear(self.variable)? =>
            {
                let phase = if *wave == Cos { phase + Expr::pi() * Expr::ratio(1, 2) } else { phase };
                let turns = |end: &Expr| rough_value(&(&phase + &rate * end).over(Expr::pi())?);
                let (a, b) = (turns(self.lower)?, turns(self.upper)?);
                check_count((a - b).abs() as usize)?;
                let zero = |k: i64| (Expr::pi() * k - &phase).over(&rate)?.expand();
                (a.min(b).floor() as i64..=a.max(b).ceil() as i64).map(zero).collect()
            }
            base => precision::with_bits(128, || self.isolate(&Expr::from(base.clone()))),
        }
    }

    fn isolate(&self, value: &Expr) -> Result<Vec<Expr>> {
        // The derivative says nothing of a jump, so the arguments of the signs are watched too.
        let mut outputs = vec![value.clone(), value.diff(self.variable)?];
        outputs.extend(super::jumps(value).into_iter().filter(|jump| jump.symbols().iter().eq([self.variable])));
        let program = compile(&outputs, std::slice::from_ref(self.variable))?;
        let function = program.bind::<Ball>()?;
        let (start, end) = (point(&scalar(self.lower)?), point(&scalar(self.upper)?));
        let finest = (end.clone() - &start).mag() * Mag::pow2(-self.finest_bits);
        let (mut found, mut doubtful) = (Vec::new(), Vec::<[Ball; 2]>::new());
        let mut pending = vec![[start.clone(), end.clone()]];
        for _ in 0..MOST_BISECTIONS {
            control::checkpoint()?;
            check_count(found.len())?;
            let Some([left, right]) = pending.pop() else {
                let is_inside = |[left, right]: &&[Ball; 2]| !left.overlaps(&start) && !right.overlaps(&end);
                for [left, right] in doubtful.iter().filter(is_inside) {
                    let hull = left.union(right);
                    if let Some(pair) = self.close_pair(value, left, right)? {
                        found.extend(pair);
                        continue;
                    }
                    let uncertain = || Source::new(Arc::new(Uncertain(hull.clone()))).at(0, Vec::new());
                    found.push(self.recognise(value, &hull)?.unwrap_or_else(|| {
                        if program.is_exact && !self.keeps_doubts { as_expr(&hull) } else { uncertain() }
                    }));
                }
                return Ok(found);
            };
            let hull = left.union(&right);
            let over = function.at(std::slice::from_ref(&hull))?;
            let centre = function.at(&[point(&hull)])?.swap_remove(0);
            // Narrower balls would say no more of a numerical solution that is zero within its error.
            let is_within_noise =
                !program.is_exact && over[0].is_finite() && over[0].mag() < centre.radius() * NOISE_MULTIPLE;
            let is_smooth =
                over[0].is_finite() && over[1].is_finite() && over[2..].iter().all(|x| !x.least().is_zero());
            if !over[0].least().is_zero()
                || (is_smooth && !centre.widened(over[1].mag() * hull.radius()).least().is_zero())
            {
                continue;
            }
            if is_smooth && !over[1].least().is_zero() {
                let sign_at = |x: &Ball| Ok::<_, Error>(function.at(std::slice::from_ref(x))?[0].sign());
                if sign_at(&left)?.zip(sign_at(&right)?).is_some_and(|(a, b)| a.is_ne() && a == b.reverse()) {
                    let zero = SimpleZero { program: program.clone(), bracket: hull, rises: over[1].to_f64() > 0.0 };
                    let narrow = zero.enclose(0, &[])?;
                    found.push(
                        self.recognise(value, &narrow)?
                            .unwrap_or_else(|| Source::new(Arc::new(zero)).at(0, Vec::new())),
                    );
                }
            } else if hull.radius() < finest || is_within_noise {
                match doubtful.last_mut() {
                    Some([_, last]) if (left.clone() - &*last).mag() < finest * 1e3 => *last = right,
                    _ => doubtful.push([left, right]),
                }
            } else {
                // An uneven split keeps familiar zeros off the boundaries.
                let middle = point(&(left.clone() + (right.clone() - &left) * Ball::of(0.492_853_176_031_5)));
                pending.extend([[middle.clone(), right], [left, middle]]);
            }
        }
        fail!(NotConverged, "the zeros of part of the function could not be told apart"; "split the interval by hand")
    }

    /// The zeros in a stretch too narrow for the first search to part them, if a finer one finds them all simple.
    fn close_pair(&self, value: &Expr, left: &Ball, right: &Ball) -> Result<Option<Vec<Expr>>> {
        if self.finest_bits > FIRST_FINEST_BITS || value.holds(Holds::Opaque) {
            return Ok(None);
        }
        let search = Search {
            variable: self.variable,
            lower: &as_expr(left),
            upper: &as_expr(right),
            finest_bits: LAST_FINEST_BITS,
            keeps_doubts: false,
        };
        let found = Error::tolerate(precision::with_bits(3 * LAST_FINEST_BITS as u32, || search.isolate(value)))?;
        Ok(found.filter(|found| found.len() > 1 && found.iter().all(|zero| zero.holds(Holds::Opaque))))
    }

    /// A simple rational, or such a multiple of pi, in `ball` at which `value` provably vanishes.
    fn recognise(&self, value: &Expr, ball: &Ball) -> Result<Option<Expr>> {
        for unit in [Expr::one(), Expr::pi()] {
            let Some(multiple) = simplest_rational(&(ball.clone() / scalar::<Ball>(&unit)?).widened(Mag::pow2(-100)))
            else {
                continue;
            };
            let candidate = unit.scaled(&multiple);
            if Error::tolerate(value.subs(self.variable, &candidate))?
                .map_or(Ok(true), |there| there.reduces_to_zero())?
            {
                return Ok(Some(candidate));
            }
        }
        Ok(None)
    }
}

fn check_count(count: usize) -> Result<()> {
    if count > MOST_ZEROS {
        fail!(Limit, "the function has more than {MOST_ZEROS} kinks or singular points"; "split the interval by hand");
    }
    Ok(())
}

fn point(ball: &Ball) -> Ball {
    Ball::new(ball.mid(), Mag::ZERO)
}

pub(super) fn as_expr(ball: &Ball) -> Expr {
    Expr::from(ball.mid().to_rational().unwrap_or_default())
}

/// The first convergent of the midpoint's continued fraction that lies in the ball, if it is a short one.
pub fn simplest_rational(ball: &Ball) -> Option<Rational> {
    let mut rest = ball.mid().to_rational()?;
    let (mut last, mut before) = ((Integer::from(1), Integer::new()), (Integer::new(), Integer::from(1)));
    while last.1 < 1_000_000 {
        let (fraction, whole): (Rational, Integer) = rest.fract_floor(Integer::new());
        let next = (before.0 + &whole * &last.0, before.1 + &whole * &last.1);
        let convergent = Rational::from((&next.0, &next.1));
        if fraction.is_zero() || Ball::rational(&convergent).overlaps(ball) {
            return Some(convergent);
        }
        (before, last, rest) = (last, next, fraction.recip());
    }
    None
}

/// A place where a numerical solution may vanish.
struct Uncertain(Ball);

impl Opaque for Uncertain {
    fn name(&self) -> String {
        DOUBT.into()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn enclose(&self, _: usize, _: &[Expr]) -> Result<Ball> {
        Ok(Ball::from_ball(&self.0))
    }
}

/// The only zero in a bracket on which the function is monotone.
struct SimpleZero {
    program: Arc<Program>,
    bracket: Ball,
    rises: bool,
}

impl Opaque for SimpleZero {
    fn is_exact(&self) -> bool {
        self.program.is_exact
    }
    fn name(&self) -> String {
        "zero".into()
    }

    fn enclose(&self, _: usize, _: &[Expr]) -> Result<Ball> {
        let function: Evaluator<Ball> = self.program.bind()?;
        let mut zero = Ball::from_ball(&self.bracket);
        loop {
            control::checkpoint()?;
            let middle = point(&zero);
            let value = function.at(std::slice::from_ref(&middle))?.swap_remove(0);
            // A ball around part of the bracket may bound the slope less well than that around the whole.
            let side = value.sign().map(|sign| if self.rises { sign } else { sign.reverse() });
            let newton = middle.clone() - value / &function.at(std::slice::from_ref(&zero))?[1];
            zero = match side {
                _ if newton.radius() * 2.0 < zero.radius() && point(&newton).overlaps(&zero) => newton,
                Some(side) if side.is_ne() && zero.accurate_bits() < f64::from(precision::bits()) - 4.0 => {
                    middle.union(&Ball::new(&zero.ends()[usize::from(side.is_lt())], Mag::ZERO))
                }
                _ => return Ok(zero),
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zeros_are_exact_where_their_form_allows_and_otherwise_enclosed() {
        let x = Symbol::new("x");
        let within = |value: Expr| zeros(&value, &x, &Expr::zero(), &Expr::from(7)).unwrap();
        assert_eq!(within(Expr::from(&x).sin().unwrap()), [Expr::pi(), Expr::pi() * 2]);
        let fixed_point = within(Expr::from(&x).cos().unwrap() - &x);
        assert!(
            fixed_point.len() == 1 && (rough_value(&fixed_point[0]).unwrap() - 0.739_085_133_215_160_6).abs() < 1e-15
        );
    }
}
