//! One round of the solver: two solutions on one mesh, and the error estimate that their difference gives.

use barycas_algebra::Expr;
use barycas_approx::Memo;
use barycas_number::precision::{self, Generic};
use barycas_number::{Mag, Matrix, Multi, Real, Wide, max_abs};

use super::adapt;
use super::attempt::{Attempt, Setback, scales, value_slots};
use super::basis::legendre_values;
use super::curve::{Curve, CurvePiece};
use super::grid::Grid;
use super::level::Level;
use super::piece::Piece;
use super::setup::Setup;

/// A solution at one level, for all unknowns.
pub(crate) struct Estimated {
    pub curves: Vec<Curve>,
    /// The largest error relative to its unknown's size, and where it is.
    pub relative: Mag,
    pub place: f64,
}

pub(crate) struct Round<'a> {
    pub setup: &'a Setup,
    pub level: Level,
    pub guess: Option<&'a [Expr]>,
    /// The relative error of data that come from numerical solutions.
    pub inherited: Mag,
}

/// The largest difference of the two solutions, by piece and slot, as seen at the Chebyshev points.
pub(crate) fn distances<S: Real>(coarse: &[Piece<S>], fine: &[Piece<S>]) -> Vec<Vec<Mag>> {
    let count = fine[0].series[0].len();
    let at_point = |k: usize| legendre_values(&(std::f64::consts::PI * k as f64 / count as f64).cos(), count);
    let synthesis = Matrix::from_rows((0..=count).map(at_point).collect());
    let distance = |(coarse, fine): (&Vec<S>, &Vec<S>)| {
        let mut difference = fine.clone();
        difference.iter_mut().zip(coarse).for_each(|(own, other)| *own -= other);
        let size = max_abs(&difference);
        if size.is_zero() || !size.is_finite() {
            return size;
        }
        let scale = S::from_mag(size);
        let rough: Vec<f64> = difference.into_iter().map(|value| (value / &scale).to_f64()).collect();
        size * max_abs(&synthesis.apply(&rough))
    };
    coarse
        .iter()
        .zip(fine)
        .map(|(coarse, fine)| coarse.series.iter().zip(&fine.series).map(distance).collect())
        .collect()
}

/// The error of each slot on each fine piece.
pub(crate) fn errors<S: Real>(
    grid: &Grid<S>,
    distances: &[Vec<Mag>],
    fine: &[Piece<S>],
    is_causal: bool,
) -> Vec<Vec<Mag>> {
    let local = |(distances, fine): (&Vec<Mag>, &Piece<S>)| -> Vec<Mag> {
        // At a rough anchor the coefficients may fall only slowly, and their sum is then many times the last.
        let is_rough = fine.panel.span[0] == 0.0 && !grid.setup.segments[fine.panel.segment].roughness.is_smooth();
        let tail_factor = if is_rough { grid.basis.len() as f64 / 4.0 } else { 2.0 };
        let of_slot = |slot: usize| {
            (distances[slot] + fine.noise[slot]) * 2.0
                + fine.tails[slot] * tail_factor
                + fine.sizes[slot] * S::epsilon() * (4.0 + grid.basis.len() as f64 / 4.0)
        };
        (0..fine.series.len()).map(of_slot).collect()
    };
    let mut errors: Vec<Vec<Mag>> = distances.iter().zip(fine).map(local).collect();
    // An error spreads to the right, and in a Fredholm problem to the left too.
    let spread = |errors: &mut Vec<Vec<Mag>>| {
        (1..errors.len())
            .for_each(|at| errors[at] = errors[at].iter().zip(&errors[at - 1]).map(|(a, b)| a.max(*b)).collect())
    };
    spread(&mut errors);
    if !is_causal {
        errors = vec![errors[errors.len() - 1].clone(); errors.len()];
    }
    errors
}

/// The curve of the unknown whose slots are `slots`.
pub(crate) fn curve<S: Real>(
    grid: &Grid<S>,
    name: &str,
    slots: std::ops::RangeInclusive<usize>,
    pieces: &[Piece<S>],
    errors: &[Vec<Mag>],
) -> Curve {
    let stored = |series: &[S]| series.iter().map(|value| Multi::from_float(&value.to_float())).collect();
    let piece = |(piece, errors): (&Piece<S>, &Vec<Mag>)| CurvePiece {
        panel: piece.panel,
        derivatives: slots.clone().map(|slot| (stored(&piece.series[slot]), errors[slot])).collect(),
    };
    Curve {
        name: name.into(),
        alias: Default::default(),
        range: grid.setup.system.problem.range.clone(),
        segments: grid.setup.segments.iter().cloned().zip(grid.frames.iter().map(|frame| frame.power)).collect(),
        pieces: precision::with_bits(precision::bits() + 32, || pieces.iter().zip(errors).map(piece).collect()),
        bits: S::bits(),
        digits: None,
        frames: Memo::default(),
    }
}

impl Generic for Round<'_> {
    type Output = Attempt<Estimated>;

    fn run<S: Real>(self) -> Attempt<Estimated> {
        let system = &self.setup.system;
        if S::bits() > Wide::BITS {
            adapt::check_level::<S>(self.setup, self.level)?;
        }
        let (coarse_grid, grid) = Grid::<S>::coarse_and_fine(self.setup, self.level)?;
        let coarse = adapt::adapt(&coarse_grid, self.guess)?;
        let fine = adapt::repeat(&grid, &coarse)?;
        // At an eigenvalue, only the discretisation keeps the matrix regular, and less so at the higher degree.
        if fine.amplification > Mag::new(1e5) && fine.amplification > coarse.amplification * 20.0 {
            return Err(Setback::Singular(Some(fine.is_consistent)));
        }
        let distances = distances(&coarse.pieces, &fine.pieces);
        let mut errors = errors(&grid, &distances, &fine.pieces, system.is_causal());
        let slots = value_slots(&grid);
        let scales = scales(&slots, fine.pieces.iter());
        let (mut relative, mut place) = (Mag::ZERO, 0.0);
        for (slot, scale) in slots.iter().zip(&scales) {
            for error in errors.iter_mut().map(|errors| &mut errors[*slot]) {
                *error = *error + *scale * self.inherited * fine.amplification.max(Mag::ONE);
                relative = relative.max(*error / *scale);
            }
            let worst =
                fine.pieces.iter().zip(&distances).max_by(|a, b| a.1[*slot].log2().total_cmp(&b.1[*slot].log2()));
            place = worst.map_or(place, |(piece, _)| {
                grid.frames[piece.panel.segment].place(piece.panel.span[0] + piece.panel.width() / 2.0)
            });
        }
        let of_unknown = |(unknown, slot): (usize, &usize)| {
            curve(
                &grid,
                system.problem.unknowns[unknown].name(),
                *slot..=slot + system.orders[unknown],
                &fine.pieces,
                &errors,
            )
        };
        Ok(Estimated { curves: slots.iter().enumerate().map(of_unknown).collect(), relative, place })
    }
}
