//! The symbol of a linear problem far out, and what it says of bounded solutions.
//!
//! There the equations have constant coefficients and convolution kernels, and take `exp(i w x)` to a matrix times it.
//! The symbol is that matrix's determinant. A real zero is a wave that solves the homogeneous equations. Otherwise, of
//! the solutions on a half line, `n/2 + A/pi` more are bounded than the equations can fix, where `n` is the total order
//! and `A` the angle through which the symbol turns from `w = 0` to infinity (Krein, Uspekhi Mat. Nauk 13, 1958).
//! A zero of odd order at the origin adds a half.

use barycas_algebra::numeric::{accurate_or_below, compile, reach, rough_value};
use barycas_algebra::{Atom, Domain, Expr};
use barycas_number::{Complex, Error, Mag, Result, Scalar, control};

use super::outskirts::{Outskirts, lag, limit};
use crate::model::{Problem, by_unknown_factors};

/// A kernel is summed over cells with this ratio, from this share of its reach on.
const CELL_RATIO: f64 = 1.03;
const INNERMOST: f64 = 1e-9;
/// The share of its mass that may lie beyond its reach.
const LEFT_OUT: f64 = 1e-5;
/// The frequencies have this ratio, and run over this range in units of one over the reach.
const FREQUENCY_RATIO: f64 = 1.25;
const FREQUENCIES: [f64; 2] = [1e-5, 1e9];
/// A step is halved until the symbol turns by less than this angle, at most so often.
const MOST_TURN: f64 = 0.6;
const MOST_HALVINGS: usize = 24;
/// The symbol is told from zero when it is this multiple of its difference from a coarser sum.
const MARGIN: f64 = 3.0;
/// A value at the origin below this counts as zero.
const ZERO: f64 = 1e-24;

pub(super) enum Finding {
    /// The real symbol changes its sign at this frequency.
    Vanishes(f64),
    Unknown,
    Regular {
        /// How many conditions a bounded solution on that half line takes.
        freedom: i64,
        vanishes_at_origin: bool,
        /// About the distance over which the slowest free solution decays: one over the frequency at which the symbol has doubled.
        relaxation: f64,
    },
}

/// A part of one entry: `(i w)^order` times a constant and the transform of a kernel.
struct Part {
    place: [usize; 2],
    order: usize,
    at_origin: Expr,
    /// For each side of the diagonal, the centre, width and mass of each cell.
    cells: Vec<[f64; 3]>,
}

fn cells(kernel: &Expr, factor: f64, sign: f64, far: &mut f64) -> Result<Vec<[f64; 3]>> {
    if kernel.is_literal_zero() {
        return Ok(Vec::new());
    }
    let r = lag();
    let features = barycas_algebra::numeric::horizon(&barycas_algebra::numeric::indicators(kernel), &r, &Expr::zero())?;
    let mut end = reach(kernel, kernel, &r, &Expr::zero(), features, Mag::new(LEFT_OUT))?.0;
    *far = far.max(end);
    let (function, least, mut cells) =
        (compile(std::slice::from_ref(kernel), &[r])?.bind::<f64>()?, INNERMOST * end.min(1.0), Vec::new());
    while end > least || cells.len() % 2 == 1 {
        let (width, centre) = (end - end / CELL_RATIO, (end + end / CELL_RATIO) / 2.0);
        let values = [-0.288_675, 0.288_675].map(|offset| function.at(&[centre + offset * width]).map(|own| own[0]));
        cells.push([sign * centre, width, factor * width * values.into_iter().sum::<Result<f64>>()? / 2.0]);
        end /= CELL_RATIO;
    }
    Ok(cells)
}

/// `None` if some part has no known limit.
fn parts(problem: &Problem, outskirts: &Outskirts, far: &mut f64) -> Result<Option<Vec<Part>>> {
    let mut parts = Vec::new();
    for (row, equation) in problem.equations.iter().enumerate() {
        for (own, factor) in by_unknown_factors(equation)?.into_iter().filter(|(own, _)| !own.is_one()) {
            let Some(factor) = limit(&factor, problem.x(), outskirts.side, &Domain::default())? else {
                return Ok(None);
            };
            let mut add = |density: &Expr, at_origin: Expr, cells| {
                if let Some(Atom::Unknown { name, order, argument }) = density.as_atom()
                    && !argument.is_constant()
                {
                    let column = problem.unknowns.iter().position(|own| own == name).unwrap_or_default();
                    parts.push(Part { place: [row, column], order: *order, at_origin, cells });
                }
            };
            let Some(Atom::Integral(integral)) = own.as_atom() else {
                add(&own, factor, Vec::new());
                continue;
            };
            let mut seen = Vec::new();
            for term in outskirts.terms.iter().filter(|term| term.integral == *integral) {
                if !term.is_understood {
                    return Ok(None);
                }
                let Some(kernel) = term.convolution.as_ref().filter(|_| !seen.contains(&&term.density)) else {
                    continue;
                };
                seen.push(&term.density);
                let scale = rough_value(&factor)?;
                let both =
                    [cells(&kernel.halves[0], scale, 1.0, far)?, cells(&kernel.halves[1], scale, -1.0, far)?].concat();
                add(&term.density, (&kernel.masses[0] + &kernel.masses[1]) * &factor, both);
            }
        }
    }
    Ok(Some(parts))
}

fn determinant(mut rows: Vec<Vec<Complex<f64>>>) -> Complex<f64> {
    let mut product = Complex::of(1.0);
    for k in 0..rows.len() {
        let best = (0..rows.len()).fold(0, |best, i| if rows[i][k].mag() > rows[best][k].mag() { i } else { best });
        let top = rows.remove(best);
        product = product * &top[k] * if best % 2 == 0 { 1.0 } else { -1.0 };
        for row in rows.iter_mut().filter(|_| !top[k].is_zero()) {
            let factor = row[k].clone() / &top[k];
            row.iter_mut().zip(&top).for_each(|(entry, above)| *entry = &*entry - &(factor.clone() * above));
        }
    }
    product
}

/// Without divisions, since a pivot may be zero without any proof of it.
fn by_minors(matrix: &[Vec<Expr>]) -> Expr {
    let Some((top, rest)) = matrix.split_first() else { return Expr::one() };
    let minor =
        |column: usize| rest.iter().map(|row| [&row[..column], &row[column + 1..]].concat()).collect::<Vec<_>>();
    let parts = top.iter().enumerate().filter(|(_, entry)| !entry.is_literal_zero());
    Expr::sum(parts.map(|(column, entry)| entry * by_minors(&minor(column)) * if column % 2 == 0 { 1 } else { -1 }))
}

struct Symbol {
    parts: Vec<Part>,
    /// Each entry without its derivatives, at the origin.
    origin: Vec<Vec<f64>>,
    constants: Vec<f64>,
}

impl Symbol {
    /// With the cells taken `merged` at a time.
    fn at(&self, w: f64, merged: usize) -> Complex<f64> {
        let mut rows: Vec<Vec<Complex<f64>>> =
            self.origin.iter().map(|row| row.iter().map(|entry| Complex::of(*entry)).collect()).collect();
        for (part, constant) in self.parts.iter().zip(&self.constants) {
            // The change from the origin, which keeps its digits where the symbol is small.
            let mut value = Complex::of(if part.order > 0 { *constant } else { 0.0 });
            for group in part.cells.chunks(merged) {
                let [width, mass] = [1, 2].map(|at| group.iter().map(|cell| cell[at]).sum::<f64>());
                let (angle, half) =
                    (w * group.iter().map(|cell| cell[0] * cell[1]).sum::<f64>() / width, w * width / 2.0);
                let damping = if half < 1e-3 { -half * half / 6.0 } else { half.sin() / half - 1.0 };
                let fall = -2.0 * (angle / 2.0).sin().powi(2);
                value.re += mass * (fall + damping * (1.0 + fall));
                value.im -= mass * angle.sin() * (1.0 + damping);
            }
            let entry = &mut rows[part.place[0]][part.place[1]];
            *entry = (0..part.order).fold(value, |value, _| value * &Complex { re: 0.0, im: w }) + &*entry;
        }
        determinant(rows)
    }

    /// The angle through which it turns between two frequencies, or the finding that ends the count.
    fn turn(&self, [low, high]: [(f64, &Complex<f64>); 2], depth: usize) -> std::result::Result<f64, Finding> {
        let ratio = high.1.clone() / low.1;
        let angle = ratio.im.atan2(ratio.re);
        if angle.abs() < MOST_TURN {
            return Ok(angle);
        }
        if depth == MOST_HALVINGS {
            return Err(Finding::Unknown);
        }
        let w = (low.0 * high.0).sqrt();
        let middle = self.at(w, 1);
        Ok(self.turn([low, (w, &middle)], depth + 1)? + self.turn([(w, &middle), high], depth + 1)?)
    }
}

pub(super) fn examine(problem: &Problem, outskirts: &Outskirts) -> Result<Finding> {
    let (size, mut far) = (problem.unknowns.len(), 1.0);
    let Some(parts) = Error::tolerate(parts(problem, outskirts, &mut far))?.flatten() else {
        return Ok(Finding::Unknown);
    };
    let mut exact = vec![vec![Expr::zero(); size]; size];
    parts
        .iter()
        .filter(|part| part.order == 0)
        .for_each(|Part { place: [i, j], at_origin, .. }| exact[*i][*j] = &exact[*i][*j] + at_origin);
    let value = |value: &Expr| {
        accurate_or_below(value, 30, Mag::new(ZERO))
            .map(|ball| if ball.least() < Mag::new(ZERO) { 0.0 } else { ball.to_f64() })
    };
    let vanishes_at_origin = value(&by_minors(&exact))? == 0.0;
    let origin = exact.iter().map(|row| row.iter().map(value).collect()).collect::<Result<_>>()?;
    let constants = parts
        .iter()
        .map(|part| if part.order > 0 { value(&part.at_origin) } else { Ok(0.0) })
        .collect::<Result<_>>()?;
    let symbol = Symbol { parts, origin, constants };
    let (mut w, mut angle, mut is_doubtful) = (FREQUENCIES[0] / far, 0.0, false);
    let (mut last, mut last_sure) = (symbol.at(w, 1), None::<f64>);
    let (first, mut relaxation) = (last.clone(), 0.0_f64);
    while w < FREQUENCIES[1] / far.min(1e3) {
        control::checkpoint()?;
        let next = symbol.at(w * FREQUENCY_RATIO, 1);
        let is_sure = next.mag() > (&next - &symbol.at(w * FREQUENCY_RATIO, 2)).mag() * MARGIN;
        let is_real = next.im.abs() <= 1e-7 * next.re.abs();
        if is_sure && is_real && last_sure.is_some_and(|before| before * next.re < 0.0) {
            return Ok(Finding::Vanishes(w));
        }
        if !vanishes_at_origin && (&next - &first).mag() > first.mag() {
            relaxation = relaxation.max(1.0 / w);
        }
        last_sure = if is_sure { is_real.then_some(next.re) } else { last_sure };
        match symbol.turn([(w, &last), (w * FREQUENCY_RATIO, &next)], 0) {
            Ok(turn) if is_sure => angle += turn,
            _ => is_doubtful = true,
        }
        (w, last) = (w * FREQUENCY_RATIO, next);
    }
    let order = problem.orders().iter().sum::<usize>() as f64;
    // Without a leading term the symbol falls to zero, as for an equation of the first kind.
    let keeps_size = (symbol.at(10.0 * w, 1).mag() / last.mag()).log10() > order - 0.1;
    let freedom = (order / 2.0 + f64::from(outskirts.side) * angle / std::f64::consts::PI - 0.25).ceil() as i64;
    Ok(if is_doubtful || !keeps_size {
        Finding::Unknown
    } else {
        Finding::Regular { freedom, vanishes_at_origin, relaxation }
    })
}
