//! A kernel with its constants rounded, and the test of its indicators for a feature that samples could miss.

use std::collections::BTreeMap;

use barycas_number::program::{Evaluator, Registers, Rounding};
use barycas_number::{Real, Result};

use crate::plan::{Feature, FormKey, Kernel, KernelForm, Localised};

/// A pole may lie between two samples if its indicator changes there by more than this multiple of its smaller size.
const POLE_CHANGE: f64 = 3.0;
/// A peak may do so if its exponent changes by more than this, which is a factor of 150.
const EXPONENT_CHANGE: f64 = 5.0;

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

impl<S: Real> BoundForm<S> {
    pub fn has_kink(&self) -> bool {
        self.features.contains(&Feature::Kink)
    }

    /// Whether some indicator changes so fast between neighbouring samples that a feature could lie between them.
    /// An exponent beyond `flat` has flattened its function.
    pub fn may_hide_feature(&self, registers: &Registers<S>, flat: f64) -> bool {
        self.features.iter().enumerate().any(|(index, feature)| {
            let mut samples = registers.output(index + 1).iter().map(S::to_f64);
            let mut last = samples.next().unwrap_or_default();
            samples.any(|next| {
                let before = std::mem::replace(&mut last, next);
                let (least, change) = (before.abs().min(next.abs()), (before - next).abs());
                match feature {
                    Feature::Pole => change > POLE_CHANGE * least,
                    Feature::Exponent => change > EXPONENT_CHANGE && least < flat + 2.0 * change,
                    Feature::Kink => false,
                }
            })
        })
    }
}
