//! Sorts a tick's facts by relation, in the same way for every engine.

use super::streams::Fact;

/// A reusable buffer that is filled without branching on the data.
pub struct Selection<T>(Vec<T>);

impl<T> Default for Selection<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy> Selection<T> {
    /// Calls `pick` once on each item, and keeps the values that it flags.
    #[inline]
    pub fn filter<I>(&mut self, items: &[I], mut pick: impl FnMut(&I) -> (T, bool)) -> &[T] {
        let Some((first, others)) = items.split_first() else { return &[] };
        let (value, keep) = pick(first);
        if self.0.len() < items.len() {
            self.0.resize(items.len(), value);
        }
        let buffer = &mut self.0[..items.len()];
        buffer[0] = value;
        let mut kept = usize::from(keep);
        for item in others {
            let (value, keep) = pick(item);
            buffer[kept] = value;
            kept += usize::from(keep);
        }
        &buffer[..kept]
    }

    /// The keys of the facts of one kind.
    #[inline]
    pub fn keys<Kind: Copy + Eq>(&mut self, facts: &[Fact<T, Kind>], kind: Kind) -> &[T] {
        self.filter(facts, |fact| (fact.key, fact.kind == kind))
    }
}

/// Reusable buffers for the keys of `N` kinds of fact, filled in one pass.
pub struct Split<T, const N: usize>([Vec<T>; N]);

impl<T, const N: usize> Default for Split<T, N> {
    fn default() -> Self {
        Self(std::array::from_fn(|_| Vec::new()))
    }
}

impl<T: Copy, const N: usize> Split<T, N> {
    /// The keys of the facts of each kind.
    #[inline(never)]
    pub fn keys<Kind: Copy + Eq>(&mut self, facts: &[Fact<T, Kind>], kinds: [Kind; N]) -> [&[T]; N] {
        let Some(first) = facts.first() else { return [&[]; N] };
        let buffers = self.0.each_mut().map(|buffer| {
            buffer.resize(buffer.len().max(facts.len()), first.key);
            &mut buffer[..facts.len()]
        });
        let mut kept = [0; N];
        for fact in facts {
            for kind in 0..N {
                buffers[kind][kept[kind]] = fact.key;
                kept[kind] += usize::from(fact.kind == kinds[kind]);
            }
        }
        std::array::from_fn(|kind| &self.0[kind][..kept[kind]])
    }
}
