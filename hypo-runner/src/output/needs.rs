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

    /// For where it is so already, and has only to stay so.
    pub fn as_proviso(&self) -> String {
        match self.amount {
            Amount::Value => format!("given {}", self.name),
            _ => format!("if {} lasts", self.name),
        }
    }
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
        let from = self.earliest(&next);
        let is_one_fact =
            matches!(next[..], [Need { amount: Amount::Some(1) | Amount::More(1), is_trigger: true, .. }]);
        let (start, caveat) = match (from, next.iter().find(|need| need.is_trigger)) {
            (None, _) => (String::new(), String::new()),
            (Some(from), _) if is_one_fact => (format!(" from {from} and"), String::new()),
            (Some(from), Some(trigger)) => (String::new(), format!(", with {} from {from}", trigger.name)),
            (Some(from), None) => (String::new(), format!(", to fire from {from} on")),
        };
        let alike = next.chunk_by(|one, other| self.last_tick(one) == self.last_tick(other)).map(|alike| {
            let by = self.last_tick(alike[0]).map(|tick| format!("{start} by {}", self.phrases.time(None, tick)));
            let what = match self.all {
                [Need { amount: Amount::More(count), .. }] if is_about_one => {
                    return format!("{count} more{}", by.unwrap_or_default());
                }
                _ => alike.iter().map(|need| need.phrase()).collect::<Vec<_>>().join(" and "),
            };
            what + &by.unwrap_or_default()
        });
        let verb =
            if is_about_one && matches!(self.all, [Need { amount: Amount::More(_), .. }]) { "" } else { "needs " };
        let later = later.iter().map(|need| {
            let what = if need.is_trigger && matches!(need.amount, Amount::Timed(_)) {
                need.name.clone()
            } else {
                need.phrase()
            };
            format!(", and {} {what}", if need.is_trigger { "then" } else { "also" })
        });
        format!("{verb}{}{caveat}{}", alike.collect::<Vec<_>>().join(" and "), later.collect::<String>())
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
