//! What the numerical solutions of one problem have to say.

use barycas_function::{Line, Warning};
use barycas_number::Result;

use crate::compile::Compiled;
use crate::model::Problem;

const NONLINEAR: &str = "the equation is nonlinear, so other solutions may exist; `guess` may find them";

#[derive(Default)]
pub(crate) struct Report {
    pub recognised: String,
    pub steps: Vec<Line>,
    pub warnings: Vec<Warning>,
}

/// What the solving itself has shown.
pub(crate) struct Findings {
    /// How often an equation of the first kind was differentiated.
    pub derivatives: usize,
    /// The digits reached and those asked for, when the data allow no more.
    pub shortfall: Option<(i64, u32)>,
    /// Whether other solutions can start from some point.
    pub has_branching: bool,
    /// Whether within the solution's error the equation may as well have two solutions, or none.
    pub is_double_root: bool,
    /// Whether a curve of kinks that depends on the solution could be neither found nor excluded.
    pub may_hide_front: bool,
    pub node_count: usize,
}

impl Report {
    pub fn may_have_others() -> Warning {
        Warning { code: "other-solutions", message: NONLINEAR.into() }
    }
    pub fn new(problem: &Problem, compiled: &Compiled, findings: Findings) -> Result<Report> {
        let Findings { derivatives, shortfall, has_branching, is_double_root, may_hide_front, node_count } = findings;
        let system = &compiled.system;
        let mut steps: Vec<Line> = Vec::new();
        if derivatives > 0 {
            steps.push(vec![
                format!("Differentiated {derivatives} times, to leave the first kind or to reach a singular kernel.")
                    .into(),
            ]);
        }
        let order =
            if system.is_causal() { "Solved panel by panel from the left" } else { "Solved on all panels at once" };
        steps.push(vec![format!("{order}{}.", if system.is_linear { "" } else { ", by damped Newton steps" }).into()]);
        let mut is_explicit = true;
        let mut has_singular_point = false;
        for equation in system.equations() {
            let leading = system.leading_coefficients(equation)?;
            let local = &system.state()[..system.derivatives.len()];
            let is_highest = |(at, _): &(usize, _)| system.is_highest(*at);
            is_explicit &= !leading.is_empty()
                && !leading
                    .iter()
                    .any(|slope| local.iter().enumerate().filter(is_highest).any(|(_, top)| slope.depends_on(top)));
            if let [only] = leading.as_slice() {
                has_singular_point |= compiled.segments.iter().any(|segment| {
                    segment.breakpoint.vanishing.contains(only)
                        && only.subs(problem.x(), &segment.breakpoint.at).is_ok()
                });
            }
        }
        let mut warnings = Vec::new();
        let is_determined = system.is_linear
            || (system.is_causal() && is_explicit && system.are_affine(&system.rows[system.orders.len()..])?);
        let doubt = match () {
            _ if is_double_root => Some(
                "two solutions meet here: a change in the equation too small to detect could part them, or leave none",
            ),
            _ if !is_determined => Some(NONLINEAR),
            _ if has_singular_point => {
                Some("the coefficient of the unknown vanishes in the interval, so less smooth solutions may exist too")
            }
            _ if has_branching || compiled.has_singular_point() => {
                Some("the equation is singular at a point, so other solutions may exist, perhaps less smooth ones")
            }
            _ if compiled.unseen_phase > node_count as f64 => {
                Some("the equation oscillates too fast for it to be checked that this is the only solution")
            }
            _ => None,
        };
        warnings.extend(doubt.map(|message| Warning { code: "other-solutions", message: message.into() }));
        warnings.extend(may_hide_front.then(|| Warning {
            code: "unchecked",
            message: "the integrand may have a kink along a curve that depends on the solution, which the error estimate would not cover".into(),
        }));
        let message = |(known, wanted)| {
            format!("the data come from a numerical solution, which allows only {known} of {wanted} digits")
        };
        warnings.extend(shortfall.map(|digits| Warning { code: "fewer-digits", message: message(digits) }));
        Ok(Report { recognised: problem.describe()?, steps, warnings })
    }
}
