//! The meshes that are tried, and the error of the last solution.

use std::sync::Arc;

use barycas_algebra::numeric::{breakpoints, indicators, rough_value, scalar};
use barycas_collocation::legendre_values;
use barycas_function::Function;
use barycas_number::precision::{self, Generic};
use barycas_number::{Mag, Real, Result, control, fail};

use super::design::{Design, gram};
use super::mesh::Mesh;
use super::positive::{self, Positive};
use super::problem::{Data, Inversion, Operator, Parameter};
use super::result::regularised;
use super::spectrum::{Fit, Spectrum, matching};

/// Beyond those asked for. The normal equations lose the digits of `|K|^2/alpha`.
const WORKING_DIGITS: f64 = 19.0;
/// The most coefficients, and the most products in the normal equations.
const MOST_SIZE: usize = 520;
const MOST_PRODUCTS: f64 = 1e9;
const MOST_SPLINES: usize = 200;
const MOST_MESHES: usize = 14;
/// The error is taken as this multiple of the distance between two solutions.
const SAFETY: f64 = 2.0;

pub(super) struct Found<S> {
    pub mesh: Mesh,
    pub series: Vec<S>,
    pub fit: Fit<S>,
    pub measure: S,
    /// Without the bound at zero, for rising `alpha`.
    pub curve: Vec<Fit<S>>,
    pub has_minimum: bool,
}

struct Task<'a> {
    inversion: &'a Inversion,
    operator: &'a Operator,
}

/// A noise that no `alpha` gives.
enum Unmet {
    Below(f64),
    Above(f64),
}

type Attempt<T> = Result<std::result::Result<T, Unmet>>;

/// Morozov's discrepancy principle.
fn for_noise<S: Real>(
    noise: S,
    measure: &S,
    span: [S; 2],
    mut squared_residual: impl FnMut(&S) -> Result<S>,
) -> Attempt<S> {
    /// The search comes down from above in steps of this factor, since a small `alpha` costs more.
    const STRIDE: f64 = 1e3;
    let (target, shown) = (noise.powi(2) * measure, |own: S| (own / measure).sqrt().to_f64());
    let (mut alpha, mut own) = (span[1].clone(), squared_residual(&span[1])?);
    if own < target {
        return Ok(Err(Unmet::Above(shown(own))));
    }
    while own >= target {
        if alpha < span[0] {
            return Ok(Err(Unmet::Below(shown(own))));
        }
        alpha /= &S::of(STRIDE);
        own = squared_residual(&alpha)?;
    }
    matching([alpha.clone(), alpha * S::of(STRIDE)], &target, squared_residual).map(Ok)
}

impl Task<'_> {
    fn first_mesh(&self) -> Result<Mesh> {
        let (operator, range) = (self.operator, &self.operator.range);
        let (start, length) = (rough_value(&range.lower)?, rough_value(&range.length())?);
        let mut points: Vec<_> = breakpoints(&indicators(&operator.kernel), &operator.t, &range.lower, &range.upper)?
            .into_iter()
            .map(|own| own.at)
            .collect();
        // The solution is rough wherever a row is.
        if let Data::Rows(rows) = &self.inversion.data
            && operator.is_rough()
            && rows.len() * (self.inversion.order + 3) <= MOST_SIZE
            && !self.inversion.is_positive
        {
            for row in rows {
                points.extend(operator.power.map(|_| row[0].clone()));
                points.extend(
                    operator
                        .limits
                        .iter()
                        .filter(|own| !own.is_constant())
                        .map(|own| own.subs(&self.inversion.x, &row[0]))
                        .collect::<Result<Vec<_>>>()?,
                );
            }
        }
        let mut joints =
            points.iter().map(|own| Ok((rough_value(own)? - start) / length)).collect::<Result<Vec<f64>>>()?;
        joints.retain(|own| (1e-9..1.0 - 1e-9).contains(own));
        joints.sort_by(f64::total_cmp);
        joints.dedup_by(|a, b| *a - *b < 1e-9);
        let mut mesh = Mesh { joints: [vec![0.0], joints, vec![1.0]].concat(), terms: 0 };
        let (terms, widest) = match () {
            _ if self.inversion.is_positive => (positive::TERMS, 1.0 / 32.0),
            _ if operator.is_rough() && mesh.panels() > 2 => (self.inversion.order + 2, 1.0 / 8.0),
            _ if operator.is_rough() => (4, 1.0 / 16.0),
            _ => ((MOST_SIZE / 4 / mesh.panels()).clamp(4, 14 + self.inversion.digits as usize / 2), 1.0),
        };
        while mesh.joints.windows(2).any(|own| own[1] - own[0] > widest) {
            mesh = mesh.halved(|at| mesh.joints[at + 1] - mesh.joints[at] > widest);
        }
        Ok(Mesh { terms, ..mesh })
    }

    /// `None` at the limit. `distances` are those of the last two solutions, on each panel.
    fn next_mesh(&self, mesh: &Mesh, distances: &[Mag], rows: usize) -> Option<Mesh> {
        if self.inversion.is_positive {
            let most = distances.iter().copied().fold(Mag::ZERO, Mag::max);
            let is_large = |at: usize| distances.get(at).is_some_and(|own| *own >= most * 0.05);
            let next =
                mesh.halved(|at| distances.is_empty() || [at.saturating_sub(1), at, at + 1].into_iter().any(is_large));
            return (next.panels() <= MOST_SPLINES).then_some(next);
        }
        let most = MOST_SIZE
            .min((MOST_PRODUCTS / rows as f64).sqrt() as usize)
            .min(if self.operator.is_rough() && rows > MOST_SIZE { 256 } else { usize::MAX });
        let has_row_joints =
            matches!(self.inversion.data, Data::Rows(_)) && self.operator.is_rough() && 2 * mesh.panels() > rows;
        let richer = Mesh { terms: (mesh.terms * 3 / 2).min(most / mesh.panels()), ..mesh.clone() };
        let is_richer = has_row_joints
            || (mesh.terms < 24 + self.inversion.digits as usize && !self.operator.is_rough())
            || matches!(self.inversion.data, Data::Formula(_)) && mesh.terms < 16;
        if is_richer && richer.terms > mesh.terms {
            Some(richer)
        } else {
            Some(mesh.halved(|_| true))
                .filter(|own| own.size() <= most || distances.is_empty() && own.size() <= 2 * MOST_SIZE)
        }
    }

    fn on_mesh<S: Real>(&self, mesh: &Mesh, last: Option<&Found<S>>) -> Attempt<Found<S>> {
        let (order, length) = (self.inversion.order, scalar::<S>(&self.operator.range.length())?);
        let (design, normalisers) =
            (Design::<S>::new(self.inversion, self.operator, mesh)?, mesh.normalisers(mesh.terms - order, &length));
        // In the values of the lower derivatives at the start, and an orthonormal series for the penalised one.
        let row = |at: usize| {
            let (mut moments, mut row) = (design.rows[at].clone(), Vec::new());
            for _ in 0..order {
                let (own, of_start) = mesh.by_parts(&moments, &length);
                moments = own;
                row.push(of_start);
            }
            row.extend(
                moments.into_iter().zip(&normalisers).map(|(own, scale)| own * scale).chain([design.right[at].clone()]),
            );
            Ok(row)
        };
        let spectrum = Spectrum::new(gram(&control::map(design.rows.len(), 20.0 * mesh.size() as f64, row)?)?, order)?;
        if spectrum.span()[1].is_zero() {
            fail!(
                NoUniqueSolution,
                "the kernel is zero wherever it was sampled, so the data say nothing of the unknown"
            );
        }
        let guess = |place: f64| {
            last.map_or(0.0, |own| {
                let at = own.mesh.joints[1..own.mesh.panels()].partition_point(|joint| *joint <= place);
                let y = 2.0 * (place - own.mesh.joints[at]) / (own.mesh.joints[at + 1] - own.mesh.joints[at]) - 1.0;
                S::dot(
                    &own.series[at * own.mesh.terms..][..own.mesh.terms],
                    &legendre_values(&S::of(y), own.mesh.terms),
                )
                .to_f64()
            })
        };
        let mut positive =
            self.inversion.is_positive.then(|| Positive::new(&design, mesh, order, &length, guess)).transpose()?;
        let (alpha, has_minimum) = match &self.inversion.parameter {
            Parameter::Given(alpha) => (scalar(alpha)?, true),
            Parameter::CrossValidated => spectrum.cross_validated(&design.measure),
            Parameter::Noise(noise) => {
                let residual = |alpha: &S| {
                    positive
                        .as_mut()
                        .map_or_else(|| Ok(spectrum.fit(alpha).squared_residual), |own| own.minimise(alpha))
                };
                match for_noise(scalar(noise)?, &design.measure, spectrum.span(), residual)? {
                    Ok(alpha) => (alpha, true),
                    Err(unmet) => return Ok(Err(unmet)),
                }
            }
        };
        let (series, fit) = match &mut positive {
            Some(own) => own.solution(&alpha)?,
            None => {
                let solution = spectrum.solution(&alpha);
                let top = solution[order..].iter().zip(&normalisers).map(|(own, scale)| own.clone() * scale).collect();
                (
                    solution[..order]
                        .iter()
                        .rev()
                        .fold(top, |own: Vec<S>, start| mesh.integrated(&own, start.clone(), &length)),
                    spectrum.fit(&alpha),
                )
            }
        };
        let curve = (-12..=12)
            .map(|k| spectrum.fit(&(S::of(10f64.powf(f64::from(k) / 2.0)) * &alpha)))
            .filter(|own| own.alpha >= spectrum.span()[0])
            .collect();
        Ok(Ok(Found { mesh: mesh.clone(), series, fit, measure: design.measure, curve, has_minimum }))
    }
}

impl Generic for Task<'_> {
    type Output = Result<Arc<dyn Function>>;

    fn run<S: Real>(self) -> Self::Output {
        let (mut mesh, mut last, mut error, mut unmet) =
            (self.first_mesh()?, None::<Found<S>>, [Mag::INFINITY, Mag::ONE], None);
        let target = Mag::exp10(-f64::from(self.inversion.digits)) * 0.2;
        for _ in 0..MOST_MESHES {
            control::report(|| format!("regularising with {} coefficients", mesh.size()));
            let distances;
            match self.on_mesh(&mesh, last.as_ref())? {
                Ok(found) => {
                    let both = last.map_or_else(Vec::new, |own| mesh.distances(&found.series, &own.mesh, &own.series));
                    distances = both.iter().map(|own| own[0]).collect();
                    if !both.is_empty() {
                        error = [0, 1].map(|at| both.iter().fold(Mag::ZERO, |most, own| most.max(own[at])));
                        error[0] = error[0] * SAFETY + error[1] * S::epsilon().powf(0.7);
                    }
                    (last, unmet) = (Some(found), None);
                }
                // A finer mesh may fit the data better, unless the last one did not.
                Err(own) => {
                    let is_settled = matches!((&own, &unmet), (Unmet::Below(new), Some(Unmet::Below(old))) if *new > 0.999 * old)
                        || matches!(own, Unmet::Above(_));
                    (last, unmet, error, distances) =
                        (None, Some(own), [Mag::INFINITY, Mag::ONE], vec![Mag::ONE; mesh.panels()]);
                    if is_settled {
                        break;
                    }
                }
            }
            let rows = if let Data::Rows(rows) = &self.inversion.data { rows.len() } else { mesh.size() };
            match self.next_mesh(&mesh, &distances, rows).filter(|_| error[0] > error[1] * target) {
                Some(next) => mesh = next,
                None => break,
            }
        }
        match (unmet, last) {
            (Some(Unmet::Below(least)), _) => {
                fail!(BadArgument, "the data cannot be fitted to this noise: the least residual that was reached is {least:.3e}"; "give a larger `noise`, or leave it out")
            }
            (Some(Unmet::Above(most)), _) => {
                fail!(BadArgument, "the noise is larger than the data allow: even the smoothest solution leaves a residual of only {most:.3e}"; "give a smaller `noise`")
            }
            (None, Some(found)) if error[0] <= error[1] * 0.5 => {
                regularised(self.inversion, self.operator, &found, error)
            }
            _ => {
                fail!(NotConverged, "the regularised solution did not settle as the mesh was refined"; "raise `alpha` or `order`; the kernel may be too narrow")
            }
        }
    }
}

pub fn invert(inversion: &Inversion) -> Result<Arc<dyn Function>> {
    let operator = inversion.checked()?;
    precision::dispatch(
        precision::bits_for(f64::from(inversion.digits.max(12)) + WORKING_DIGITS),
        Task { inversion, operator: &operator },
    )
}
