//! The least-squares rows: each residual's integrals of the Legendre polynomials on the mesh, divided by its sigma.
//!
//! Near a rough diagonal the gap is a power of the variable of Gauss's rule, which takes out a rational singularity.

use barycas_algebra::Expr;
use barycas_algebra::numeric::{breakpoints, compile, indicators, scalar};
use barycas_collocation::legendre_values;
use barycas_number::gauss::Rule;
use barycas_number::program::{Evaluator, Registers};
use barycas_number::{Real, Result, control, fail};

use super::mesh::Mesh;
use super::problem::{Data, Inversion, Operator};

/// The points of Gauss's rule, beyond the terms on a panel.
const SPARE_POINTS: usize = 4;

pub(super) struct Design<S> {
    pub rows: Vec<Vec<S>>,
    pub right: Vec<S>,
    /// What the mean square is taken over: the number of rows, or the length of the interval.
    pub measure: S,
}

struct Assembler<'a, S> {
    mesh: &'a Mesh,
    joints: Vec<S>,
    /// The kernel, and its forms in the gap on each side.
    kernel: Evaluator<S>,
    near: Option<([Evaluator<S>; 2], usize)>,
    rule: std::sync::Arc<Rule<S>>,
    fine: std::sync::Arc<Rule<S>>,
    /// Each polynomial at the rule's points, times their weights.
    weighted: Vec<Vec<S>>,
}

/// The power of the variable that makes `gap^power` smooth, or nearly so.
fn stretching(power: f64) -> usize {
    let is_whole = |own: f64| (own - own.round()).abs() < 1e-9;
    (2..=6)
        .find(|own| !is_whole(power) && is_whole(power * *own as f64))
        .unwrap_or((4.0 / (1.0 + power.min(0.0))).ceil().min(24.0) as usize)
}

impl<S: Real> Assembler<'_, S> {
    fn values(evaluator: &Evaluator<S>, x: &S, points: &[S]) -> Result<Vec<S>> {
        let mut registers = Registers::default();
        evaluator.run(&mut registers, points.len(), &[std::slice::from_ref(x), points])?;
        Ok(registers.output(0).iter().cycle().take(points.len()).cloned().collect())
    }

    /// Adds the integrals over a part of a panel that lies on one side of `x`.
    fn add_part(&self, x: &S, panel: usize, [from, to]: [S; 2], moments: &mut [S]) -> Result<()> {
        let (left, right) = (&self.joints[panel], &self.joints[panel + 1]);
        let (is_above, width) = (from >= *x, to.clone() - &from);
        let gaps = if is_above { [from.clone() - x, to.clone() - x] } else { [x.clone() - &to, x.clone() - &from] };
        let spread = |rule: &Rule<S>, from: &S, width: &S| {
            rule.offsets.iter().map(|own| own.clone() * width * S::of(0.5) + from).collect::<Vec<S>>()
        };
        let (points, values, weights): (Vec<S>, Vec<S>, Vec<S>) = match self.near.as_ref().filter(|_| gaps[0] < width) {
            Some((near, power)) => {
                let [first, last] = gaps.map(|own| own.pow(&(S::one() / S::int(*power))));
                let (step, roots) = (
                    (last.clone() - &first) * S::of(0.5) * S::int(*power),
                    spread(&self.fine, &first, &(last - &first)),
                );
                let gaps: Vec<S> = roots.iter().map(|own| own.powi(*power as i64)).collect();
                let weights = roots
                    .iter()
                    .zip(&self.fine.weights)
                    .map(|(own, weight)| own.powi(*power as i64 - 1) * weight * &step)
                    .collect();
                (
                    gaps.iter().map(|gap| if is_above { x.clone() + gap } else { x.clone() - gap }).collect(),
                    Self::values(&near[usize::from(is_above)], x, &gaps)?,
                    weights,
                )
            }
            None => {
                let (points, half) = (spread(&self.rule, &from, &width), width * S::of(0.5));
                let values = Self::values(&self.kernel, x, &points)?;
                if from == *left && to == *right {
                    moments
                        .iter_mut()
                        .zip(&self.weighted)
                        .for_each(|(sum, own)| *sum += &(S::dot(own, &values) * &half));
                    return Ok(());
                }
                (points, values, self.rule.weights.iter().map(|own| own.clone() * &half).collect())
            }
        };
        for ((point, value), weight) in points.into_iter().zip(values).zip(&weights) {
            let local = (point.clone() + point - left - right) / (right.clone() - left);
            S::add_scaled(moments, &(value * weight), &legendre_values(&local, self.mesh.terms));
        }
        Ok(())
    }

    /// The two `limits` are followed by the kernel's kinks.
    fn row(&self, x: &S, limits: &[S], scale: &S) -> Result<Vec<S>> {
        let (lower, upper, scale) = if limits[0] <= limits[1] {
            (&limits[0], &limits[1], scale.clone())
        } else {
            (&limits[1], &limits[0], -scale.clone())
        };
        let mut row = vec![S::zero(); self.mesh.size()];
        for (panel, moments) in row.chunks_mut(self.mesh.terms).enumerate() {
            let from = if self.joints[panel] > *lower { &self.joints[panel] } else { lower };
            let to = if self.joints[panel + 1] < *upper { &self.joints[panel + 1] } else { upper };
            let rough = limits[2..].iter().chain(self.near.as_ref().map(|_| x));
            let mut cuts: Vec<&S> = rough.filter(|own| from < *own && *own < to).collect();
            cuts.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
            let cuts = [&[from], &cuts[..], &[to]].concat();
            for pair in cuts.windows(2).filter(|own| own[0] < own[1]) {
                self.add_part(x, panel, [pair[0].clone(), pair[1].clone()], moments)?;
            }
        }
        row.iter_mut().for_each(|own| *own *= &scale);
        if !row.iter().all(S::is_finite) {
            fail!(Undefined, "the kernel has no finite value somewhere in the integral for x = {}", x.to_f64());
        }
        Ok(row)
    }
}

/// Each point with its datum and the factor of its residual. An integral over `x` takes Gauss's rule.
fn points<S: Real>(inversion: &Inversion, operator: &Operator, mesh: &Mesh) -> Result<Vec<[S; 3]>> {
    let formula = match &inversion.data {
        Data::Rows(rows) => {
            return rows
                .iter()
                .map(|own| {
                    Ok([
                        scalar(&own[0])?,
                        scalar(&own[1])?,
                        S::one() / scalar::<S>(own.get(2).unwrap_or(&Expr::one()))?,
                    ])
                })
                .collect();
        }
        Data::Formula(formula) => formula,
    };
    let (range, rule) = (&operator.targets, Rule::<S>::legendre(mesh.terms + SPARE_POINTS)?);
    let features = breakpoints(
        &[indicators(formula), indicators(&operator.kernel)].concat(),
        &inversion.x,
        &range.lower,
        &range.upper,
    )?;
    let (start, length): (S, S) = (scalar(&range.lower)?, scalar(&range.length())?);
    let mut joints = features.iter().map(|own| scalar(&own.at)).collect::<Result<Vec<S>>>()?;
    joints.extend(mesh.joints[1..mesh.panels()].iter().map(|own| S::of(*own) * &length + &start));
    joints.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    let (evaluator, mut all) =
        (compile(std::slice::from_ref(formula), std::slice::from_ref(&inversion.x))?.bind::<S>()?, Vec::new());
    for (pair, (offset, weight)) in joints
        .windows(2)
        .filter(|own| own[0] < own[1])
        .flat_map(|own| rule.offsets.iter().zip(&rule.weights).map(move |node| (own, node)))
    {
        let half = (pair[1].clone() - &pair[0]) * S::of(0.5);
        let x = half.clone() * offset + &pair[0];
        let value = evaluator.at(std::slice::from_ref(&x))?.swap_remove(0);
        if !value.is_finite() {
            fail!(Undefined, "the data have no finite value at x = {}", x.to_f64());
        }
        all.push([x, value, (half * weight).sqrt()]);
    }
    Ok(all)
}

impl<S: Real> Design<S> {
    pub fn new(inversion: &Inversion, operator: &Operator, mesh: &Mesh) -> Result<Design<S>> {
        let variables = [inversion.x.clone(), operator.t.clone()];
        let bound = |own: &Expr| compile(std::slice::from_ref(own), &variables)?.bind::<S>();
        let (start, length): (S, S) = (scalar(&operator.range.lower)?, scalar(&operator.range.length())?);
        let rule = Rule::<S>::legendre(mesh.terms + SPARE_POINTS)?;
        let polynomials: Vec<Vec<S>> = rule.nodes.iter().map(|own| legendre_values(own, mesh.terms)).collect();
        let stretching = operator.power.map_or(1, stretching);
        let assembler = Assembler {
            mesh,
            joints: mesh.joints.iter().map(|own| S::of(*own) * &length + &start).collect(),
            kernel: bound(&operator.kernel)?,
            near: operator
                .power
                .map(|_| {
                    Ok::<_, barycas_number::Error>(([bound(&operator.near[0])?, bound(&operator.near[1])?], stretching))
                })
                .transpose()?,
            fine: Rule::legendre(stretching.min(6) * mesh.terms / 2 + 3 * SPARE_POINTS)?,
            weighted: (0..mesh.terms)
                .map(|k| polynomials.iter().zip(&rule.weights).map(|(own, weight)| own[k].clone() * weight).collect())
                .collect(),
            rule,
        };
        let (points, limits) = (
            points::<S>(inversion, operator, mesh)?,
            compile(&[&operator.limits[..], &operator.kinks].concat(), &variables[..1])?.bind::<S>()?,
        );
        let rows = control::map(points.len(), 30.0 * mesh.size() as f64 * S::nanoseconds(), |at| {
            let [x, _, scale] = &points[at];
            assembler.row(x, &limits.at(std::slice::from_ref(x))?, scale)
        })?;
        let measure = if let Data::Rows(rows) = &inversion.data {
            S::int(rows.len())
        } else {
            scalar(&operator.targets.length())?
        };
        Ok(Design { rows, right: points.into_iter().map(|[_, y, scale]| y * scale).collect(), measure })
    }
}

/// The products of the columns of `rows`, each with each.
pub(super) fn gram<S: Real>(rows: &[Vec<S>]) -> Result<Vec<Vec<S>>> {
    let columns: Vec<Vec<S>> = (0..rows[0].len()).map(|at| rows.iter().map(|own| own[at].clone()).collect()).collect();
    let cost = (rows.len() * columns.len()) as f64 * S::nanoseconds() / 2.0;
    let mut all = control::map(columns.len(), cost, |at| {
        Ok(columns[..=at].iter().map(|own| S::dot(own, &columns[at])).collect::<Vec<S>>())
    })?;
    for row in 0..all.len() {
        let rest: Vec<S> = all[row + 1..].iter().map(|own| own[row].clone()).collect();
        all[row].extend(rest);
    }
    Ok(all)
}
