//! The AAA algorithm on [0, 1] (Nakatsukasa, Sète and Trefethen, SIAM J. Sci. Comput. 40, 2018), with samples that follow
//! the nodes (Driscoll, Nakatsukasa and Trefethen, SIAM J. Sci. Comput. 46, 2024).
//!
//! Each step makes the worst sample a node. The weights are the least singular vector of the Loewner matrix
//! `(f(x_i) - f_j)/(x_i - z_j)`.

use barycas_approx::Barycentric;
use barycas_number::{Mag, Real, Result, control, fail, max_abs};

use super::misfit::Reference;

const MOST_DEGREE: usize = 300;
/// The gaps between nodes are cut into so many parts, while there are few nodes and later.
const PARTS: [usize; 2] = [16, 4];
const FEW_NODES: usize = 6;
const INVERSE_STEPS: usize = 8;

/// The unit vector that the `columns` shrink most, by inverse iteration with their triangular factor.
fn least_singular<S: Real>(mut columns: Vec<Vec<S>>) -> Result<Vec<S>> {
    let count = columns.len();
    let mut factor = vec![vec![S::zero(); count]; count];
    let largest = Some(columns.iter().map(max_abs).fold(Mag::ZERO, Mag::max)).filter(|own| !own.is_zero());
    // A rational function makes the last column vanish.
    let least = S::from_mag(S::epsilon() * S::epsilon() * largest.unwrap_or(Mag::ONE));
    for k in 0..count {
        control::checkpoint()?;
        let (done, rest) = columns.split_at_mut(k + 1);
        let size = S::dot(&done[k], &done[k]).sqrt();
        factor[k][k] = if size > least { size } else { least.clone() };
        let scale = S::one() / &factor[k][k];
        done[k].iter_mut().for_each(|own| *own *= &scale);
        for (offset, column) in rest.iter_mut().enumerate() {
            factor[k][k + 1 + offset] = S::dot(&done[k], column);
            S::add_scaled(column, &-factor[k][k + 1 + offset].clone(), &done[k]);
        }
    }
    let mut vector: Vec<S> = (0..count).map(|k| S::of(if k % 2 == 0 { 1.0 } else { -1.1 })).collect();
    for _ in 0..INVERSE_STEPS {
        for k in 0..count {
            let (own, rest) = vector.split_at_mut(k + 1);
            own[k] /= &factor[k][k];
            S::add_scaled(rest, &-own[k].clone(), &factor[k][k + 1..]);
        }
        for k in (0..count).rev() {
            vector[k] = (vector[k].clone() - S::dot(&factor[k][k + 1..], &vector[k + 1..])) / &factor[k][k];
        }
        let scale = S::one() / S::from_mag(max_abs(&vector));
        vector.iter_mut().for_each(|own| *own *= &scale);
    }
    Ok(vector)
}

/// A point with the function's value there.
type Sample<S> = (S, S);

/// `accept` is given each approximant that fits the samples within `tolerance`. It gives a result, or a point to add.
pub(super) fn search<S: Real, T>(
    function: &Reference<S>,
    tolerance: Mag,
    mut accept: impl FnMut(&Barycentric<S>) -> Result<std::result::Result<T, S>>,
) -> Result<T> {
    let sample = |x: S| (x.clone(), function.at(&x));
    let between = |left: &S, right: &S, parts: usize| {
        let step = (right.clone() - left) / S::int(parts);
        (1..parts).map(|k| sample(step.clone() * S::int(k) + left)).collect::<Vec<Sample<S>>>()
    };
    let mut nodes = vec![sample(S::zero()), sample(S::one())];
    // Those that show the function's features, and those in each gap.
    let mut fixed: Vec<Sample<S>> = function.joints().map(sample).collect();
    let mut gaps = vec![between(&nodes[0].0, &nodes[1].0, PARTS[0])];
    while nodes.len() <= MOST_DEGREE {
        control::report(|| format!("trying degree {}", nodes.len() - 1));
        fixed.retain(|own| nodes.iter().all(|node| node.0 != own.0));
        let samples: Vec<&Sample<S>> = gaps.iter().flatten().chain(&fixed).collect();
        let cauchy: Vec<Vec<S>> =
            nodes.iter().map(|(z, _)| samples.iter().map(|(x, _)| S::one() / (x.clone() - z)).collect()).collect();
        let column = |(node, shares): (&Sample<S>, &Vec<S>)| {
            samples.iter().zip(shares).map(|(own, share)| (own.1.clone() - &node.1) * share).collect()
        };
        let loewner: Vec<Vec<S>> = nodes.iter().zip(&cauchy).map(column).collect();
        let weights = least_singular(loewner.clone())?;
        let [above, below] = [&loewner, &cauchy].map(|columns| {
            let mut sum = vec![S::zero(); samples.len()];
            columns.iter().zip(&weights).for_each(|(column, weight)| S::add_scaled(&mut sum, weight, column));
            sum
        });
        let misfits: Vec<Mag> = above.into_iter().zip(&below).map(|(above, below)| (above / below).mag()).collect();
        let worst = (0..samples.len()).fold(0, |worst, at| if misfits[at] > misfits[worst] { at } else { worst });
        let mut next = samples[worst].clone();
        // Without a pole between two nodes, their weights differ in sign.
        if misfits[worst] <= tolerance && weights.windows(2).all(|own| own[0].clone() * &own[1] < S::zero()) {
            let (points, values) = nodes.iter().cloned().unzip();
            match accept(&Barycentric { nodes: points, weights, values })? {
                Ok(result) => return Ok(result),
                Err(point) if nodes.iter().all(|node| node.0 != point) => next = sample(point),
                Err(_) => {}
            }
        }
        let at = nodes.partition_point(|node| node.0 < next.0);
        nodes.insert(at, next);
        let parts = PARTS[usize::from(nodes.len() > FEW_NODES)];
        if nodes.len() == FEW_NODES + 1 {
            gaps = nodes.windows(2).map(|own| between(&own[0].0, &own[1].0, parts)).collect();
        } else {
            gaps.splice(at - 1..at, [at - 1, at].map(|left| between(&nodes[left].0, &nodes[left + 1].0, parts)));
        }
    }
    fail!(NotConverged, "no rational function of degree up to {MOST_DEGREE} was found that is accurate and free of poles"; "ask for fewer digits, or split the interval")
}
