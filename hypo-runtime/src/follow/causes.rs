//! What ended an episode, or withdrew a possible answer.
//!
//! An *inquest* is a search that stops at the first premise that is false. If that is a literal, it is the cause: a fact
//! has come, or is missing. A guard or an aggregate is only a *test* of values that come from elsewhere, so the question
//! is then which of those changed, and whether that mattered.
//!
//! For the rows of an aggregate, the search is made again as if they had not come. Take a sum above 100 over ten ticks,
//! with 200 paid at tick 0 and 1 at tick 10. The episode ends at 10, but would have without the second payment too, and
//! would not if the first still counted. So the first is too old, and the second is not to blame.
//!
//! Where no one fact can be shown to be the cause, none is given.

use std::cell::RefCell;

use super::Source;
use crate::schema::GuardText;
use crate::search::{Derivation, Entering, Evidence, Flow, Rewind, Sight, Sighting, Verdict, Walk};
use crate::store::Row;
use crate::tick::Ending;
use crate::values::{Hypothesis, Literal, Term, When, Why};

/// A search for the derivations of one answer at one time.
pub(super) type Search<'a, R, A> = &'a dyn Fn(&mut Walk, Sight<'_, R, A>) -> Flow;

/// What makes something of a derivation.
type Look<'a, R, A, T> = &'a mut dyn FnMut(&Sighting<'_, R, A>, &Walk) -> Option<T>;

/// Aggregates to take as they were, each by its premise.
type Rewinds = Vec<(usize, Rewind)>;

/// What an inquest finds.
enum Finding<A> {
    /// A literal is false, or the hypotheses contradict one another.
    Cause(Why<A>),
    /// A test has failed; on a new value from this fact, if there is one.
    Test(Option<Why<A>>),
}

/// Looks for causes once tick `now` has closed.
pub(super) struct Coroner<'a, R: Row, L, A> {
    source: &'a dyn Source<R, L, A>,
    pub(super) now: i64,
    /// Kept for its buffers.
    derivation: RefCell<Derivation<A>>,
}

fn false_premise(verdicts: &[Verdict]) -> Option<usize> {
    verdicts.iter().position(|verdict| matches!(verdict, Verdict::False))
}

/// What `look` makes of the first derivation that a search comes to.
fn first<R: Row, A, T>(search: Search<'_, R, A>, mut walk: Walk, look: Look<'_, R, A, T>) -> Option<T> {
    let mut found = None;
    let _ = search(&mut walk, &mut |sighting, walk| {
        found = look(sighting, walk);
        Flow::Break(())
    });
    found
}

impl<'a, R: Row, L, A> Coroner<'a, R, L, A> {
    pub(super) fn new(source: &'a dyn Source<R, L, A>, now: i64) -> Self {
        Self { source, now, derivation: RefCell::new(Derivation::spelling(Evidence::Negations)) }
    }

    fn out_of_time(&self) -> Why<A> {
        Why::Deadline { tick: self.now as u64, missing: Vec::new() }
    }

    /// What rules a derivation out. `earlier` is the one that held, or was open, a tick before.
    fn examine(
        &self,
        sighting: &Sighting<'_, R, A>,
        walk: &Walk,
        earlier: Option<&Sighting<'_, R, A>>,
    ) -> Option<Finding<A>> {
        let mut derivation = self.derivation.borrow_mut();
        (sighting.show)(walk, &mut derivation)?;
        Some(match (derivation.take_refutation(), false_premise(sighting.verdicts)) {
            (Some(why), _) => Finding::Cause(self.with_own_guards(why)),
            (None, Some(test)) => Finding::Test(earlier.and_then(|earlier| self.new_value(test, sighting, earlier))),
            (None, None) => Finding::Cause(derivation.is_contradictory.then(|| self.out_of_time())?),
        })
    }

    /// Keeps only the guards that a missing literal's own values would decide.
    fn with_own_guards(&self, mut why: Why<A>) -> Why<A> {
        if let Why::Deadline { missing, .. } = &mut why
            && let [Hypothesis::Literal(literal), _, ..] = &missing[..]
        {
            let arguments = self.source.describe(&literal.atom).arguments.into_iter();
            let mut own: Vec<_> =
                arguments.filter_map(|term| if let Term::Variable(name) = term { Some(name) } else { None }).collect();
            missing.retain(|hypothesis| {
                let Hypothesis::Guard(guard) = hypothesis else { return true };
                let GuardText { variables, defines, .. } = *self.source.schema().guard(guard);
                let is_known = |name: &&str| Some(*name) == defines || guard.given.iter().any(|it| it.0 == *name);
                let is_own = variables.iter().any(|name| own.contains(name))
                    && variables.iter().all(|name| own.contains(name) || is_known(name));
                own.extend(defines.filter(|_| is_own));
                is_own
            });
        }
        why
    }

    /// The latest fact that gives a test a value which it did not have in the `earlier` derivation.
    fn new_value(&self, test: usize, sighting: &Sighting<'_, R, A>, earlier: &Sighting<'_, R, A>) -> Option<Why<A>> {
        let feeds = sighting.makeup.feeds.iter();
        feeds.filter(|feed| feed.to == test && matches!(sighting.verdicts[feed.from], Verdict::True)).find_map(|feed| {
            let [Some(Why::Came(new)), Some(Why::Came(old))] =
                [sighting, earlier].map(|it| (it.brought)(feed.from, self.now))
            else {
                return None;
            };
            let [values, old_values] = [&new, &old].map(|fact| self.source.describe(&fact.atom).arguments);
            let is_new = |column: usize| feed.columns >> column & 1 == 1 && values[column] != old_values[column];
            (0..values.len()).any(is_new).then_some(Why::Came(new))
        })
    }

    /// Takes back what each aggregate has just got, one after the other, until the answer lasts. Gives the aggregate
    /// that made the difference, with what it had got if that can be named.
    fn culprit(
        &self,
        search: Search<'_, R, A>,
        walk: &dyn Fn(i64) -> Walk,
        mut rewinds: Rewinds,
        arrivals: &[(usize, &[Rewind])],
    ) -> Option<(usize, Option<Why<A>>)> {
        arrivals.iter().find_map(|&(premise, own)| {
            rewinds.extend(own.iter().map(|&rewind| (premise, rewind)));
            first(search, walk(self.now).rewound(rewinds.clone()), &mut |sighting, _| {
                Some((premise, (sighting.brought)(premise, self.now)))
            })
        })
    }

    /// For an answer that has just one derivation, of plain atoms.
    pub(super) fn why_refuted(&self, search: Search<'_, R, A>) -> Option<Why<A>> {
        match first(search, Walk::inquest(self.now), &mut |sighting, walk| self.examine(sighting, walk, None))? {
            Finding::Cause(why) => Some(why),
            Finding::Test(_) => None,
        }
    }

    /// What rules out a derivation at `time` that was `open` a tick earlier.
    ///
    /// If it `floats`, any tick until then would have done. The last of many facts that fell short is then no cause.
    pub(super) fn why_closed(&self, open: &Sighting<'_, R, A>, time: i64, floats: bool) -> Option<Why<A>> {
        let again: Search<'_, R, A> = &|walk, sight| (open.again)(time, walk, sight);
        let fact = match first(again, Walk::inquest(self.now), &mut |it, walk| self.examine(it, walk, Some(open)))? {
            Finding::Cause(why) => return Some(why),
            Finding::Test(fact) => fact.filter(|_| !floats),
        };
        let ranges = open.makeup.aggregates.iter().filter(|(_, entering)| *entering != Entering::Standing);
        let arrivals: Vec<_> = ranges.map(|&(premise, _)| (premise, &[Rewind::Tick][..])).collect();
        let row = self.culprit(again, &Walk::listing, Vec::new(), &arrivals).and_then(|(_, row)| row);
        let was_due = open.verdicts.iter().any(|verdict| verdict.is_open_until(self.now));
        row.or(fact).or_else(|| was_due.then(|| self.out_of_time()))
    }

    /// Why an entry, which `search` looks at, does not hold at `time` as it did by the derivation `last` just before.
    fn why_over(&self, search: Search<'_, R, A>, last: &Sighting<'_, R, A>, time: i64) -> Option<Why<A>> {
        let (mut ageing, mut arrivals) = (Rewinds::new(), Vec::new());
        for &(premise, entering) in last.makeup.aggregates {
            match entering {
                Entering::HandedDown => ageing.extend([(premise, Rewind::Start), (premise, Rewind::End)]),
                Entering::Standing => arrivals.push((premise, &[Rewind::Start, Rewind::End][..])),
                Entering::New | Entering::Seen => {
                    ageing.push((premise, Rewind::Start));
                    arrivals.push((premise, &[Rewind::End][..]));
                }
            }
        }
        let mut culprit = self.culprit(search, &Walk::complete, Vec::new(), &arrivals);
        if culprit.is_none() && !ageing.is_empty() {
            if search(&mut Walk::complete(self.now).rewound(ageing.clone()), &mut |_, _| Flow::Break(())).is_break() {
                return Some(self.out_of_time());
            }
            // A new reading may come just as the last one goes stale.
            culprit = self.culprit(search, &Walk::complete, ageing.clone(), &arrivals);
        }
        let is_news = |&(premise, _): &(usize, _)| !last.makeup.aggregates.contains(&(premise, Entering::Seen));
        if let Some((_, Some(row))) = culprit.filter(is_news) {
            return Some(row);
        }
        // With every aggregate as it was, and the same values, only a literal can be false.
        ageing.extend(arrivals.iter().flat_map(|&(premise, own)| own.iter().map(move |&rewind| (premise, rewind))));
        let again: Search<'_, R, A> = &|walk, sight| (last.again)(time, walk, sight);
        match first(again, Walk::inquest(self.now).rewound(ageing), &mut |it, walk| self.examine(it, walk, None))? {
            Finding::Cause(why) if is_missing_atom(&why) => self.why_no_other(search, last, time).or(Some(why)),
            Finding::Cause(why) => Some(why),
            Finding::Test(_) => None,
        }
    }

    /// A row that is gone is the cause only as a last resort, since one with other values might have done as well.
    fn why_no_other(&self, search: Search<'_, R, A>, last: &Sighting<'_, R, A>, time: i64) -> Option<Why<A>> {
        first(search, Walk::inquest(self.now), &mut |sighting, walk| {
            let before: Search<'_, R, A> = &|walk, sight| (sighting.again)(time - 1, walk, sight);
            // What was false while the episode lasted has not ended it.
            let was_false = first(before, Walk::inquest(self.now), &mut |it, _| false_premise(it.verdicts));
            match self.examine(sighting, walk, Some(last)).filter(|_| was_false != false_premise(sighting.verdicts))? {
                Finding::Cause(why) => Some(why),
                Finding::Test(fact) => fact,
            }
        })
    }
}

fn is_missing_atom<A>(why: &Why<A>) -> bool {
    let Why::Deadline { missing, .. } = why else { return false };
    matches!(missing.first(), Some(Hypothesis::Literal(Literal { when: When::At { .. }, .. })))
}

/// Finds an entry by which an episode's answer last held, and sees what rules that out a tick later.
pub(crate) fn why_ended<R: Row, L, A>(source: &dyn Source<R, L, A>, ending: &Ending<R>) -> Option<Why<A>> {
    if source.answers().is_seam(ending.time) {
        return Some(Why::Edited);
    }
    let (&Ending { time, tick, .. }, head) = (ending, &ending.row.pattern());
    let coroner = Coroner::new(source, tick);
    let mut why = None;
    for entry in 0..source.entries().len() {
        let _ = source.derive(entry, time - 1, head, &mut Walk::complete(tick), &mut |last, _| {
            why = coroner.why_over(&|walk, sight| source.derive(entry, time, head, walk, sight), last, time);
            Flow::Break(())
        });
        if why.is_some() {
            break;
        }
    }
    why
}

/// Works out what ended each of an alert's episodes in this move, so that the facts behind that can be forgotten.
pub fn hold_endings<R: Row, L, A>(source: &dyn Source<R, L, A>) {
    if let Some(endings) = source.pins().map(|pins| pins.endings()) {
        let held = &mut *endings.held.borrow_mut();
        let news = endings.news(source.context()).iter().skip(held.len());
        held.extend(news.map(|ending| why_ended(source, ending)));
    }
}
