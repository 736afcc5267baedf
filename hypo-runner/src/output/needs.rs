//! What a warning lacks, each with its own last tick: `needs B by 10:05, and then C`.

use hypo_runtime::dynamic::Line;

use super::phrases::Phrases;

pub enum Amount {
    /// So many facts.
    Some(i128),
    /// So many more of those whose count is stated.
    More(i128),
    /// The name says what an aggregate must come to.
    Value,
    /// At just these ticks.
    Timed(String),
}

/// Something that must still come.
pub struct Need {
    pub relation: &'static str,
    pub name: String,
    pub amount: Amount,
    /// Its last tick.
    pub until: i64,
    /// Whether a plain atom asks for it, so that its tick sets the answer's time.
    pub is_trigger: bool,
}

impl Need {
    fn phrase(&self) -> String {
        match &self.amount {
            Amount::Some(1) | Amount::Value => self.name.clone(),
            Amount::Some(count) => format!("{count} {}", self.name),
            Amount::More(count) => format!("{count} more {}", self.name),
            Amount::Timed(when) => format!("{} {when}", self.name),
        }
    }
}

fn and(phrases: impl Iterator<Item = String>) -> String {
    phrases.collect::<Vec<_>>().join(" and ")
}

pub struct Needs<'a> {
    pub phrases: &'a Phrases<'a>,
    pub line: &'a Line,
    /// At least one.
    pub all: &'a [Need],
}

impl Needs<'_> {
    /// If `is_about_one`, only one thing has been said of what has come.
    pub fn in_words(&self, is_about_one: bool) -> String {
        let (next, later) = self.steps();
        let (from, caveat) = self.start(&next);
        let by = |need: &Need| {
            self.last_tick(need).map_or(String::new(), |tick| format!("{from} by {}", self.phrases.time(None, tick)))
        };
        if let ([need @ Need { amount: Amount::More(count), .. }], true) = (self.all, is_about_one) {
            return format!("{count} more{}{caveat}", by(need));
        }
        let next = next.chunk_by(|one, other| self.last_tick(one) == self.last_tick(other));
        let next = next.map(|alike| and(alike.iter().map(|need| need.phrase())) + &by(alike[0]));
        let later = later.iter().map(|need| match need {
            Need { is_trigger: true, amount: Amount::Timed(_), name, .. } => format!(", and then {name}"),
            Need { is_trigger: true, .. } => format!(", and then {}", need.phrase()),
            _ => format!(", and also {}", need.phrase()),
        });
        format!("needs {}{caveat}{}", and(next), later.collect::<String>())
    }

    /// If facts can come too soon: what says so before the deadline, or else after it.
    fn start(&self, next: &[&Need]) -> (String, String) {
        let Some(from) = self.earliest(next) else { return Default::default() };
        match (next, next.iter().find(|need| need.is_trigger)) {
            ([Need { amount: Amount::Some(1) | Amount::More(1), .. }], Some(_)) => {
                (format!(" from {from} and"), String::new())
            }
            (_, Some(trigger)) => (String::new(), format!(", with {} from {from}", trigger.name)),
            (_, None) => (String::new(), format!(", to fire from {from} on")),
        }
    }

    /// Those that have a deadline, and those whose deadline depends on when the others come. Each is in order of time.
    fn steps(&self) -> (Vec<&Need>, Vec<&Need>) {
        let outlook = &self.line.outlook;
        let mut all: Vec<_> = self.all.iter().collect();
        all.sort_by_key(|need| (need.until, outlook.later.contains(&need.relation)));
        let first = all[0];
        let can_wait = |need: &Need| outlook.later.contains(&need.relation) && !outlook.later.contains(&first.relation);
        let slides = |need: &Need| outlook.earliest.is_some() && !matches!(need.amount, Amount::Timed(_));
        all.into_iter().partition(|need| !(can_wait(need) || slides(first) && slides(need) && need.until > first.until))
    }

    /// When the fact that sets the answer's time can come first, or else when that time can be; unless at once.
    fn earliest(&self, next: &[&Need]) -> Option<String> {
        let (earliest, latest) = self.line.outlook.earliest.zip(self.line.time)?;
        let offset = next.iter().find(|need| need.is_trigger).map_or(0, |need| need.until - latest as i64);
        let tick = earliest as i64 + offset;
        (earliest.min(tick.max(0) as u64) > self.line.tick + 1).then(|| self.phrases.time(None, tick))
    }

    /// The tick to say that it is needed by. The warning's deadline is the same but for the delay of a derived relation.
    fn last_tick(&self, need: &Need) -> Option<i64> {
        let by = self.line.by.map_or(need.until, |by| by as i64);
        let is_its_own =
            need.until <= by && !self.line.last_ticks().any(|tick| (need.until + 1..=by).contains(&(tick as i64)));
        (!matches!(need.amount, Amount::Timed(_))).then_some(if is_its_own { by } else { need.until })
    }
}
