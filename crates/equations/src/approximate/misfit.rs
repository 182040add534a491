//! A bound on the distance between piecewise polynomials `p` and a barycentric rational function, which has no pole if
//! there is one.
//!
//! Near the node `z_j`, put `D = w_j + (x - z_j) sum_k w_k/(x - z_k)` over the other nodes, and let `G` be the same with
//! `w_k (p - f_k)` for each `w_k`. The distance is `G/D`. Both are analytic on the Bernstein ellipse 4 of a span that is far
//! enough from those nodes, so their Chebyshev interpolants have the usual bound `4 M rho^(1-m)/(rho - 1)`.

use barycas_approx::Barycentric;
use barycas_number::{Elementary, Mag, Real, Result, control, max_abs};
use barycas_proof::Panel;

const RHO: f64 = 4.0;
const MAJOR_AXIS: f64 = (RHO + 1.0 / RHO) / 2.0;
/// Other nodes lie at least so many half widths from the middle of a span.
const CLEARANCE: f64 = 3.0;
/// A span is halved at most so often after it is clear of the nodes.
const MOST_HALVINGS: usize = 12;

struct Piece<S> {
    ends: [S; 2],
    coefficients: Vec<S>,
    remainder: Mag,
}

/// The function that is approximated, as polynomials on [0, 1].
pub(super) struct Reference<S> {
    pieces: Vec<Piece<S>>,
    /// Chebyshev's points, and the rows that take values there to coefficients.
    nodes: Vec<S>,
    transform: Vec<Vec<S>>,
}

impl<S: Real> Piece<S> {
    fn local(&self, x: &S) -> S {
        (x.clone() + x - &self.ends[0] - &self.ends[1]) / (self.ends[1].clone() - &self.ends[0])
    }

    fn at(&self, x: &S) -> S {
        let y = self.local(x);
        let step = |(next, after): (S, S), own: &S| ((y.clone() + &y) * &next - after + own, next);
        let (next, after) = self.coefficients[1..].iter().rev().fold((S::zero(), S::zero()), step);
        y * next - after + &self.coefficients[0]
    }

    /// Within `radius` of a point. The ellipse through a point at that distance has at most this major axis.
    fn largest(&self, middle: &S, radius: Mag) -> Mag {
        let major = 1.0
            + 1e-9
            + ((radius * 2.0 / (self.ends[1].clone() - &self.ends[0]).mag()).to_f64() * (1.0 + 1e-9))
            + (self.local(middle).to_f64().abs() - 1.0).max(0.0);
        let rho = major + (major * major - 1.0).sqrt();
        self.coefficients.iter().rev().fold(Mag::ZERO, |sum, own| sum * rho + own.mag())
    }
}

impl<S: Real> Reference<S> {
    pub fn new(panels: &[Panel], digits: u32) -> Reference<S> {
        let piece = |own: &Panel| Piece {
            ends: own.ends.each_ref().map(S::from_rational),
            coefficients: own.coefficients.iter().map(S::from_float).collect(),
            remainder: own.remainder,
        };
        let count = (f64::from(digits + 6) / RHO.log10()) as usize;
        let cosines: Vec<S> =
            (0..4 * count).map(|j| (S::pi() * S::int(j) / S::int(2 * count)).apply(Elementary::Cos)).collect();
        let row = |k: usize| {
            (0..count)
                .map(|j| {
                    cosines[k * (2 * j + 1) % (4 * count)].clone() * S::int(1 + usize::from(k > 0)) / S::int(count)
                })
                .collect()
        };
        Reference {
            pieces: panels.iter().map(piece).collect(),
            nodes: (0..count).map(|j| cosines[2 * j + 1].clone()).collect(),
            transform: (0..count).map(row).collect(),
        }
    }

    pub fn at(&self, x: &S) -> S {
        self.pieces[self.pieces[1..].partition_point(|own| own.ends[0] <= *x)].at(x)
    }

    pub fn joints(&self) -> impl Iterator<Item = S> {
        self.pieces[1..].iter().map(|own| own.ends[0].clone())
    }

    /// A lower bound of the function's size.
    pub fn size(&self) -> Mag {
        let of_piece = |own: &Piece<S>| {
            let step = (own.ends[1].clone() - &own.ends[0]) / S::int(8);
            max_abs(&(0..=8).map(|k| own.at(&(step.clone() * S::int(k) + &own.ends[0]))).collect::<Vec<S>>())
                .less(own.remainder)
        };
        self.pieces.iter().map(of_piece).fold(Mag::ZERO, Mag::max)
    }

    /// The bound, or a point near which it would pass `tolerance`.
    pub fn misfit(&self, rational: &Barycentric<S>, tolerance: Mag) -> Result<std::result::Result<Mag, S>> {
        let mut largest = Mag::ZERO;
        for piece in &self.pieces {
            let mut pending = vec![(piece.ends.clone(), 0)];
            while let Some(([lower, upper], halvings)) = pending.pop() {
                control::checkpoint()?;
                let (middle, half) = ((lower.clone() + &upper) * S::of(0.5), (upper.clone() - &lower) * S::of(0.5));
                let bound = self.on_span(piece, rational, &middle, &half).map(|own| own + piece.remainder);
                match bound {
                    Some(own) if own <= tolerance => largest = largest.max(own),
                    _ if halvings > MOST_HALVINGS
                        || (piece.at(&middle) - rational.derivative(&middle, 0)).mag() > tolerance =>
                    {
                        return Ok(Err(middle));
                    }
                    _ => pending.extend(
                        [[lower, middle.clone()], [middle, upper]]
                            .map(|own| (own, halvings + usize::from(bound.is_some()))),
                    ),
                }
            }
        }
        Ok(Ok(largest))
    }

    /// `None` if the span is too near a second node.
    fn on_span(
        &self,
        piece: &Piece<S>,
        Barycentric { nodes, weights, values }: &Barycentric<S>,
        middle: &S,
        half: &S,
    ) -> Option<Mag> {
        let distances: Vec<Mag> = nodes.iter().map(|node| (node.clone() - middle).mag()).collect();
        let nearest = (0..nodes.len()).fold(0, |best, at| if distances[at] < distances[best] { at } else { best });
        let (others, reach) = (|| (0..nodes.len()).filter(|at| *at != nearest), half.mag() * MAJOR_AXIS);
        if others().any(|at| distances[at] < half.mag() * CLEARANCE) {
            return None;
        }
        let shares = others().fold(Mag::ZERO, |sum, at| sum + weights[at].mag() / distances[at].less(reach));
        let below = weights[nearest].mag() + (distances[nearest] + reach) * shares;
        let above = below * (piece.largest(middle, reach) + max_abs(values));
        let at = |y: &S| {
            let x = half.clone() * y + middle;
            let (value, offset) = (piece.at(&x), x.clone() - &nodes[nearest]);
            let (mut above, mut below) =
                ((value.clone() - &values[nearest]) * &weights[nearest], weights[nearest].clone());
            for at in others() {
                let share = offset.clone() * &weights[at] / (x.clone() - &nodes[at]);
                above += &(share.clone() * (value.clone() - &values[at]));
                below += &share;
            }
            (above, below)
        };
        let (count, (of_above, of_below)): (_, (Vec<S>, Vec<S>)) =
            (self.nodes.len(), self.nodes.iter().map(at).unzip());
        // Each value is a short sum of terms below the bounds on the ellipse, at a point that is itself rounded.
        let operations = (nodes.len() + piece.coefficients.len().pow(2) + count) as f64;
        let rounding =
            S::epsilon() * (Mag::new(16.0 * operations) + middle.mag() / half.mag() * 16.0) * (2 * count) as f64;
        let error = Mag::new(RHO).powf(1.0 - count as f64) * (4.1 / (RHO - 1.0)) + rounding;
        let sizes = |values: &[S]| self.transform.iter().map(|row| S::dot(row, values).mag()).collect::<Vec<Mag>>();
        let sum = |sizes: &[Mag]| sizes.iter().fold(Mag::ZERO, |sum, own| sum + *own);
        let of_below = sizes(&of_below);
        let least = of_below[0].less(sum(&of_below[1..]) + below * error);
        Some(if least.is_zero() { Mag::INFINITY } else { (sum(&sizes(&of_above)) + above * error) / least })
    }
}

#[cfg(test)]
mod tests {
    use barycas_number::Double;
    use barycas_number::Scalar;

    use super::*;

    fn misfit(weights: [f64; 3]) -> Option<f64> {
        // x^2 on [0, 1], beside a function that interpolates it at three points.
        let coefficients = [0.375, 0.5, 0.125].map(|own| rug::Float::with_val(53, own)).into();
        let reference = Reference::new(&[Panel { ends: [0.into(), 1.into()], coefficients, remainder: Mag::ZERO }], 12);
        let [nodes, weights, values] =
            [[0.0, 0.5, 1.0], weights, [0.0, 0.25, 1.0]].map(|own| own.map(Double::of).to_vec());
        reference.misfit(&Barycentric { nodes, weights, values }, Mag::new(0.1)).unwrap().ok().map(Mag::to_f64)
    }

    #[test]
    fn a_distance_is_bounded_and_a_pole_is_not() {
        assert!(misfit([1.0, -2.0, 1.0]).unwrap() < 1e-14);
        // Berrut's interpolant is -1/56 at 1/4, where the square is 1/16.
        assert!(misfit([1.0, -1.0, 1.0]).is_none_or(|own| own >= 9.0 / 112.0));
        assert_eq!(misfit([1.0, 2.0, 1.0]), None);
    }
}
