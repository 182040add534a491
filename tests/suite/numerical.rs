//! The numerical solver: a quick part of the planted-solution study, and what a solution can do.

use barycas::Session;
use barycas_tests::planted::{self, Finding, Planted};
use barycas_tests::{assert_near, hostile, numbers, refusal, run, run_in};

fn assert_solved(equations: impl Iterator<Item = Planted>, digits: u32) {
    for equation in equations {
        if let Finding::Unsolved(report) | Finding::Wrong(report) = planted::examine(&equation, digits) {
            panic!("{report}");
        }
    }
}

#[test]
fn planted_linear_equations_at_12_digits() {
    assert_solved((0..3 * planted::LINEAR_CLASSES as u64).map(planted::linear), 12);
}

#[test]
fn planted_linear_equations_at_30_digits() {
    assert_solved((0..planted::LINEAR_CLASSES as u64).map(planted::linear), 30);
}

#[test]
fn planted_nonlinear_equations_and_systems() {
    assert_solved((0..3 * planted::NONLINEAR_CLASSES as u64).map(planted::nonlinear), 12);
    assert_solved((0..planted::NONLINEAR_CLASSES as u64).map(planted::nonlinear), 30);
}

#[test]
fn hostile_equations_of_every_family() {
    let rounds = |study: &hostile::Study| if study.name == "large" { 1 } else { 2 };
    let seeds = |study: &'static hostile::Study| {
        (0..rounds(study) * study.families.len() as u64).map(move |seed| (study, seed))
    };
    for (study, seed) in hostile::STUDIES.iter().flat_map(seeds) {
        if let (.., Finding::Unsolved(report) | Finding::Wrong(report)) = hostile::examine(study, seed) {
            panic!("{report}");
        }
    }
}

#[test]
fn features_that_the_nodes_miss_are_found_or_refused() {
    for (script, want) in [
        // By separating the variables, with mpmath.
        (
            "u = solve(u(x) = 1 + int(u(t), t = 0..x) + exp(-10^6 (int(u(t), t = 0..x) - 0.3)^2), x = 0..1); u(1) - 2.72017078876",
            0.0,
        ),
        ("u = solve(u(x) = 1 + int(exp(-10^6 ((x-0.3)^2 + (t-2x)^2)) u(t), t = 0..1)); u(0.3) - sqrt(pi)/1000", 1.0),
        ("u = solve(int(u(t)/(x+t), t = x..1) = log((1+x)/(2x)), x = 1/100..1, method = numeric); u(1/2)", 1.0),
        ("sign(error(interpolate(cos(2 pi x), x = 0..64, n = 4)) - 3/2)", 1.0),
        // A similarity transform keeps the spectrum.
        (
            "a = eigs(int(exp(x t + 25(x-t)) u(t), t = 0..1), count = 3); a[1] - eigs(int(exp(x t) u(t), t = 0..1), count = 3)[1]",
            0.0,
        ),
    ] {
        assert_near(script, &[want], 1e-10);
    }
    // Its solution is 1, so no verdict may say otherwise.
    let shared_jump =
        "solve(int((1 + heaviside(x - 1/2)) u(t), t = 0..x) = x + x heaviside(x - 1/2), x = 0..1, method = numeric)";
    assert_eq!(refusal(shared_jump), "unsupported");
    for integrand in ["heaviside(u(t) + x - 1.999)", "max(0, u(x) - u(t) - 0.999)", "|u(t) - x/10^4|"] {
        assert_eq!(refusal(&format!("solve(u(x) = x + int({integrand}, t = 0..x), x = 0..1)")), "unsupported");
    }
}

/// Each script ends in a list of differences from closed forms.
#[test]
fn solutions_match_closed_forms() {
    for script in [
        "u = solve(u(x) = 1 - int(u(t)/(x-t)^0.99, t = 0..x), x = 0..1, method = numeric); [u(1) - mittag_leffler(0.01, -gamma(0.01))]",
        "u = solve(u(x) = 1 + int(u(t)/sqrt(t-x), t = x..1)/4, x = 0..1, method = numeric); [u(0) - exp(pi/16) erfc(-sqrt(pi)/4)]",
        "u = solve(int(u(t)/sqrt(x^2 - t^2), t = 0..x) = x, x = 0..1, method = numeric); [u(1/3) - 1/3]",
        "u = solve(u(x) = log(x) + int(x t u(t), t = 0..1), method = numeric); [u(1/2) - log(1/2) + 3/16]",
        "u = solve(u(x) = 1 + int(log|sin((x-t)/2)| u(t), t = 0..2pi), method = numeric); [u(1) - 1/(1 + 2pi log(2))]",
        "u = solve(u(x) = 1 - (x^2 + (1-x)^2)/2 + int(|x+t-1| u(t), t = 0..1), method = numeric); [u(0.3) - 1]",
        "u = solve(u(x) = 1 + int(u(t), t = 0..x), x = -1..1, method = numeric); [u(-1) - 1/e, u(1) - e]",
        "u = solve(u(x) = 1 + int(u(t), t = 0..x), x = 0..100, method = numeric); [u(0) - 1, u(100)/exp(100) - 1]",
        "u = solve([u'(x) = u(x) + u(1) - e, int(u(t), t = 0..1) = e - 1], x = 0..1, method = numeric); [u(1/2) - exp(1/2)]",
        "u = solve(u(x) = sin(x) + int(u(t), t = 0..x)/2 - (1 - cos(x))/2, x = 0..3, method = numeric, digits = 18)
         v = solve(v(x) = u'(x) + int(u(x-t) v(t), t = 0..x) - x sin(x)/2, x = 0..3)
         [u''(1) + sin(1), int(u(t)^2, t = 0..3) - 3/2 + sin(6)/4, v(2) - cos(2)]",
    ] {
        assert!(numbers(&run(script)).iter().all(|difference| difference.abs() < 2e-12), "{script}");
    }
}

#[test]
fn long_marches_match_closed_forms() {
    for script in [
        "u = solve(u(x) = 1 - int((x-t) u(t), t = 0..x), x = 0..2000, method = numeric); [u(2000) - cos(2000)]",
        "u = solve(u(x) = 1 + int(100 u(t), t = 0..x), x = 0..10, method = numeric); [u(10)/exp(1000) - 1]",
        "u = solve([u'(x) = cos(x) + x/2 - sin(2x)/4 - int(u(t)^2, t = 0..x), u(0) = 0], x = 0..12, method = numeric); [u(12) - sin(12)]",
        "u = solve([u''(x) + u(x) = 0, u(0) = 0, u'(0) = 1], x = 0..300, method = numeric); [u(300) - sin(300)]",
    ] {
        assert!(numbers(&run(script)).iter().all(|difference| difference.abs() < 2e-12), "{script}");
    }
}

/// Here the rounding of the interval's length, or of a gap across the middle, would outweigh all other errors.
#[test]
fn the_estimate_covers_the_rounding_of_the_geometry() {
    for script in [
        "u = solve(u(x) = 1 - int((x-t) u(t), t = 0..x), x = 0..201pi/2, method = numeric); found = [u(201pi/2), error(u)]",
        "f(x) = 1 + x + 2000 int(exp(-(2000*(x-t))^2) (1 + t), t = 0..pi)/2
         u = solve(u(x) + 2000 int(exp(-(2000*(x-t))^2) u(t), t = 0..pi)/2 = f(x), method = numeric); found = [u(pi) - 1 - pi, error(u)]",
        "p(x) = (x*(1 - x))^(1/2 + sqrt(2)/4)*(3 + x); f(x) = p(x) - int(|x-t|^(-sqrt(2)/2) p(t), t = 0..1)/3
         u = solve(u(x) - int(|x-t|^(-sqrt(2)/2) u(t), t = 0..1)/3 = f(x), method = numeric); found = [u(1/2) - p(1/2), error(u)]",
    ] {
        let found = numbers(&run(script));
        assert!(found[0].abs() < 0.6 * found[1], "{script}: {found:?}");
    }
}

/// The residual is found by the tanh-sinh quadrature of `int`, which shares nothing with the solver's.
#[test]
fn a_long_memory_leaves_no_residual() {
    let script = "u = solve(u(x) = sin(3x) - int(u(t)/sqrt(x-t), t = 0..x), x = 0..80, method = numeric)
        [N(u(80) - sin(240) + int(u(t)/sqrt(80-t), t = 0..80), 9)]";
    assert!(numbers(&run(script))[0].abs() < 1e-11);
}

#[test]
fn a_two_sided_logarithm_needs_no_second_round() {
    let mut session = Session::new();
    let steps = run_in(&mut session, "u = solve(u(x) + int(log|x-t| u(t), t = 0..1)/3 = 1); steps(u)");
    assert!(steps.text().contains("Working precision: 16 digits"), "{}", steps.text());
    let residual = run_in(&mut session, "u(1/50) + int(log|1/50 - t| u(t), t = 0..1)/3 - 1");
    assert!(numbers(&residual)[0].abs() < 1e-12);
}

#[test]
fn a_separable_kernel_loses_no_digits_to_large_phases() {
    // A slab of index 3/2 that holds a whole number of half waves lets the wave through.
    let mut session = Session::new();
    let slab = "i = complex(0, 1); k = 600 pi
        u = solve(u(x) = exp(i k x) + 5 i k/8 int(exp(i k |x-t|) u(t), t = 0..1), method = numeric, digits = 10); steps(u)";
    let steps = run_in(&mut session, slab);
    assert!(steps.text().contains("Working precision: 16 digits"), "{}", steps.text());
    assert_eq!(run_in(&mut session, "abs(re(u(1)) - 1) < 10^-10").text(), "true");
}

#[test]
fn a_solution_prints_only_the_digits_that_it_knows() {
    let output = run("u = solve(u(x) = 1 + int(u(t), t = 0..x), x = 0..1, method = numeric, digits = 6); N(u(1), 40)");
    assert!(
        (7..20).contains(&output.text().len())
            && "2.718281828459045235".starts_with(&output.text()[..output.text().len() - 2])
    );
    assert_eq!(output.warnings()[0].code(), "fewer-digits");
    assert!(!output.value().is_exact());
}

#[test]
fn results_do_not_depend_on_the_thread_count() {
    let with_threads = |threads: usize| {
        let mut session = Session::new();
        session.set_threads(threads);
        let script = "u = solve(u(x) + int(|x-t|^(-1/3) u(t), t = 0..1) = cos(9x), digits = 20)
            v = solve(v(x) = 1 + int(v(t)/(1 + 2500 (x-t)^2), t = -1..1))
            w = solve(w(x) = sin(x) - int(w(t)/(1 + x - t), t = 0..x), x = 0..200)
            [N([u(0.3), v(0.3), w(200)], 60), error(u), error(v), error(w)]";
        run_in(&mut session, script).text().to_string()
    };
    assert_eq!(with_threads(1), with_threads(3));
}

#[test]
fn a_kink_in_the_data_and_a_singular_kernel_together() {
    let script = "f(x) = |x - 1| + int(|t - 1|/sqrt(|x - t|), t = 0..3)/9
        u = solve(u(x) + int(u(t)/sqrt(|x - t|), t = 0..3)/9 = f(x), method = numeric, digits = 14)
        u(5/4) - 1/4";
    assert!(numbers(&run(script))[0].abs() < 1e-13);
}

#[test]
fn digits_that_no_mesh_has_room_for_are_refused() {
    let error = Session::new().eval("solve(u(x) + int(|x-t|^(-1/2) u(t), t = 0..1) = 1, digits = 1000)").unwrap_err();
    assert_eq!(error.code(), barycas::ErrorCode::Limit, "{error}");
}

#[test]
fn a_blow_up_is_reported_with_its_place() {
    let error = Session::new().eval("solve(u(x) = 2 + int(u(t)^2, t = 0..x), x = 0..2)").unwrap_err();
    assert!(error.to_string().contains("blows up near x = 0.5000;"), "{error}");
}

#[test]
fn a_guess_chooses_among_solutions() {
    // u = 1 + u^2/8 has the roots 4 - 2 sqrt(2) and 4 + 2 sqrt(2).
    for (guess, root) in [("", 4.0 - 8f64.sqrt()), (", guess = 7", 4.0 + 8f64.sqrt())] {
        let mut session = Session::new();
        let defined = run_in(&mut session, &format!("u = solve(u(x) = 1 + int(u(t)^2, t = 0..1)/8{guess})"));
        assert_eq!(defined.warnings()[0].code(), "other-solutions");
        assert!((numbers(&run_in(&mut session, "u(1/3)"))[0] - root).abs() < 1e-11);
    }
}

#[test]
fn eigenvalues_repeat_pair_off_and_are_exact_where_they_can_be() {
    // The periodic kernel's Fourier coefficients are (1/2)^k.
    assert_near(
        "eigs(int((3/4)/(5/4 - cos(x-t)) u(t), t = 0..2pi)/(2pi), count = 5)",
        &[1.0, 0.5, 0.5, 0.25, 0.25],
        1e-12,
    );
    // sign(x-t) has the eigenvalues 2i/((2k+1) pi).
    let pairs = [0.0, 0.0, 0.0, 0.0, 2.0, -2.0, 2.0 / 3.0, -2.0 / 3.0];
    assert_near("mu = eigs(int(sign(x-t) u(t), t = 0..1), count = 4); [re(mu), pi im(mu)]", &pairs, 1e-11);

    assert_eq!(
        run("eigs(int((x + t) u(t), t = 0..1)) == [1/2 + 1/sqrt(3), 1/2 - 1/sqrt(3)]").value().to_bool(),
        Some(true)
    );
    let volterra = run("eigs(int(exp(x-t) u(t), t = 0..x), x = 0..1)");
    assert_eq!((volterra.text(), volterra.warnings()[0].code()), ("[]", "no-eigenvalues"));
}

#[test]
fn eigenfunctions_are_normalised_with_a_fixed_sign() {
    let script = "[f, g] = eigenfunctions(int(min(x, t) u(t), t = 0..1), count = 2); [f(0.4) - sqrt(2) sin(pi/5), g(0.4) - sqrt(2) sin(3pi/5)]";
    assert!(numbers(&run(script)).iter().all(|difference| difference.abs() < 1e-11));
    let script = "[f, g, h] = eigenfunctions(int(exp(cos(x-t)) u(t), t = 0..2pi), count = 3); [g(1)^2 + h(1)^2 - 1/pi, f(2)^2 - 1/(2pi)]";
    assert!(numbers(&run(script)).iter().all(|difference| difference.abs() < 1e-11));
    assert_eq!(
        run("[f] = eigenfunctions(int(x t u(t), t = 0..1), count = 1); f(x) == sqrt(3) x").value().to_bool(),
        Some(true)
    );
}
