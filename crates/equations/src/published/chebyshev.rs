//! Chebyshev polynomials of the second kind for the first-kind equation with a log kernel (Shoukralla, 2021).
//!
//! On [-1, 1] the unknown is `sum a_i U_i(t) / sqrt(1 - t^2)`, the data are projected on `U_0..U_n`, and the
//! equation is collocated at equispaced points. The kernel `log(1/|x-t|)` takes `T_k / sqrt(1-t^2)` to
//! `pi T_k / k`, and to `pi log 2` for `k = 0`; with these exact moments, collocation is a division of
//! coefficients. The paper instead substitutes `1 - |t| = (s+1)^2/4` on each half, its (10), and uses a Gauss rule.

use barycas_algebra::numeric::{enclose, enclose_all};
use barycas_algebra::{Expr, Symbol};
use barycas_approx::{Entries, LazyTable, NodeKind, check_degree};
use barycas_function::{Bindings, Part, Range, describe};
use barycas_number::gauss::Rule;
use barycas_number::{Ball, Mag, Multi, Real, Result, Scalar, control, fail, precision};

use crate::formula::Solution;
use crate::model::Problem;

pub(super) const EXPECTED: &str =
    "one Fredholm equation of the first kind with a log kernel, int(log(1/|x-t|) u(t), t = a..b) = f(x)";
const MOST_DEGREE: usize = 200;
const MOST_GAUSS_NODES: usize = 2_000;

/// `f` and `c` of `int (log(1/|x-t|) + c) u(t) dt = f`.
pub(super) fn standard_form(problem: &Problem) -> Option<(Expr, Expr)> {
    let linear = problem.linear_equation().ok()??;
    let term = linear.lone_integral().filter(|term| linear.coefficients.is_empty() && problem.spans_interval(term))?;
    let logarithm = (Expr::from(problem.x()) - &problem.t).abs().and_then(|gap| gap.log()).ok()?;
    let name = Symbol::internal("log");
    let named =
        term.kernel.rewrite(&mut |atom| Ok((Some(atom) == logarithm.as_atom()).then(|| Expr::from(&name)))).ok()?;
    let (offset, slope) = named.as_linear(&name).ok()??;
    let offset = (-offset).over(&slope).and_then(|offset| offset.cancel()).ok()?;
    let fits = !slope.depends_on(&problem.t) && !offset.depends_on(&problem.t) && !offset.depends_on(problem.x());
    fits.then_some(((-linear.data).over(slope).ok()?, offset))
}

/// The monomial coefficients of `T_0..T_n` for `first = 1`, and of `U_0..U_n` for `first = 2`.
fn chebyshev_polynomials(n: usize, first: i32) -> Vec<Vec<Expr>> {
    let mut all = vec![vec![Expr::one()], vec![Expr::zero(), first.into()]];
    for k in 1..n {
        let entry = |j: usize| {
            j.checked_sub(1).map_or_else(Expr::zero, |j| &all[k][j] * 2) - all[k - 1].get(j).unwrap_or(&Expr::zero())
        };
        all.push((0..k + 2).map(entry).collect());
    }
    all.truncate(n + 1);
    all
}

/// The coefficients in `basis` of a polynomial given by its monomial ones.
fn in_basis(mut monomial: Vec<Expr>, basis: &[Vec<Expr>]) -> Result<Vec<Expr>> {
    for k in (0..monomial.len()).rev() {
        control::spend(k)?;
        monomial[k] = monomial[k].over(&basis[k][k])?;
        (0..k).for_each(|j| monomial[j] = &monomial[j] - &monomial[k] * &basis[k][j]);
    }
    Ok(monomial)
}

fn in_monomials(coefficients: &[Expr], basis: &[Vec<Expr>]) -> Result<Vec<Expr>> {
    (0..coefficients.len())
        .map(|j| Expr::dot(&coefficients[j..], basis[j..].iter().map(|polynomial| &polynomial[j])))
        .collect()
}

/// The monomial coefficients of the regular factor, from the paper's quadrature of the moments.
struct GaussMoments {
    count: usize,
    points: Vec<Expr>,
    /// The projected data at the points.
    values: Vec<Expr>,
    /// The constant in the kernel on [-1, 1].
    offset: Expr,
}

impl Entries for GaussMoments {
    const HAS_EXACT_FORM: bool = false;

    fn balls(&self, bindings: &Bindings) -> Result<Vec<Ball>> {
        let (size, bits) = (self.points.len(), precision::bits());
        let rule = precision::with_bits(precision::granted(bits + 40), || Rule::<Multi>::legendre(self.count))?;
        let ball = |value: &Multi| Ball::new(&value.to_float(), value.mag() * Mag::pow2(-i64::from(bits)));
        let offset = enclose(&self.offset.subs_all(bindings)?)?;
        let rows = control::map(size, 3_000.0 * self.count as f64, |j| {
            let (x, mut row) = (enclose(&self.points[j].subs_all(bindings)?)?, vec![Ball::zero(); size]);
            for (shifted, weight) in rule.offsets.iter().zip(&rule.weights) {
                let square = ball(shifted).powi(2);
                let factor = ball(weight) * Ball::of(2.0) / (Ball::of(8.0) - &square).sqrt();
                let node = Ball::one() - square * Ball::of(0.25);
                for t in [-node.clone(), node] {
                    let mut term = (offset.clone() - (t.clone() - &x).abs().ln()) * &factor;
                    for moment in &mut row {
                        *moment += &term;
                        term *= &t;
                    }
                }
            }
            row.push(enclose(&self.values[j].subs_all(bindings)?)?);
            Ok(row)
        })?;
        Ball::solve(rows)
    }

    fn lost_bits(&self) -> u32 {
        32 + 6 * self.points.len() as u32
    }
}

/// The coefficients of data that are not a polynomial, by quadrature.
struct Projections(Vec<Expr>);

impl Entries for Projections {
    const HAS_EXACT_FORM: bool = false;

    fn balls(&self, bindings: &Bindings) -> Result<Vec<Ball>> {
        enclose_all(&self.0, bindings)
    }

    fn lost_bits(&self) -> u32 {
        2 * self.0.len() as u32
    }
}

/// Of the Gauss nodes, only the middle one of an odd rule can meet a rational collocation point: it lands on 3/4.
fn check_gauss_nodes(count: usize, points: &[Expr]) -> Result<()> {
    check_degree(count, MOST_GAUSS_NODES)?;
    if count == 0 {
        fail!(BadArgument, "`gauss` must be at least 1"; "leave it out to use the exact moments");
    }
    if let Some(point) =
        points.iter().find(|point| count % 2 == 1 && point.abs().is_ok_and(|size| size == Expr::ratio(3, 4)))
    {
        fail!(SingularNode, "a Gauss node falls on the collocation point {} of [-1, 1], where the logarithm is infinite", describe(point);
            "gauss = {} works, and so does leaving `gauss` out", count + 1);
    }
    Ok(())
}

pub(super) fn solve(
    problem: &Problem,
    (data, offset): (Expr, Expr),
    n: usize,
    dx: &Expr,
    gauss: Option<usize>,
) -> Result<Solution> {
    check_degree(n, MOST_DEGREE)?;
    let (range, x, s) = (&problem.range, problem.x(), Symbol::internal("s"));
    let (half, centre) = (range.length() * Expr::ratio(1, 2), (&range.lower + &range.upper) * Expr::ratio(1, 2));
    if dx.sign()?.is_some_and(|sign| sign.is_lt()) || (&half - dx).sign()?.is_some_and(|sign| sign.is_le()) {
        fail!(BadArgument, "dx must be at least 0 and less than half the interval"; "the paper uses 0 and 0.1");
    }
    let reach = (&half - dx).over(&half)?.cancel()?;
    let points = NodeKind::Equispaced.points(&Range { variable: s.clone(), lower: -&reach, upper: reach }, n)?;
    let (data, offset) = (data.subs(x, &centre + &half * &s)?, offset - half.log()?);
    let polynomial = data.coefficients(&s)?.filter(|coefficients| coefficients.len() <= 4 * MOST_DEGREE);
    let (first, second) =
        (chebyshev_polynomials(n, 1), chebyshev_polynomials(polynomial.as_ref().map_or(0, Vec::len).max(n), 2));
    let projection = |i: usize| {
        let weighted = (-Expr::from(&s).pow(2)? + 1).sqrt()? * Expr::polynomial(&second[i], &Expr::from(&s))? * &data;
        (Expr::integral(weighted, &s, (-1).into(), 1.into())? * 2).over(Expr::pi())
    };
    let mut projected = match polynomial.clone() {
        Some(coefficients) => in_basis(coefficients, &second)?,
        None => {
            let integrals = (0..=n).map(projection).collect::<Result<Vec<_>>>()?;
            LazyTable::atoms(Projections(integrals.clone()), n + 1, &integrals, &[])
        }
    };
    projected.resize(n + 1, Expr::zero());
    let projected_monomials = in_monomials(&projected, &second)?;
    let regular = if let Some(count) = gauss {
        check_gauss_nodes(count, &points)?;
        let values =
            points.iter().map(|point| Expr::polynomial(&projected_monomials, point)).collect::<Result<Vec<_>>>()?;
        let ingredients = [&points[..], &values, std::slice::from_ref(&offset)].concat();
        LazyTable::atoms(GaussMoments { count, points: points.clone(), values, offset }, n + 1, &ingredients, &[])
    } else {
        let lowest = Expr::from(2).log()? + offset;
        if lowest.vanishes()? {
            fail!(NoUniqueSolution, "the interval has logarithmic capacity 1, so the equation has no solution or many"; "rescale the interval");
        }
        let divided = |(k, coefficient): (usize, Expr)| {
            coefficient.times(&(if k == 0 { lowest.recip()? } else { k.into() }).over(Expr::pi())?)
        };
        in_monomials(
            &in_basis(projected_monomials, &first)?.into_iter().enumerate().map(divided).collect::<Result<Vec<_>>>()?,
            &first,
        )?
    };
    let root = ((Expr::from(x) - &range.lower) * (&range.upper - x)).expand()?.sqrt()?;
    let formula = Expr::polynomial(&regular, &(Expr::from(x) - &centre).over(&half)?)?.over(&root)?;
    let moments = gauss.map_or("exact moments".into(), |count| format!("moments from a {count}-point Gauss rule"));
    let is_true = gauss.is_none() && polynomial.is_some_and(|coefficients| coefficients.len() <= n + 1);
    let mut solution = Solution::new(problem, formula, format!("Chebyshev method with n = {n} and {moments}"), is_true);
    let nodes = points.iter().map(|point| Ok(&centre + half.times(point)?)).collect::<Result<Vec<_>>>()?;
    solution.steps = vec![
        vec![
            "The interval is mapped onto [-1, 1]. F and A hold the data and the regular factor in the basis U_i."
                .into(),
        ],
        vec![Part::List("points".into(), nodes.clone())],
        vec![Part::List("F".into(), projected)],
        vec![Part::List("A".into(), in_basis(regular, &second)?)],
    ];
    // The solution is unbounded at the ends, so it has no values there.
    solution.nodes = Some(nodes.into_iter().filter(|node| *node != range.lower && *node != range.upper).collect());
    solution.measure = root;
    Ok(solution)
}
