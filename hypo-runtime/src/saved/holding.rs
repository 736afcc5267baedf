//! What a plan keeps of each relation, so that a saved state is restored only into a plan that it fits.
//!
//! The same rules can have several plans: a later release may plan better, and the order of the rules breaks ties.
//! A saved state therefore lists its holdings, empty ones too. Restoring needs each holding of the new plan to lie
//! within a saved one, and each saved row to have a place.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::schema::Atom;
use crate::values::Term;

/// What a holding has of one column.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Column {
    /// Its values.
    Kept,
    /// Only that it had some value.
    Dropped,
    /// The rows with this value, spelt as in a rule.
    Only(Cow<'static, str>),
}

/// What a holding has of each row.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    /// Each tick at which it held, under `facts`.
    Facts,
    /// Each run of such ticks, under `runs`.
    Runs,
    /// At least this many of the latest, under `runs`.
    LatestRuns(i64),
}

/// A part of one relation that a store has.
#[derive(Clone, Serialize, Deserialize)]
pub struct Holding {
    /// The relation's name.
    pub relation: Cow<'static, str>,
    /// One for each of its columns.
    pub columns: Cow<'static, [Column]>,
    /// The further conditions that its rows meet, with `$0` for the first column.
    pub conditions: Cow<'static, [Cow<'static, str>]>,
    /// How its rows are saved.
    pub form: Form,
    /// It reaches from this many ticks before the last closed one,
    pub keep: i64,
    /// to this many before,
    pub delay: i64,
    /// and has these ranges of ticks for good.
    pub fixed: Cow<'static, [[i64; 2]]>,
    /// The relations whose entries read it.
    #[serde(skip)]
    pub readers: &'static [&'static str],
}

impl Holding {
    /// Tells it from the other holdings of its plan, but for those at other fixed times.
    pub(super) fn name(&self) -> String {
        let parts = (&self.columns, &self.conditions, self.form == Form::Facts);
        format!("{}{}", self.relation, serde_json::json!(parts))
    }

    /// How many of each key's latest ticks it has, unless it has all.
    pub(super) fn latest(&self) -> Option<i64> {
        if let Form::LatestRuns(ticks) = self.form { Some(ticks.clamp(1, i64::MAX / 4)) } else { None }
    }

    /// Whether it has the rows and columns of `needed`, though perhaps not as far back.
    pub(super) fn has_form_of(&self, needed: &Self) -> bool {
        self.relation == needed.relation
            && std::iter::zip(&*self.columns, &*needed.columns).all(|(own, other)| *own == Column::Kept || own == other)
            && self.conditions.iter().all(|condition| needed.conditions.contains(condition))
            && (self.form == Form::Facts || needed.form != Form::Facts)
            && self.delay <= needed.delay
    }

    /// Whether all that `needed` has follows from this.
    pub(super) fn includes(&self, needed: &Self) -> bool {
        let has_runs = match (self.form, needed.form) {
            (Form::LatestRuns(saved), Form::LatestRuns(needed)) => saved >= needed,
            (Form::LatestRuns(_), _) => false,
            (Form::Facts | Form::Runs, _) => true,
        };
        self.has_form_of(needed)
            && has_runs
            && self.keep >= needed.keep
            && needed.fixed.iter().all(|ticks| self.fixed.contains(ticks))
    }

    /// Whether a saved row belongs here. Its guards may still turn it away, as they would a new fact.
    fn has_place_for(&self, atom: &Atom) -> bool {
        let fits = |(column, term): (&Column, &Term<_>)| match column {
            Column::Kept => term.known().is_some(),
            Column::Dropped => true,
            Column::Only(value) => term.to_string() == *value,
        };
        self.relation == atom.relation && std::iter::zip(&*self.columns, &atom.arguments).all(fits)
    }
}

/// Refuses a saved state that lacks something which the plan needs.
pub(super) fn check_all_saved(saved: &[Holding], needed: &[Holding]) -> Result<(), String> {
    match needed.iter().find(|needed| !saved.iter().any(|saved| saved.includes(needed))) {
        Some(lacking) => Err(format!("it lacks rows of `{}` that these rules now keep", lacking.relation)),
        None => Ok(()),
    }
}

/// Refuses a saved row that no store would take.
pub(super) fn check_has_place(atom: &Atom, holdings: &[Holding]) -> Result<(), String> {
    if holdings.iter().any(|holding| holding.has_place_for(atom)) {
        return Ok(());
    }
    Err(format!("it has rows of `{}` that these rules no longer keep", atom.relation))
}
