//! Results as LaTeX and as code.

use barycas_print::Language;

use crate::error::Result;
use crate::eval::{Builtin, Call};
use crate::render::{self, Presenter};
use crate::value::Value;

pub(super) const ALL: &[Builtin] = &[
    Builtin::plain(
        "latex(v)",
        1,
        "LaTeX for amsmath, with long formulas broken into lines. An interpolant is named as in the papers.",
        "latex(int(t log|x-t|, t = 0..1))",
        latex,
    ),
    Builtin::plain(
        "export(v, sympy)",
        2,
        "Code for sympy, mathematica, matlab, numpy or c. A formula gives an expression. A function gives a definition, which \
            for a numerical solution is self-contained.",
        "export(sqrt(x)/2 + |x - 1|, sympy)",
        export,
    ),
];

fn latex(call: &mut Call) -> Result<Value> {
    let value = call.value(0)?;
    let mut presenter = Presenter::new(call.evaluator.digits).rising_if(call.evaluator.has_series);
    let written = presenter.latex(&value, render::Fit::Aligned)?;
    call.evaluator.warnings.extend(presenter.warnings);
    Ok(Value::Latex(written))
}

fn export(call: &mut Call) -> Result<Value> {
    let language = call.word(call.plain[1], &Language::ALL)?;
    let value = call.value(0)?;
    let mut presenter = Presenter::new(call.evaluator.digits);
    let code = presenter.export(&value, language)?;
    call.evaluator.warnings.extend(presenter.warnings);
    Ok(Value::Text(code))
}
