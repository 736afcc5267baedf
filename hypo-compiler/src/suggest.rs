//! Finds the name that a misspelt one was meant to be.

/// The candidate nearest to `written`, if one is near enough for a slip. The first wins a tie.
pub(crate) fn closest<T: AsRef<str>>(written: &str, candidates: impl IntoIterator<Item = T>) -> Option<T> {
    let lower = written.to_lowercase();
    let length = lower.chars().count();
    // Any two names of one letter are one edit apart, which says nothing.
    let tolerance = if length == 1 { 0 } else { (length / 3).max(1) };
    candidates
        .into_iter()
        .filter(|candidate| candidate.as_ref() != written)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.as_ref().to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= tolerance)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

/// "did you mean ..?", if there is a [`closest`] candidate.
pub(crate) fn did_you_mean<T: AsRef<str>>(written: &str, candidates: impl IntoIterator<Item = T>) -> Option<String> {
    closest(written, candidates).map(|name| format!("did you mean `{}`?", name.as_ref()))
}
