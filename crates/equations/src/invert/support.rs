//! Where a solution of order 0 that may not be negative is positive.
//!
//! It is `max(0, phi)`, with `phi` the adjoint of the operator applied to the residuals, over `alpha`. Solving on the set where
//! `phi` is positive, again and again, is a semismooth Newton method (Hintermüller, Ito and Kunisch, SIAM J. Optim. 13, 2002).

use super::mesh::Mesh;

const PROBES: usize = 2_000;

/// A function's sign changes on [0, 1], and whether it starts positive.
pub(super) struct Support {
    kinks: Vec<f64>,
    starts_positive: bool,
}

/// The probes, as parts of the interval.
pub(super) fn probes() -> impl Iterator<Item = f64> {
    (0..=PROBES).map(|k| k as f64 / PROBES as f64)
}

impl Support {
    pub fn of(function: impl Fn(f64) -> f64) -> Support {
        let signs: Vec<(f64, bool)> = probes().map(|place| (place, function(place) > 0.0)).collect();
        let kink = |pair: &[(f64, bool)]| {
            let halve = |[lower, upper]: [f64; 2], _| {
                let middle = lower.midpoint(upper);
                if (function(middle) > 0.0) == pair[0].1 { [middle, upper] } else { [lower, middle] }
            };
            (0..f64::MANTISSA_DIGITS).fold([pair[0].0, pair[1].0], halve)[1]
        };
        Support {
            kinks: signs.windows(2).filter(|own| own[0].1 != own[1].1).map(kink).collect(),
            starts_positive: signs[0].1,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.kinks.is_empty() && !self.starts_positive
    }

    /// With a joint at each kink.
    pub fn cut(&self, mesh: &Mesh) -> Mesh {
        let mut joints = [&mesh.joints[..], &self.kinks].concat();
        joints.sort_by(f64::total_cmp);
        joints.dedup();
        Mesh { joints, ..mesh.clone() }
    }

    /// For a mesh that it has cut.
    pub fn holds(&self, mesh: &Mesh, coefficient: usize) -> bool {
        let start = mesh.joints[coefficient / mesh.terms];
        self.starts_positive == self.kinks.partition_point(|kink| *kink <= start).is_multiple_of(2)
    }
}
