//! The near name for a misspelt one.

pub(crate) fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let distance = |candidate: &str| strsim::damerau_levenshtein(&name.to_lowercase(), &candidate.to_lowercase());
    let allowed = if name.len() > 40 { return None } else { (name.len() + 1) / 4 + usize::from(name.len() > 4) };
    candidates
        .into_iter()
        .map(|candidate| (distance(candidate), candidate))
        .filter(|near| near.0 <= allowed.min(3))
        .min()
        .map(|near| near.1)
}

/// "did you mean ...?" if a candidate is near, and otherwise all of them.
pub(crate) fn among(name: &str, candidates: &[&str]) -> String {
    match nearest(name, candidates.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None if candidates.is_empty() => "remove it".into(),
        None => format!("choose from: {}", candidates.join(", ")),
    }
}
