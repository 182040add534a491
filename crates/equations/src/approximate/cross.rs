//! A smooth kernel as a short sum of products, by Gaussian elimination with complete pivoting on a grid (Carvajal, Chapman
//! and Geddes, ISSAC 2005; Townsend and Trefethen, SIAM J. Sci. Comput. 35, 2013).
//!
//! The factors are combinations of the kernel's own slices. Each is as small as its pivot, so their rounding is not magnified.

use std::f64::consts::PI;

use barycas_algebra::Expr;
use barycas_algebra::numeric::{compile, scalar};
use barycas_function::Range;
use barycas_number::precision::Generic;
use barycas_number::{Mag, Real, Result, control, fail, max_abs};

use super::short::short;

const MOST_RANK: usize = 100;
/// Points of the grid are multiples of this part of the interval, so that they print briefly.
const FINENESS: f64 = 10_000.0;

/// For one variable: the pivot's place, the rest of the kernel along it over the pivot, and its amounts of slices.
type Step<S> = (usize, Vec<S>, Vec<S>);

pub(super) struct Cross<'a> {
    pub kernel: &'a Expr,
    pub ranges: &'a [Range; 2],
    pub points: usize,
    /// On the grid.
    pub tolerance: Mag,
    /// Of the printed numbers.
    pub digits: u32,
}

impl Generic for &Cross<'_> {
    /// The terms.
    type Output = Result<Vec<Expr>>;

    fn run<S: Real>(self) -> Self::Output {
        let mut steps: Vec<i64> = (0..self.points)
            .map(|k| ((1.0 - (PI * k as f64 / (self.points - 1) as f64).cos()) / 2.0 * FINENESS).round() as i64)
            .collect();
        steps.dedup();
        let grid = |range: &Range| {
            steps.iter().map(|own| range.point(&Expr::ratio(*own, FINENESS as u64))).collect::<Result<Vec<_>>>()
        };
        let grids = [grid(&self.ranges[0])?, grid(&self.ranges[1])?];
        let [targets, sources] = grids.each_ref().map(|own| own.iter().map(scalar).collect::<Result<Vec<S>>>());
        let (targets, sources, variables) =
            (targets?, sources?, self.ranges.each_ref().map(|own| own.variable.clone()));
        let evaluator = compile(std::slice::from_ref(self.kernel), &variables)?.bind::<S>()?;
        let mut rest = control::map(targets.len(), 1e5, |row| {
            sources
                .iter()
                .map(|t| Ok(evaluator.at(&[targets[row].clone(), t.clone()])?.swap_remove(0)))
                .collect::<Result<Vec<S>>>()
        })?;
        let mut done: Vec<[Step<S>; 2]> = Vec::new();
        let mut terms = Vec::new();
        loop {
            control::checkpoint()?;
            let sizes: Vec<Mag> = rest.iter().map(max_abs).collect();
            let row = (0..sizes.len()).fold(0, |best, at| if sizes[at] > sizes[best] { at } else { best });
            if sizes[row] <= self.tolerance {
                return Ok(terms);
            }
            if !sizes[row].is_finite() || done.len() == MOST_RANK {
                fail!(NotConverged, "the kernel is no sum of {MOST_RANK} products to these digits"; "it may be singular, kinked or too narrow");
            }
            let column = (0..sources.len())
                .fold(0, |best, at| if rest[row][at].mag() > rest[row][best].mag() { at } else { best });
            let (pivot, line, places) = (rest[row][column].clone(), rest[row].clone(), [row, column]);
            let multipliers = [
                rest.iter().map(|own| own[column].clone() / &pivot).collect::<Vec<S>>(),
                line.iter().map(|own| own.clone() / &pivot).collect(),
            ];
            rest.iter_mut()
                .zip(&multipliers[0])
                .for_each(|(own, multiplier)| S::add_scaled(own, &-multiplier.clone(), &line));
            let step = [0, 1].map(|axis| {
                let mut amounts = vec![S::zero(); done.len() + 1];
                amounts[done.len()] = S::one();
                for (_, earlier, own) in done.iter().map(|own| &own[axis]) {
                    S::add_scaled(&mut amounts[..own.len()], &-earlier[places[axis]].clone(), own);
                }
                (places[axis], multipliers[axis].clone(), amounts)
            });
            done.push(step);
            let mut term = short(&(S::one() / pivot), self.digits);
            for axis in 0..2 {
                let slice = |(step, amount): (&[Step<S>; 2], &S)| {
                    let amount = if *amount == S::one() { Expr::one() } else { short(amount, self.digits) };
                    Ok(self.kernel.subs(&variables[axis], &grids[axis][step[axis].0])? * amount)
                };
                term = term
                    * Expr::sum(done.iter().zip(&done[done.len() - 1][axis].2).map(slice).collect::<Result<Vec<_>>>()?);
            }
            terms.push(term);
        }
    }
}
