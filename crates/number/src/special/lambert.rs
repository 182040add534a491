//! The principal branch of Lambert's function, the `w` with `w e^w = z`.
//!
//! Halley's method finds a root. Krawczyk's test then proves that a small disc holds one, and `w + log w = log z` that
//! it is the principal one (Corless, Gonnet, Hare, Jeffrey and Knuth, Adv. Comput. Math. 5, 1996).

use super::method::{Bend, Method, always};
use crate::{Ball, ComplexBall as Z, Mag, Result, Scalar, control, precision};

const MOST_STEPS: usize = 60;

pub static LAMBERT_W: Method =
    Method { formula: |_, z| principal(z), margin: |_, x| Ball::of(-1.0).exp() + x, bend: Bend::Monotone(always) };

/// From the expansions at the branch point, at zero and at infinity.
fn start(z: &Z) -> Z {
    let from_branch = z * Z::of(1.0).exp() + 1.0;
    if from_branch.most() < Mag::new(2.5) {
        let p = (from_branch * 2.0).centre().sqrt();
        return &p / (&p / 3.0 + 1.0) - 1.0;
    }
    let log = (z + 1.0).ln();
    if z.most() < Mag::new(3.0) && z.re.to_f64() > -0.5 { log } else { z.ln() - z.ln().ln() * 0.5 }
}

fn principal(z: &Z) -> Result<Z> {
    if z.is_zero() {
        return Ok(Z::zero());
    }
    let mut w = if z.most() < Mag::new(0.1) { z.centre() } else { start(&z.centre()).centre() };
    for _ in 0..MOST_STEPS {
        control::checkpoint()?;
        let (excess, above) = (&w - z.centre() * (-&w).exp(), &w + 1.0);
        let step = &excess / (&above - (&w + 2.0) * &excess / &above * 0.5);
        w = (w - &step).centre();
        if step.least() <= w.most() * Mag::pow2(-i64::from(precision::bits()) / 2) {
            break;
        }
    }
    let slope = |w: &Z| (w + 1.0) * w.exp();
    let radius = ((&w * w.exp() - z) / slope(&w)).most() * 2.0;
    let disc = w.clone().widened(radius, w.is_real() && z.is_real());
    let is_root = (slope(&disc) / slope(&w) - 1.0).most() < Mag::new(0.5);
    let is_principal = disc.most() < Mag::ONE
        || (&disc + disc.ln() - z.ln()).most() < Mag::ONE && !(disc.is_real() && disc.re.to_f64() < 0.0);
    Ok(if is_root && is_principal { disc } else { Z::unknown() })
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_identity, complex, value};
    use super::*;

    #[test]
    fn it_undoes_w_exp_w_on_the_principal_branch() {
        for (re, im) in [(-0.999, 0.0), (1e-9, 0.0), (700.0, 0.0), (0.0, 1.5), (-0.5, -0.75), (2.0, 2.25)] {
            let w = || complex(re, im);
            assert_identity(|| [value(&LAMBERT_W, &[w() * w().exp()]), w()]);
        }
    }
}
