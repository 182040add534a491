//! How finely to discretise for a number of digits.

use barycas_number::Mag;

/// The precision of `f64`.
pub(crate) const HARDWARE_BITS: u32 = f64::MANTISSA_DIGITS;
/// The most digits that are aimed at in `f64`.
pub(crate) const HARDWARE_DIGITS: f64 = 12.0;
/// A panel's last coefficients lie this many digits below the target, since an error is a few times their size.
const TAIL_DIGITS: f64 = 1.3;

/// The number of nodes on a panel grows with the digits. Empirical: each balances few wide panels against cheap ones.
struct NodeCount {
    per_digit: f64,
    least: f64,
}

const AT_FEW_DIGITS: NodeCount = NodeCount { per_digit: 1.1, least: 6.0 };
const AT_MANY_DIGITS: NodeCount = NodeCount { per_digit: 0.7, least: 26.0 };
/// With these many more, a wave takes less than half the nodes.
const NODES_FOR_WAVES: usize = 18;
/// The fine degree is higher by this and by a fraction, so that it gains digits and shares no node.
const EXTRA_NODES: usize = 3;
const EXTRA_NODES_FRACTION: usize = 16;

#[derive(Clone, Copy)]
pub(crate) struct Resolution {
    /// The digits aimed at.
    pub digits: f64,
    /// Whether a quadrature's null rule must itself be small, and not only its square.
    pub is_strict: bool,
    /// The most nanoseconds that factoring one matrix in the working scalar may be expected to take.
    pub patience: f64,
    /// Whether the solution is likely to have many waves.
    pub has_waves: bool,
}

impl Resolution {
    pub fn new(digits: f64) -> Resolution {
        Resolution { digits, is_strict: false, patience: f64::INFINITY, has_waves: false }
    }

    /// The relative size of the last coefficients that counts as resolved.
    pub fn tolerance(self) -> Mag {
        Mag::exp10(-self.digits - TAIL_DIGITS)
    }

    /// The nodes on a panel while the mesh is adapted.
    pub fn coarse_nodes(self) -> usize {
        let count = |rule: NodeCount| rule.per_digit * self.digits + rule.least;
        count(AT_FEW_DIGITS).min(count(AT_MANY_DIGITS)) as usize + if self.has_waves { NODES_FOR_WAVES } else { 0 }
    }

    /// The phase of a wave that a coarse panel just resolves. Coefficient `n` is about `sqrt(pi n) (phase/4)^n / n!`.
    pub fn panel_phase(self) -> f64 {
        let degree = self.coarse_nodes() - 2;
        let factorial: f64 = (1..=degree).map(|k| (k as f64).log2()).sum();
        let root = (std::f64::consts::PI * degree as f64).sqrt();
        4.0 * ((self.tolerance().log2() - root.log2() + factorial) / degree as f64).exp2()
    }

    /// The nodes on a panel of the solution that is returned.
    pub fn fine_nodes(self) -> usize {
        let coarse = self.coarse_nodes();
        coarse + EXTRA_NODES + coarse / EXTRA_NODES_FRACTION
    }
}
