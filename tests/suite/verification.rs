//! Exact identities, checked on num-rational, which shares no arithmetic with the engine.

use barycas::{BigRational, Session, Value};
use barycas_tests::{run, run_in};
use fastrand::Rng;
use num_traits::{One, Pow, Zero};

fn ratio(p: i64, q: i64) -> BigRational {
    BigRational::new(p.into(), q.into())
}

fn list(value: &Value) -> Vec<BigRational> {
    value.items().unwrap().iter().map(|item| item.to_rational().unwrap()).collect()
}

fn matrix(value: &Value) -> Vec<Vec<BigRational>> {
    value.items().unwrap().iter().map(list).collect()
}

fn written(values: &[BigRational]) -> String {
    format!("[{}]", values.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "))
}

fn horner(coefficients: &[BigRational], x: &BigRational) -> BigRational {
    coefficients.iter().rev().fold(BigRational::zero(), |sum, c| sum * x + c)
}

fn unit(is_one: bool) -> BigRational {
    ratio(is_one.into(), 1)
}

/// Ascending and distinct: equispaced sets, one through zero, and irregular ones.
fn node_sets() -> Vec<Vec<BigRational>> {
    let mut random = Rng::with_seed(2);
    let mut sets = vec![
        vec![ratio(3, 7)],
        (0..=12).map(|k| ratio(1, 15) + ratio(13 * k, 180)).collect(),
        (-35..=35).map(|k| ratio(k, 7)).collect(),
    ];
    for size in 2..10 {
        let set: std::collections::BTreeSet<BigRational> =
            (0..size).map(|_| ratio(random.i64(-60..60), random.i64(1..25))).collect();
        sets.push(set.into_iter().collect());
    }
    sets
}

#[test]
fn maclaurin_matrix_times_vandermonde_is_the_identity_and_rows_sum_to_one() {
    for nodes in node_sets() {
        let rows = matrix(run(&format!("maclaurin({})", written(&nodes))).value());
        for (i, row) in rows.iter().enumerate() {
            assert!(
                nodes.iter().enumerate().all(|(j, node)| horner(row, node) == unit(i == j)),
                "row {i} of {}",
                written(&nodes)
            );
        }
        assert!(
            (0..nodes.len()).all(|power| rows.iter().map(|row| &row[power]).sum::<BigRational>() == unit(power == 0))
        );
    }
}

#[test]
fn weights_reproduce_polynomials_of_their_order() {
    for (nodes, d) in node_sets()
        .into_iter()
        .flat_map(|nodes| [0, 2, 3, nodes.len() - 1].map(|d| (nodes.clone(), d)))
        .filter(|(nodes, d)| *d < nodes.len())
    {
        let (weights, x) = (list(run(&format!("weights({}, d = {d})", written(&nodes))).value()), ratio(1009, 997));
        let sum = |power: usize| {
            nodes
                .iter()
                .zip(&weights)
                .map(|(node, w)| w * node.clone().pow(power as u32) / (&x - node))
                .sum::<BigRational>()
        };
        assert_eq!(sum(d) / sum(0), x.clone().pow(d as u32), "d = {d} on {}", written(&nodes));
    }
}

#[test]
fn interpolants_reproduce_polynomials() {
    let coefficients = [ratio(2, 3), ratio(-5, 1), ratio(0, 1), ratio(7, 11), ratio(1, 9)];
    let formula = "2/3 - 5x + 7/11 x^3 + x^4/9";
    for options in ["n = 4", "n = 9", "n = 300", "n = 10, d = 4", "n = 60, d = 5"] {
        let value = run(&format!("p = interpolate({formula}, x = -1..2, {options}); p(5/17)")).value().to_rational();
        assert_eq!(value, Some(horner(&coefficients, &ratio(5, 17))), "{options}");
    }
    assert_eq!(
        list(run(&format!("p = interpolate({formula}, x = 0..1, n = 7); coeffs(p(x), x)")).value()),
        coefficients
    );
}

#[test]
fn double_interpolants_are_cardinal_under_every_rule() {
    for (rule, n) in ["I", "II", "III", "grid"].into_iter().flat_map(|rule| [1, 3, 9].map(|n| (rule, n))) {
        let mut session = Session::new();
        run_in(&mut session, &format!("p = interpolate(1/(3 + x + t^2), x = 0..1, t = 0..1, n = {n}, rule = {rule})"));
        let coefficients = matrix(run_in(&mut session, "coeffs(p(x,t), x, t)").value());
        let (xs, ts) =
            (list(run_in(&mut session, "nodes(p, x)").value()), matrix(run_in(&mut session, "nodes(p, t)").value()));
        for (x, t) in xs.iter().zip(&ts).flat_map(|(x, row)| row.iter().map(move |t| (x, t))) {
            let value = horner(&coefficients.iter().map(|row| horner(row, t)).collect::<Vec<_>>(), x);
            assert!((value * (ratio(3, 1) + x + t * t)).is_one(), "rule {rule}, n = {n}");
        }
    }
}

#[test]
fn inverse_and_determinant_agree_with_their_definitions() {
    fn laplace(rows: &[Vec<BigRational>]) -> BigRational {
        let minor =
            |skip: usize| rows[1..].iter().map(|row| [&row[..skip], &row[skip + 1..]].concat()).collect::<Vec<_>>();
        if rows.is_empty() {
            unit(true)
        } else {
            (0..rows.len()).map(|j| &rows[0][j] * laplace(&minor(j)) * ratio(1 - 2 * (j as i64 % 2), 1)).sum()
        }
    }
    let mut random = Rng::with_seed(3);
    for size in (1..=6).cycle().take(60) {
        let rows: Vec<Vec<BigRational>> =
            (0..size).map(|_| (0..size).map(|_| ratio(random.i64(-2..3), random.i64(1..4))).collect()).collect();
        let text = format!("[{}]", rows.iter().map(|row| written(row)).collect::<Vec<_>>().join(", "));
        assert_eq!(run(&format!("det({text})")).value().to_rational(), Some(laplace(&rows)), "{text}");
        match Session::new().eval(&format!("inverse({text})")) {
            Err(_) => assert!(laplace(&rows).is_zero(), "{text}"),
            Ok(output) => {
                let inverse = matrix(output.value());
                let entry = |i: usize, j: usize| (0..size).map(|k| &rows[i][k] * &inverse[k][j]).sum::<BigRational>();
                assert!(
                    (0..size * size).all(|at| entry(at / size, at % size) == unit(at / size == at % size)),
                    "{text}"
                );
            }
        }
    }
}
