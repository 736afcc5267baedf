//! A set of names, numbered in their order of arrival.

use super::Seed;
use super::chains::Chains;

/// Distinct names, end to end in one buffer, since a domain may have millions.
#[derive(Clone, Default)]
pub(super) struct Names {
    text: String,
    ends: Vec<usize>,
    chains: Chains,
    seed: Seed,
}

fn name_at<'a>(text: &'a str, ends: &[usize], position: usize) -> &'a str {
    &text[position.checked_sub(1).map_or(0, |before| ends[before])..ends[position]]
}

impl Names {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn at(&self, position: usize) -> &str {
        name_at(&self.text, &self.ends, position)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|position| self.at(position))
    }

    pub(super) fn position(&self, name: &str) -> Option<usize> {
        let chains = self.chains.reader();
        let mut cursor = chains.start(self.seed.of(&(name,)));
        std::iter::from_fn(|| chains.advance(&mut cursor)).find(|&position| self.at(position) == name)
    }

    /// Adds a name, unless it is there already.
    pub(super) fn insert(&mut self, name: &str) {
        if self.position(name).is_none() {
            self.text.push_str(name);
            self.ends.push(self.text.len());
            self.chains.reserve(self.ends.len());
            let unlinked = self.chains.len()..self.ends.len();
            self.chains.link(unlinked.map(|position| self.seed.of(&(name_at(&self.text, &self.ends, position),))));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Names;

    #[test]
    fn names_that_are_parts_of_one_another_stay_apart() {
        let mut names = Names::default();
        (0..200).for_each(|length| names.insert(&"é".repeat(length % 100)));
        assert_eq!((names.len(), names.position("e")), (100, None));
        assert!((0..100).all(|length| names.position(&"é".repeat(length)) == Some(length)));
    }
}
