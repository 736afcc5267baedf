//! Which premises of an alert's entry start its warnings.
//!
//! The times that are not decided yet are too many to search. But one with a derivation worth a warning is always *pinned*
//! by some key of one premise: by an event, by the oldest row that still counts, or by the moment at which a silence
//! would make the premise true. Only a premise that can have evidence at such a time can pin it.

use super::aggregate::moves_toward_bound;
use super::persistence::{Persistence, is_event};
use super::timing::Span;
use crate::program::{EVER, Program};
use crate::unfold::{Definition, Entry, KeptId, Literal};

/// Which times a premise pins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PinKind {
    /// The one at which an event fits a plain atom.
    Event,
    /// The first at which it holds, if no more facts come.
    Earliest,
    /// The last at which its rows count.
    Latest,
}

#[derive(Clone, Copy)]
pub struct Pin {
    pub premise: usize,
    pub kind: PinKind,
}

/// An entry of an alert.
pub struct Pinner<'a> {
    pub program: &'a Program,
    pub persistence: &'a [Persistence],
    pub alert: &'a Definition,
    /// The state whose runs are its episodes.
    pub kept: KeptId,
    /// That state's.
    pub delay: i64,
    pub entry: &'a Entry,
    /// For each premise that has ticks.
    pub spans: &'a [Option<Span>],
}

impl Pinner<'_> {
    fn timed(&self) -> impl Iterator<Item = (usize, &Literal, Span)> {
        (0..self.spans.len()).filter_map(|at| Some((at, self.entry.premises[at].literal()?, self.spans[at]?)))
    }

    /// Whether the entry only keeps an episode going.
    fn is_continuation(&self) -> bool {
        self.timed().any(|(_, literal, span)| {
            let is_own = literal.kept == Some(self.kept) && !literal.atom.negated && !span.is_fixed;
            is_own
                && (span.first, span.last) == (-1, -1)
                && self.alert.target.row(&literal.atom.arguments) == self.entry.head
        })
    }

    pub fn pins(&self) -> Vec<Pin> {
        if self.entry.clocks[0].only.is_some() || self.is_continuation() {
            return Vec::new();
        }
        let first_event = self.timed().filter(|(_, literal, _)| is_event(self.persistence, literal));
        let first_event = first_event.min_by_key(|(_, _, span)| span.decided()).map(|(premise, ..)| premise);
        let is_alone = self.timed().count() == 1;
        let mut pins = Vec::new();
        for (premise, literal, span) in self.timed() {
            // By how many ticks the start and the end of the premise are known before the alert is decided.
            let [start_ahead, end_ahead] =
                [span.first, span.last].map(|offset| self.delay - offset - span.source.delay);
            if span.is_fixed || span.source.stall > 0 || span.length() == EVER || start_ahead <= 0 {
                continue;
            }
            let is_state = literal.kept.is_some_and(|kept| self.persistence[kept.0] == Persistence::State);
            // An `any` window by itself is true wherever its rows count.
            let can_lack = !is_alone || span.count > 1;
            let (earliest, latest) = match literal {
                _ if literal.atom.is_aggregate => {
                    let counts = span.length() > 1 && moves_toward_bound(self.program, self.entry, literal);
                    (counts && end_ahead > 0, counts)
                }
                _ if literal.atom.negated => (is_state || literal.is_window(), false),
                // A run that has ended counts only from a tick before that is known, and never toward `all` again.
                _ if is_state => {
                    let ahead = if span.count == span.length() { end_ahead } else { start_ahead };
                    (end_ahead > 0 || span.count > 1, can_lack && ahead > 1)
                }
                _ if literal.is_window() => (end_ahead > 0, can_lack),
                _ => {
                    pins.extend((first_event == Some(premise)).then_some(Pin { premise, kind: PinKind::Event }));
                    continue;
                }
            };
            // No silence brings an event, so once it has come it pins the time itself.
            pins.extend((earliest && first_event.is_none()).then_some(Pin { premise, kind: PinKind::Earliest }));
            pins.extend(latest.then_some(Pin { premise, kind: PinKind::Latest }));
        }
        pins
    }
}

/// Whether a derivation that lacks something at the latest time for its rows is open at every time before that too.
/// It is not if a window ends too long before the facts that are still to come.
pub fn can_float(entry: &Entry, spans: &[Option<Span>]) -> bool {
    let timed =
        || std::iter::zip(&entry.premises, spans).filter_map(|(premise, span)| Some((premise.literal()?, (*span)?)));
    let positive = |is_window: bool| {
        let literals = timed().filter(move |(literal, _)| !literal.atom.negated && literal.is_window() == is_window);
        literals.map(|(_, span)| span.last)
    };
    let first_atom = positive(false).min().or(positive(true).max()).unwrap_or(0);
    timed().all(|(_, span)| !span.is_fixed) && positive(true).all(|last| last >= first_atom - 1)
}
