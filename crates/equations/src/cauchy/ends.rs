//! The end exponents and the index (Muskhelishvili, *Singular Integral Equations*, chapter 14).
//!
//! `a u + b pvint(u(t)/(t-x))` is smooth when `u` is a smooth function times `((B - x)/(x - A))^p` on `A..B`, where
//! `a + pi b cot(pi p) = 0` and `0 < p < 1`. At each end the exponent may be one less or one more, as long as it stays
//! above -1. With both negative one condition is needed, and with both positive the data must meet one. A Hadamard
//! kernel has the exponent 1/2 at both ends, and a periodic one has no ends.

use barycas_algebra::numeric::{Feature, indicators, jumps};
use barycas_algebra::{Atom, Expr, Holds};
use barycas_function::describe;
use barycas_number::{Elementary, Result, fail};

use crate::model::{Problem, by_unknown_factors, each_unknown};

/// A linear statement: `sum_j local[j] u_j + int kernels[j] u_j + points = data`.
pub(crate) struct Row {
    pub local: Vec<Expr>,
    pub kernels: Vec<Expr>,
    /// An unknown, a point and a factor.
    pub points: Vec<(usize, Expr, Expr)>,
    pub data: Expr,
}

pub(crate) struct Ends {
    /// The equations, and then the conditions that choose no exponent.
    pub rows: Vec<Row>,
    /// For each unknown, at the left and the right end. They may vary with `x`.
    pub exponents: Vec<[Expr; 2]>,
    /// The equations whose data must meet a condition.
    pub overdetermined: Vec<usize>,
    pub is_periodic: bool,
}

fn row(problem: &Problem, statement: &Expr) -> Result<Row> {
    let (count, t, range) = (problem.unknowns.len(), &problem.t, &problem.range);
    let mut row = Row {
        local: vec![Expr::zero(); count],
        kernels: vec![Expr::zero(); count],
        points: Vec::new(),
        data: Expr::zero(),
    };
    let index =
        |name: &barycas_algebra::Symbol| problem.unknowns.iter().position(|own| own == name).unwrap_or_default();
    for (own, factor) in by_unknown_factors(statement)? {
        match own.as_atom() {
            None if own.is_one() => row.data = -factor,
            Some(Atom::Unknown { name, order: 0, argument }) if argument.as_symbol() == Some(problem.x()) => {
                row.local[index(name)] = factor
            }
            Some(Atom::Unknown { name, order: 0, argument }) if !argument.depends_on(problem.x()) => {
                row.points.push((index(name), argument.clone(), factor))
            }
            Some(Atom::Integral(integral)) if [&integral.lower, &integral.upper] == [&range.lower, &range.upper] => {
                for (density, kernel) in by_unknown_factors(&integral.body.without_markers(t)?.0)? {
                    let Some(Atom::Unknown { name, order: order @ 0..2, .. }) =
                        density.as_atom().filter(|_| density.depends_on(t))
                    else {
                        fail!(
                            Unsupported,
                            "with a principal value, the equation must be linear in the unknown and its first derivative"
                        );
                    };
                    if *order > 0 && jumps(&kernel).iter().any(|jump| jump.depends_on(t)) {
                        fail!(Unsupported, "with a principal value, the kernel of the unknown's derivative must not jump"; "integrate that part by parts yourself");
                    }
                    // By parts, for an unknown that vanishes at both ends.
                    let kernel = if *order == 0 { kernel } else { -kernel.diff(t)? };
                    row.kernels[index(name)] = &row.kernels[index(name)] + kernel * &factor;
                }
            }
            _ => fail!(
                Unsupported,
                "with a principal value, the equation must be linear, with all integrals over the whole interval and no derivative outside them"
            ),
        }
    }
    Ok(row)
}

/// Whether the kernel's pole comes back where the two ends meet.
fn wraps(problem: &Problem, kernel: &Expr) -> Result<bool> {
    let across = [(problem.x().clone(), problem.range.upper.clone()), (problem.t.clone(), problem.range.lower.clone())];
    for own in indicators(kernel).iter().filter(|own| {
        own.kind == Feature::Pole && own.value.depends_on(&problem.t) && own.value.depends_on(problem.x())
    }) {
        if own.value.vanishes_at(&across)? {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Ends {
    pub fn of(problem: &Problem) -> Result<Ends> {
        let (range, x) = (&problem.range, problem.x());
        if range.is_unbounded() {
            fail!(Unsupported, "a principal value of the unknown needs a finite interval"; "substitute a variable that makes it finite");
        }
        let rows = problem.equations.iter().map(|equation| row(problem, equation)).collect::<Result<Vec<_>>>()?;
        let mut ends = Ends { rows, exponents: Vec::new(), overdetermined: Vec::new(), is_periodic: false };
        let (mut conditions, mut needed) = (problem.conditions.clone(), 0);
        let places = [&range.lower, &range.upper].map(describe);
        for (unknown, name) in problem.unknowns.iter().enumerate() {
            let mut poles = Vec::new();
            for (at, row) in ends.rows.iter().enumerate() {
                poles.extend(problem.pole_of(&row.kernels[unknown])?.map(|pole| (at, pole)));
            }
            let Some((at, pole)) = poles.into_iter().min_by_key(|(at, pole)| (usize::MAX - pole.order, *at != unknown))
            else {
                if ends.rows.iter().any(|row| problem.is_rough_on_diagonal(&row.kernels[unknown]) != Ok(false))
                    || ends.rows.len() == 1
                {
                    fail!(
                        Unsupported,
                        "only a pole of the first or second order at {} = {x} is supported in a principal value of the unknown",
                        problem.t
                    );
                }
                ends.exponents.push([Expr::zero(), Expr::zero()]);
                continue;
            };
            if wraps(problem, &ends.rows[at].kernels[unknown])? {
                ends.is_periodic = true;
                ends.exponents.push([Expr::zero(), Expr::zero()]);
                ends.overdetermined.extend((!conditions.is_empty()).then_some(at));
                continue;
            }
            let mut is_bounded = [false; 2];
            for (end, is_bounded) in is_bounded.iter_mut().enumerate() {
                let before = conditions.len();
                conditions.retain(|condition| problem.is_end_condition(condition, unknown, end) != Ok(true));
                *is_bounded = conditions.len() < before;
            }
            let vanishes_at = |end: &Expr| pole.strength.vanishes_at(&[(x.clone(), end.clone())]);
            if pole.order > 2
                || problem.domain().sign(&pole.strength)?.is_none()
                || vanishes_at(&range.lower)?
                || vanishes_at(&range.upper)?
            {
                fail!(Unsupported, "the kernel's pole must be of order 1 or 2, with a strength that neither vanishes nor is unbounded"; "take such a factor into the unknown");
            }
            if pole.order == 2 || problem.orders()[unknown] > 0 {
                if is_bounded != [true; 2] {
                    fail!(MissingCondition, "the equation needs two conditions: that {name} vanishes at both ends"; "add {name}({}) = 0 and {name}({}) = 0", places[0], places[1]);
                }
                ends.exponents.push([Expr::ratio(1, 2), Expr::ratio(1, 2)]);
                continue;
            }
            let angle =
                ends.rows[at].local[unknown].over(Expr::pi() * &pole.strength)?.cancel()?.apply(Elementary::Atan)?;
            let p = angle.over(Expr::pi())? + Expr::ratio(1, 2);
            ends.exponents.push([-&p + i32::from(is_bounded[0]), p - i32::from(!is_bounded[1])]);
            needed += usize::from(is_bounded == [false; 2]);
            ends.overdetermined.extend((is_bounded == [true; 2]).then_some(at));
        }
        let (name, given) = (&problem.unknowns[0], conditions.len());
        for condition in conditions.iter().filter(|_| !ends.is_periodic) {
            let mut is_at_end = false;
            each_unknown(condition, |_, _, argument| is_at_end |= [&range.lower, &range.upper].contains(&argument));
            if is_at_end {
                fail!(Unsupported, "a condition at an end cannot be met: there a solution is unbounded, or else zero"; "write {name}({}) = 0 for the one that is bounded", places[1]);
            }
        }
        if given < needed {
            let ([a, b], t) = (&places, &problem.t);
            fail!(MissingCondition, "the equation has the index {needed}, and so needs {} more to choose a solution", if needed - given == 1 { "one condition".into() } else { format!("{} conditions", needed - given) };
                "add {name}({b}) = 0 for the one that is bounded at that end, or a total such as int({name}({t}), {t} = {a}..{b}) = 0");
        }
        if given > needed + ends.overdetermined.len() * usize::from(ends.is_periodic) {
            fail!(BadArgument, "the conditions are too many: beside those at the ends the equation takes {needed}, and has {given}"; "remove the extra ones, and check them with verify(...)");
        }
        for condition in conditions.iter().filter(|own| own.holds(Holds::Unknown)) {
            ends.rows.push(row(problem, condition)?);
        }
        Ok(ends)
    }

    /// The product of the powers at the two ends.
    pub fn weight(&self, problem: &Problem, unknown: usize) -> Result<Expr> {
        let (x, [left, right]) = (problem.x(), &self.exponents[unknown]);
        Ok((Expr::from(x) - &problem.range.lower).pow(left)? * (&problem.range.upper - x).pow(right)?)
    }
}
