//! What the panels behind a march add to a term.

use barycas_number::Mag;

/// At each node of a later panel.
pub(crate) struct Past<S> {
    pub values: Vec<S>,
    /// Before their parts cancel.
    pub sizes: Vec<Mag>,
}

/// About `sqrt(a^2 + b^2)`: rounding errors of different panels add as a random walk does.
pub(crate) fn in_quadrature(a: Mag, b: Mag) -> Mag {
    let (large, small) = (a.max(b), a.min(b));
    if small.is_zero() { large } else { large + small * (small / large) * 0.5 }
}
