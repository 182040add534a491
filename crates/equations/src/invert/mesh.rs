//! Piecewise Legendre series on the unknown's interval, and their integrals.

use barycas_collocation::legendre_values;
use barycas_number::{Mag, Real};

#[derive(Clone)]
pub(super) struct Mesh {
    /// Rising from 0 to 1, as parts of the interval.
    pub joints: Vec<f64>,
    /// The coefficients on each panel.
    pub terms: usize,
}

impl Mesh {
    pub fn panels(&self) -> usize {
        self.joints.len() - 1
    }

    pub fn size(&self) -> usize {
        self.panels() * self.terms
    }

    pub fn halved(&self, is_chosen: impl Fn(usize) -> bool) -> Mesh {
        let of_panel = |at: usize| {
            is_chosen(at)
                .then(|| self.joints[at].midpoint(self.joints[at + 1]))
                .into_iter()
                .chain([self.joints[at + 1]])
        };
        Mesh { joints: [0.0].into_iter().chain((0..self.panels()).flat_map(of_panel)).collect(), terms: self.terms }
    }

    /// Half the width of a panel, on an interval of this `length`.
    pub fn half<S: Real>(&self, panel: usize, length: &S) -> S {
        (S::of(self.joints[panel + 1]) - S::of(self.joints[panel])) * length * S::of(0.5)
    }

    /// The value at the point `y` of [-1, 1] in a panel of `other`, which lies within one of these.
    pub fn value<S: Real>(&self, series: &[S], other: &Mesh, panel: usize, y: f64) -> S {
        let place = other.half(panel, &S::one()) * S::of(y + 1.0) + S::of(other.joints[panel]);
        let at = self.joints[1..self.panels()].partition_point(|joint| *joint <= other.joints[panel]);
        let local = (place - S::of(self.joints[at])) / self.half(at, &S::one()) - S::one();
        S::dot(&series[at * self.terms..][..self.terms], &legendre_values(&local, self.terms))
    }

    pub fn value_at<S: Real>(&self, series: &[S], place: f64) -> S {
        let at = self.joints[1..self.panels()].partition_point(|joint| *joint <= place);
        let local = (S::of(place) - S::of(self.joints[at])) / self.half(at, &S::one()) - S::one();
        S::dot(&series[at * self.terms..][..self.terms], &legendre_values(&local, self.terms))
    }

    /// On each panel, the largest distance from a series on a `coarser` mesh, and the largest value.
    pub fn distances<S: Real>(&self, series: &[S], coarser: &Mesh, other: &[S]) -> Vec<[Mag; 2]> {
        let count = 2 * self.terms;
        let on_panel = |panel: usize| {
            let points = (0..=count).map(|k| (std::f64::consts::PI * k as f64 / count as f64).cos());
            points.fold([Mag::ZERO; 2], |[gap, size], y| {
                let own = self.value(series, self, panel, y);
                [gap.max((coarser.value(other, self, panel, y) - &own).mag()), size.max(own.mag())]
            })
        };
        (0..self.panels()).map(on_panel).collect()
    }

    /// The series of `start` plus the integral of one that has fewer terms.
    pub fn integrated<S: Real>(&self, series: &[S], mut start: S, length: &S) -> Vec<S> {
        let mut all = Vec::new();
        for (panel, own) in series.chunks(series.len() / self.panels()).enumerate() {
            let (half, mut new) = (self.half(panel, length), vec![S::zero(); own.len() + 1]);
            for (k, coefficient) in own.iter().enumerate() {
                let part = coefficient.clone() * &half / S::int(2 * k + 1);
                new[k + 1] += &part;
                if k == 0 { new[0] += &part } else { new[k - 1] -= &part }
            }
            new[0] += &start;
            start += &((half.clone() + half) * &own[0]);
            all.extend(new);
        }
        all
    }

    /// The transpose of [`Self::integrated`]: a functional of the integral as one of the integrand, and of the start.
    pub fn by_parts<S: Real>(&self, moments: &[S], length: &S) -> (Vec<S>, S) {
        let (terms, mut later) = (moments.len() / self.panels(), S::zero());
        let mut all = vec![S::zero(); moments.len() - self.panels()];
        for (panel, (own, new)) in moments.chunks(terms).zip(all.chunks_mut(terms - 1)).enumerate().rev() {
            let half = self.half(panel, length);
            new[0] = (own[0].clone() + &own[1] + &later + &later) * &half;
            for k in 1..terms - 1 {
                new[k] = (own[k + 1].clone() - &own[k - 1]) * &half / S::int(2 * k + 1);
            }
            later += &own[0];
        }
        (all, later)
    }

    /// What makes each Legendre polynomial of a series with so many `terms` have unit norm.
    pub fn normalisers<S: Real>(&self, terms: usize, length: &S) -> Vec<S> {
        (0..self.panels() * terms)
            .map(|at| (S::of((at % terms) as f64 + 0.5) / self.half(at / terms, length)).sqrt())
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integration_and_its_transpose_agree() {
        let (mesh, series) = (Mesh { joints: vec![0.0, 0.25, 1.0], terms: 3 }, [1.0, 2.0, -1.0, 0.5]);
        let integral = mesh.integrated(&series, 7.0, &4.0);
        assert!((mesh.value(&integral, &mesh, 1, 1.0) - 5.0).abs() < 1e-14);
        let moments = [0.3, -1.0, 2.0, 0.7, 1.5, -0.2];
        let (of_series, of_start) = mesh.by_parts(&moments, &4.0);
        assert!((f64::dot(&moments, &integral) - f64::dot(&of_series, &series) - 7.0 * of_start).abs() < 1e-13);
    }
}
