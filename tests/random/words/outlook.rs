//! What a warning says will happen, against what then does.

use hypo_runtime::dynamic::Line;
use hypo_runtime::{Hypothesis, When};

use super::Verdict;
use super::needs::{Choice, Wants};
use super::sentence::{Due, Outlook};
use super::trial::{Trial, Warning, firings, has_row};
use crate::model::FORESIGHT;
use crate::stream::Stream;
use crate::views::ANSWERS;

/// How far past its deadline a need is tried.
const LATENESS: u64 = 3;

/// A warning that does not know all its values fits other episodes too, which may come at any time.
fn is_exact(line: &Line) -> bool {
    line.arguments.iter().all(|term| term.known().is_some())
}

/// "Fires at T": in a silence it does, and no sooner.
pub fn fires_when_it_says(trial: &Trial<'_>) -> Verdict {
    let mut judged = 0;
    for Warning { line, sentence, .. } in &trial.warnings {
        let Outlook::Fires(said) = sentence.outlook else { continue };
        let ticks: Vec<_> = firings(line, &trial.silence_after(line.tick)).map(|it| it.tick).collect();
        match ticks.first() {
            None => return trial.monitor.fault(line, "in a silence it never fires"),
            Some(&first) if first != said && (is_exact(line) || !ticks.contains(&said)) => {
                return trial.monitor.fault(line, &format!("in a silence it fires at {first}"));
            }
            _ if line.by != Some(said) => return trial.monitor.fault(line, &format!("its `by` is {:?}", line.by)),
            _ => judged += 1,
        }
    }
    Ok(judged)
}

/// A warning that needs facts of inputs, and the futures in which they come.
struct Waiting<'a> {
    trial: &'a Trial<'a>,
    line: &'a Line,
    wants: Wants,
}

/// Each future is a run, so a warning is played out when it is printed, and again only where a fact has come since.
fn waiting<'a>(trial: &'a Trial<'a>) -> impl Iterator<Item = Waiting<'a>> {
    let warnings = trial.warnings.iter().filter(|it| it.is_news || !trial.stream.facts_at(it.line.tick).is_empty());
    warnings.filter_map(move |it| Some(Waiting { trial, line: &it.line, wants: Wants::of(trial.monitor, it)? }))
}

impl Waiting<'_> {
    fn future(&self, choice: &Choice, ticks: &[u64]) -> Stream {
        self.trial.future(self.line.tick + 1, &self.wants.timed(choice, ticks))
    }

    fn fires_in(&self, stream: &Stream) -> bool {
        firings(self.line, &self.trial.monitor.run(stream, ANSWERS)).next().is_some()
    }

    /// Values with which one of these timings fires the alert.
    fn firing_choice(&self, timings: &[Vec<u64>]) -> Option<Choice> {
        let fires = |choice: &Choice| timings.iter().any(|ticks| self.fires_in(&self.future(choice, ticks)));
        self.wants.choices(self.trial.monitor).into_iter().find(fires)
    }

    /// Whether something that it says must not come does, because of those facts or of a state that lasts.
    fn breaks_a_proviso(&self, ticks: &[u64]) -> bool {
        let (monitor, now) = (self.trial.monitor, self.line.tick as i64);
        let future = self.future(&self.wants.choices(monitor)[0], ticks);
        let model = monitor.rules.model(&future);
        self.line.hypotheses.iter().any(|hypothesis| {
            let Hypothesis::Literal(literal) = hypothesis else { return false };
            let mut range = match literal.when {
                When::At { variable: None, tick } => tick..=tick,
                When::Window { variable: None, from, to, .. } => from..=to,
                _ => now + i64::from(monitor.is_input(literal.atom.relation))..=future.end as i64,
            };
            literal.negated && range.any(|tick| has_row(&model, &literal.atom, tick))
        })
    }
}

/// "Needs B by T": a B at T fires it. If that is all that it needs, so does one at any tick before, or "from" the one named.
pub fn what_it_needs_fires_it(trial: &Trial<'_>) -> Verdict {
    let mut judged = 0;
    for waiting in waiting(trial) {
        let (Waiting { line, wants, .. }, timings) = (&waiting, waiting.wants.at_the_deadlines(FORESIGHT as u64));
        let Some(deadlines) = timings.first() else { return trial.monitor.fault(line, "there is no time for that") };
        let sooner = match &wants.each[..] {
            [want] if matches!(want.due, Some(Due::By(_))) => {
                (want.earliest..deadlines[0]).map(|tick| vec![tick]).collect()
            }
            _ => Vec::new(),
        };
        if waiting.firing_choice(&timings).is_none() {
            // No value may pass a guard, as with `n < 0`. Then the words are idle, but not false.
            let is_idle = wants.is_guarded && waiting.firing_choice(&sooner).is_none();
            if is_idle || waiting.breaks_a_proviso(deadlines) {
                continue;
            }
            return trial.monitor.fault(line, &format!("when that comes at {deadlines:?}, nothing fires"));
        }
        // What a guard asks of a value may be another thing at another tick.
        for ticks in sooner.chunks(1).filter(|_| !wants.is_guarded) {
            if waiting.firing_choice(ticks).is_none() && !waiting.breaks_a_proviso(&ticks[0]) {
                return trial.monitor.fault(line, &format!("when that comes at {:?}, nothing fires", ticks[0]));
            }
        }
        judged += 1;
    }
    Ok(judged)
}

/// "Needs B by T": the same B after T does not fire it.
///
/// A need with a guard is passed over. "A sum > 9" or "a value above the least" fires the alert whenever it comes, and the
/// deadline says only how long the rows so far are part of it.
pub fn nothing_later_fires_it(trial: &Trial<'_>) -> Verdict {
    let mut judged = 0;
    for waiting in waiting(trial).filter(|it| !it.wants.is_guarded && is_exact(it.line)) {
        let timings = waiting.wants.at_the_deadlines(LATENESS);
        let Some(choice) = waiting.firing_choice(&timings) else { continue };
        if firings(waiting.line, &trial.silence_after(waiting.line.tick)).next().is_some() {
            continue;
        }
        let deadlines = waiting.wants.each.iter().enumerate().filter(|(_, want)| matches!(want.due, Some(Due::By(_))));
        for (late, _) in deadlines {
            // One fact may meet two needs, as in "1 more Job and Job(End)". Then the other's deadline is the one to keep.
            let mut others = choice.clone();
            others[late].clear();
            if timings.iter().any(|ticks| waiting.fires_in(&waiting.future(&others, ticks))) {
                continue;
            }
            for (mut ticks, delay) in timings.iter().flat_map(|it| (1..=LATENESS).map(|delay| (it.clone(), delay))) {
                ticks[late] += delay;
                // Facts that are enough by themselves owe nothing to the warning's evidence.
                let alone = || trial.future(0, &waiting.wants.timed(&choice, &ticks));
                if waiting.fires_in(&waiting.future(&choice, &ticks)) && !waiting.fires_in(&alone()) {
                    return trial.monitor.fault(waiting.line, &format!("it also fires when that comes at {ticks:?}"));
                }
            }
            judged += 1;
        }
    }
    Ok(judged)
}

/// "Needs B by T": with no B, it has not fired by then.
pub fn a_silence_does_not_fire_it(trial: &Trial<'_>) -> Verdict {
    let mut judged = 0;
    for Waiting { line, .. } in waiting(trial).filter(|it| !it.wants.is_guarded && is_exact(it.line)) {
        if let Some(firing) = firings(line, &trial.silence_after(line.tick)).find(|it| Some(it.tick) <= line.by) {
            return trial.monitor.fault(line, &format!("in a silence it fires at {}", firing.tick));
        }
        judged += 1;
    }
    Ok(judged)
}
