//! Factoring with bounded effort, for splitting radicals and logarithms.

use rug::integer::IsPrime;
use rug::{Complete, Integer};

const TRIAL_LIMIT: u32 = 2_000;
const RHO_STEPS: u32 = 20_000;

/// Factors of `n > 0` with their multiplicities. A factor is prime unless it resisted.
pub(super) fn factor(n: &Integer) -> Vec<(Integer, u32)> {
    let mut found = Vec::new();
    let mut rest = n.clone();
    for divisor in std::iter::once(2).chain((3..TRIAL_LIMIT).step_by(2)) {
        if rest < divisor * divisor {
            found.extend((rest > 1).then_some((rest, 1)));
            return found;
        }
        if rest.is_divisible_u(divisor) {
            let divisor = Integer::from(divisor);
            let multiplicity = rest.remove_factor_mut(&divisor);
            found.push((divisor, multiplicity));
        }
    }
    let mut pending = vec![(rest, 1)];
    while let Some((n, multiplicity)) = pending.pop() {
        if let Some((root, degree)) = as_perfect_power(&n) {
            pending.push((root, multiplicity * degree));
        } else if let Some(divisor) = pollard_rho(&n) {
            pending.extend([(n / &divisor, multiplicity), (divisor, multiplicity)]);
        } else if n > 1 {
            found.push((n, multiplicity));
        }
    }
    found
}

fn as_perfect_power(n: &Integer) -> Option<(Integer, u32)> {
    let root = |degree| {
        let (root, remainder) = n.root_rem_ref(degree).complete();
        remainder.is_zero().then_some((root, degree))
    };
    if *n > 1 && n.is_perfect_power() { (2..64).find_map(root) } else { None }
}

fn pollard_rho(n: &Integer) -> Option<Integer> {
    if *n == 1 || n.significant_bits() > 160 || n.is_probably_prime(24) != IsPrime::No {
        return None;
    }
    let step = |x: Integer| (x.square() + 1u32) % n;
    let (mut slow, mut fast) = (Integer::from(2), Integer::from(2));
    for _ in 0..RHO_STEPS {
        (slow, fast) = (step(slow), step(step(fast)));
        let divisor = (&slow - &fast).complete().gcd(n);
        if divisor > 1 {
            return (divisor < *n).then_some(divisor);
        }
    }
    None
}

/// Pairwise coprime integers, none a perfect power, over which all of `numbers` factor.
pub(crate) fn coprime_basis(mut numbers: Vec<Integer>) -> Vec<Integer> {
    let mut basis: Vec<Integer> = Vec::new();
    while let Some(n) = numbers.pop() {
        if n == 1 {
            continue;
        }
        if let Some((root, _)) = as_perfect_power(&n) {
            numbers.push(root);
        } else if let Some(at) = basis.iter().position(|known| known.gcd_ref(&n).complete() > 1) {
            let known = basis.swap_remove(at);
            let common = known.gcd_ref(&n).complete();
            numbers.extend([known / &common, n / &common, common]);
        } else {
            basis.push(n);
        }
    }
    basis
}
