//! A kernel with its constants rounded, and the test of its indicators for a feature that samples could miss.

use std::collections::BTreeMap;

use barycas_number::program::{Evaluator, Registers, Rounding};
use barycas_number::{Real, Result};

use crate::plan::{Feature, FormKey, Kernel, KernelForm, Localised};

/// A pole may lie between two samples if its indicator changes there by more than this multiple of its smaller size.
const POLE_CHANGE: f64 = 3.0;
/// A peak may do so if its exponent changes by more than this, which is a factor of 150.
const EXPONENT_CHANGE: f64 = 5.0;

/// On a uniform grid both limits are this, so that an inner function is resolved well enough to show an outer one.
const CHANGE_ON_LINE: f64 = 1.0;

pub(crate) struct BoundForm<S> {
    pub evaluator: Evaluator<S>,
    pub features: Vec<Feature>,
}

pub(crate) struct BoundKernel<S> {
    pub localised: Vec<Localised>,
    forms: BTreeMap<FormKey, BoundForm<S>>,
}

impl<S: Real> BoundKernel<S> {
    pub fn new(kernel: &Kernel, rounding: Rounding) -> Result<Self> {
        let bound = |(key, form): (&FormKey, &KernelForm)| {
            Ok((*key, BoundForm { evaluator: form.program.bind_with(rounding)?, features: form.features.clone() }))
        };
        Ok(BoundKernel {
            localised: kernel.localised.clone(),
            forms: kernel.forms.iter().map(bound).collect::<Result<_>>()?,
        })
    }

    /// For a target and a source on these segments.
    pub fn form(&self, target: usize, source: usize) -> &BoundForm<S> {
        let target = self.localised[target].as_target.then_some(target);
        &self.forms[&FormKey { target, source: self.localised[source].as_source.then_some(source) }]
    }
}

/// Whether a feature could lie between two values of its indicator.
#[inline]
fn may_hide(feature: Feature, before: f64, next: f64, flat: f64) -> bool {
    let (least, change) = (before.abs().min(next.abs()), (before - next).abs());
    match feature {
        Feature::Pole => change > POLE_CHANGE * least,
        Feature::Exponent => change > EXPONENT_CHANGE && least < flat + 2.0 * change,
        Feature::Kink => change >= least,
    }
}

impl<S: Real> BoundForm<S> {
    pub fn new(form: &KernelForm) -> Result<Self> {
        Ok(BoundForm { evaluator: form.program.bind()?, features: form.features.clone() })
    }
    pub fn has_kink(&self) -> bool {
        self.features.contains(&Feature::Kink)
    }

    /// Whether `changes` holds for some indicator, between two samples that are `stride` apart within a `line`.
    fn any_change(
        &self,
        registers: &Registers<S>,
        [line, stride]: [usize; 2],
        changes: impl Fn(Feature, f64, f64) -> bool,
    ) -> bool {
        self.features.iter().enumerate().any(|(index, feature)| {
            registers.output(index + 1).chunks(line).any(|samples| {
                let mut pairs = samples.iter().zip(samples.iter().skip(stride));
                pairs.any(|(before, next)| changes(*feature, before.to_f64(), next.to_f64()))
            })
        })
    }

    /// Whether some indicator changes so fast between neighbouring samples that a pole or a peak could lie between them.
    /// An exponent beyond `flat` has flattened its function.
    pub fn may_hide_feature(&self, registers: &Registers<S>, flat: f64) -> bool {
        self.any_change(registers, [usize::MAX, 1], |feature, a, b| {
            feature != Feature::Kink && may_hide(feature, a, b, flat)
        })
    }

    /// Whether the samples leave no room for any feature, not even a kink.
    pub fn is_plain_between(&self, registers: &Registers<S>, flat: f64) -> bool {
        !self.any_change(registers, [usize::MAX, 1], |feature, a, b| may_hide(feature, a, b, flat))
    }

    /// [`Self::is_plain_between`] for samples on a whole line, where an exponent may run off at any rate that keeps it far
    /// from zero.
    pub fn is_plain_on_line(&self, registers: &Registers<S>) -> bool {
        !self.any_change(registers, [usize::MAX, 1], |feature, a, b| match feature {
            Feature::Exponent => (a - b).abs() > CHANGE_ON_LINE.max(a.abs().min(b.abs()) / 2.0),
            _ => (a - b).abs() >= CHANGE_ON_LINE * a.abs().min(b.abs()),
        })
    }

    /// [`Self::is_plain_between`] along the rows and the columns of samples that stand in rows of `width`.
    pub fn is_plain_on_lattice(&self, registers: &Registers<S>, width: usize, flat: f64) -> bool {
        let changes =
            |feature, a: f64, b: f64| may_hide(feature, a, b, flat) || (feature == Feature::Pole && a * b < 0.0);
        !self.any_change(registers, [width, 1], changes) && !self.any_change(registers, [usize::MAX, width], changes)
    }
}
