//! Gauss-Jacobi rules on [-1, 1] for the weight `(1 + y)^beta`, at any precision.
//!
//! With the orthonormal recurrence `b[k+1] p[k+1] = (y - a[k]) p[k] - b[k] p[k-1]` (DLMF 18.9.2),
//! the nodes are the roots of `p[n]`, found by Newton's method from their asymptotic places
//! (DLMF 18.16), and the weights are `1 / sum_k p[k]^2`.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use rug::Float;

use crate::{Ball, Double, Mag, Multi, Real, Result, Scalar, control, max_abs, precision, vectorised};

#[derive(Debug)]
pub struct Rule<S> {
    /// Ascending.
    pub nodes: Vec<S>,
    /// `1 + node`, to full relative accuracy.
    pub offsets: Vec<S>,
    pub weights: Vec<S>,
    /// Dot products with these give the last two orthogonal coefficients of sampled values,
    /// on the scale of the integral. They show whether the rule resolves a function.
    pub null_rules: [Vec<S>; 2],
}

/// Nodes of a fixed size that go through the recurrence together, so that vector instructions can serve.
const BATCH: usize = 16;
/// From their asymptotic places, Newton's method has found the Legendre roots in hardware floats after so many steps.
const LEGENDRE_STEPS: usize = 4;

type Cache = HashMap<(TypeId, u32, usize), Arc<dyn Any + Send + Sync>>;
static LEGENDRE: LazyLock<Mutex<Cache>> = LazyLock::new(Mutex::default);

impl<S: Real> Rule<S> {
    pub fn legendre(count: usize) -> Result<Arc<Rule<S>>> {
        let key = (TypeId::of::<S>(), S::bits(), count);
        let cache = || LEGENDRE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(rule) = cache().get(&key).and_then(|rule| Arc::clone(rule).downcast().ok()) {
            return Ok(rule);
        }
        let rule = Arc::new(Rule::jacobi(count, &S::one())?);
        let mut cache = cache();
        if cache.len() >= 256 {
            cache.clear();
        }
        cache.insert(key, rule.clone());
        Ok(rule)
    }

    /// The rule for the weight `(1 + y)^(order - 1)`, where `0 < order < 2`. It may be tiny.
    pub fn jacobi(count: usize, order: &S) -> Result<Rule<S>> {
        // The recurrence loses digits near the ends, so it runs in the next wider type.
        if S::bits() == 53 {
            return Rule::<Double>::compute(count, Double::of(order.to_f64()), 80)
                .map(|r| r.map(|v| S::of(v.to_f64())));
        }
        let (wanted, wide) = (S::bits() + 20, precision::granted(S::bits() + 20));
        let rule =
            precision::with_bits(wide, || Rule::compute(count, Multi::from_float(&order.to_float()), wanted - 5))?;
        Ok(rule.map(|value| S::from_float(&value.to_float())))
    }

    fn map<T>(&self, convert: impl Fn(&S) -> T) -> Rule<T> {
        let all = |values: &Vec<S>| values.iter().map(&convert).collect();
        let null_rules = self.null_rules.each_ref().map(all);
        Rule { nodes: all(&self.nodes), offsets: all(&self.offsets), weights: all(&self.weights), null_rules }
    }

    /// `bits` of each node are made correct.
    fn compute(count: usize, order: S, bits: u32) -> Result<Rule<S>> {
        let is_symmetric = order == S::one();
        let mass = S::of(2.0).pow(&order) / &order;
        let recurrence = Recurrence::new(count, &order);
        let distinct = if is_symmetric { count.div_ceil(2) } else { count };
        let starts = Recurrence::<f64>::new(count, &order.to_f64()).roots(distinct, order.to_f64())?;
        let batches: Vec<&[f64]> =
            starts.chunks(if size_of::<S>() <= size_of::<Double>() { BATCH } else { 1 }).collect();
        let of_batch = |at: usize| {
            let mut nodes: Vec<S> = batches[at].iter().map(|start| S::of(*start)).collect();
            let mut correct_bits = 40.0;
            while correct_bits < f64::from(bits) {
                let step = recurrence.newton(&mut nodes);
                correct_bits = (-2.0 * step.log2() - 2.0 * (count as f64).log2()).max(correct_bits + 1.0);
            }
            let point = |(node, [squares, last, before]): (&S, [S; 3])| {
                let weight = mass.clone() / squares;
                (node.clone(), [last * &weight, before * &weight], weight)
            };
            Ok(nodes.iter().zip(recurrence.sums(&nodes)).map(point).collect::<Vec<_>>())
        };
        let cost = 30.0 * (count * batches.first().map_or(0, |own| own.len())) as f64 * S::nanoseconds();
        let mut points = control::map(batches.len(), cost, of_batch)?.concat();
        for i in (0..count - distinct).rev() {
            let (node, [last, before], weight) = points[i].clone();
            points.push((-node, if count.is_multiple_of(2) { [-last, before] } else { [last, -before] }, weight));
        }
        Ok(Rule {
            nodes: points.iter().map(|point| point.0.clone()).collect(),
            offsets: points.iter().map(|point| S::one() + &point.0).collect(),
            null_rules: [0, 1].map(|k| points.iter().map(|point| point.1[k].clone()).collect()),
            weights: points.into_iter().map(|point| point.2).collect(),
        })
    }
}

struct Recurrence<S> {
    diagonal: Vec<S>,
    /// `b[0] = 0`, and one more entry than `diagonal`.
    beside: Vec<S>,
    inverse_beside: Vec<S>,
}

impl<S: Real> Recurrence<S> {
    fn new(count: usize, order: &S) -> Self {
        let beta = order.clone() - S::one();
        let shifted = |k: usize| S::of(k as f64 - 1.0) + order;
        let a = |k: usize| match k {
            0 => beta.clone() / shifted(2),
            _ => beta.clone() * &beta / (shifted(2 * k) * shifted(2 * k + 2)),
        };
        let b = |k: usize| match k {
            0 => S::zero(),
            _ => S::int(2 * k) * shifted(k) / (shifted(2 * k) * (shifted(2 * k - 1) * shifted(2 * k + 1)).sqrt()),
        };
        let beside: Vec<S> = (0..=count).map(b).collect();
        let inverse_beside = beside.iter().map(|b| S::one() / b).collect();
        Recurrence { diagonal: (0..count).map(a).collect(), beside, inverse_beside }
    }

    /// The first `count` roots, to the precision of `S`. Unless they are Legendre's, those already found are divided out (Maehly's method),
    /// so that none is found twice.
    fn roots(&self, count: usize, order: f64) -> Result<Vec<S>> {
        let place = |index: usize| {
            S::of(
                -(std::f64::consts::PI * (index as f64 + 0.25 + order / 2.0)
                    / (self.diagonal.len() as f64 + order / 2.0))
                    .cos(),
            )
        };
        if order == 1.0 {
            let mut roots: Vec<S> = (0..count).map(place).collect();
            for batch in roots.chunks_mut(BATCH) {
                control::checkpoint()?;
                (0..LEGENDRE_STEPS).for_each(|_| _ = self.newton(batch));
            }
            return Ok(roots);
        }
        let mut roots = Vec::<S>::new();
        for index in 0..count {
            control::checkpoint()?;
            let mut root = place(index);
            for _ in 0..100 {
                let plain = self.newton_step(&root);
                let pull = roots.iter().fold(S::zero(), |sum, known| sum + S::one() / (root.clone() - known));
                let step = plain.clone() / (S::one() - plain * pull);
                root -= &step;
                if step.mag() < S::epsilon() * 100.0 {
                    break;
                }
            }
            roots.push(root);
        }
        Ok(roots)
    }

    /// From `p[k]` and `p[k-1]`, or their derivatives, with `p[k]` itself as the `extra`: the same for `k + 1`, in place of the latter.
    #[inline(always)]
    fn advance(&self, k: usize, y: &S, own: &S, back: &mut S, extra: Option<&S>) {
        let sum = (y.clone() - &self.diagonal[k]) * own - back.clone() * &self.beside[k];
        *back = match extra {
            Some(extra) => sum + extra,
            None => sum,
        } * &self.inverse_beside[k + 1];
    }

    /// At each point: the sum of the squares of `p[0..n]`, and the last two, scaled so that `p[0] = 1`.
    fn sums(&self, points: &[S]) -> Vec<[S; 3]> {
        let [mut squares, mut values, mut backs] = [1.0, 1.0, 0.0].map(|own| vec![S::of(own); points.len()]);
        vectorised::<S, _>(
            #[inline(always)]
            || {
                for k in 0..self.diagonal.len().saturating_sub(1) {
                    for ((y, sum), (value, back)) in points.iter().zip(&mut squares).zip(values.iter().zip(&mut backs))
                    {
                        self.advance(k, y, value, back, None);
                        *sum += &(back.clone() * &*back);
                    }
                    std::mem::swap(&mut values, &mut backs);
                }
            },
        );
        squares.into_iter().zip(values).zip(backs).map(|((sum, last), before)| [sum, last, before]).collect()
    }

    /// `p[n](y) / p[n]'(y)`.
    fn newton_step(&self, y: &S) -> S {
        let ([mut value, mut slope], [mut back, mut back_slope]) = ([S::one(), S::zero()], [S::zero(), S::zero()]);
        for k in 0..self.diagonal.len() {
            self.advance(k, y, &slope, &mut back_slope, Some(&value));
            self.advance(k, y, &value, &mut back, None);
            std::mem::swap(&mut value, &mut back);
            std::mem::swap(&mut slope, &mut back_slope);
        }
        value / slope
    }

    /// Takes [`Self::newton_step`] at all the points together, and gives the longest.
    fn newton(&self, points: &mut [S]) -> Mag {
        let [mut values, mut backs, mut slopes, mut back_slopes] =
            [1.0, 0.0, 0.0, 0.0].map(|own| vec![S::of(own); points.len()]);
        vectorised::<S, _>(
            #[inline(always)]
            || {
                for k in 0..self.diagonal.len() {
                    let pairs = values.iter().zip(&mut backs).zip(slopes.iter().zip(&mut back_slopes));
                    for (y, ((value, back), (slope, back_slope))) in points.iter().zip(pairs) {
                        self.advance(k, y, slope, back_slope, Some(value));
                        self.advance(k, y, value, back, None);
                    }
                    std::mem::swap(&mut values, &mut backs);
                    std::mem::swap(&mut slopes, &mut back_slopes);
                }
            },
        );
        let steps: Vec<S> = values.into_iter().zip(slopes).map(|(value, slope)| value / slope).collect();
        points.iter_mut().zip(&steps).for_each(|(point, step)| *point -= step);
        max_abs(&steps)
    }
}

/// The root of the Legendre polynomial of degree `count` that has `index` roots to its left.
pub fn legendre_root(count: usize, index: usize) -> Result<Ball> {
    let bits = precision::bits();
    // Newton's method ends within a few units of the rule's precision, far inside this radius.
    let root: Float = precision::with_bits(precision::granted(bits + 40), || -> Result<Float> {
        Ok(Rule::<Multi>::legendre(count)?.nodes[index].to_float())
    })?;
    Ok(Ball::new(&root, Mag::pow2(-i64::from(bits))))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_exact_on_powers<S: Real>(count: usize, order: f64) {
        let order = S::of(order);
        let rule = Rule::jacobi(count, &order).unwrap();
        for power in [0, 1, 2 * count - 1] {
            let values: Vec<S> = rule.offsets.iter().map(|y| y.powi(power as i64)).collect();
            let total = order.clone() + S::int(power);
            let want = S::of(2.0).pow(&total) / total;
            let error = (S::dot(&rule.weights, &values) / want - S::one()).mag();
            assert!(error < S::epsilon() * (8.0 * count as f64), "{count} nodes, power {power}: {error}");
        }
    }

    #[test]
    fn rules_integrate_their_degree_exactly() {
        for (count, order) in
            [(1, 1.0), (2, 1.0), (7, 1.0), (64, 1.0), (20, 0.5), (30, 0.001), (3, 1e-9), (15, 1.99), (150, 0.02)]
        {
            assert_exact_on_powers::<f64>(count, order);
            assert_exact_on_powers::<Double>(count, order);
            precision::with_bits(400, || assert_exact_on_powers::<Multi>(count, order));
        }
    }
}
