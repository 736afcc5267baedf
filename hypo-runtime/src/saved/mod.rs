//! Saving an engine, and restoring it.
//!
//! Generated code calls the [`Saver`] and [`Loader`] once for each store, so their methods are kept out of line.

mod aggregates;
mod carryover;
pub mod cell;
mod claim;
mod edits;
mod error;
mod format;
mod gaps;
mod holding;
mod loader;
pub mod outline;
mod restart;
mod said;
mod saver;
mod stock;

use std::io::{Read, Write};

pub use aggregates::{Decoders, Encoders};
pub use carryover::{Carryover, Orphan, Wait};
pub use error::{RestoreError, SaveError};
pub use format::Cell;
pub use holding::{Column, Form, Holding};
pub use loader::Loader;
pub use saver::Saver;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use self::outline::Outline;
use self::restart::Edit;
use crate::engine::Engine;
use crate::program::{Program, Query, QueryVisitor};
use crate::store::Present;

/// A program whose state can be saved. With the `serde` feature, every program is one.
pub trait Persistent: Program {
    /// A hash of the rules that layout, comments and the order of rules do not affect.
    #[doc(hidden)]
    const FINGERPRINT: &'static str;

    /// What its stores keep of inputs, static and timed relations.
    #[doc(hidden)]
    const HOLDINGS: &'static [Holding];

    /// What its entries read.
    #[doc(hidden)]
    const OUTLINE: &'static Outline;

    /// The relations that it does without, since all that its rules ask of them is among its holdings.
    #[doc(hidden)]
    const FOLDED_AWAY: &'static [&'static str];

    #[doc(hidden)]
    fn encode(&self, atom: &Self::Atom) -> (&'static str, Vec<cell::Encoded>);

    #[doc(hidden)]
    fn decode(&self, relation: &str, cells: &[Cell]) -> Option<Self::Atom>;

    #[doc(hidden)]
    fn save(&self, saver: &mut Saver<'_, Self::Atom>);

    /// False if there is no such domain, or these are not its members.
    #[doc(hidden)]
    fn restore_domain(&mut self, name: &str, first_handle: u32, members: &[String]) -> bool;

    /// Starts the program from a saved state, once its domains are restored.
    #[doc(hidden)]
    fn restore(&mut self, loader: &mut Loader<Self::Atom>);
}

impl<P: Persistent> Engine<P> {
    /// Writes the whole state: clock, domains, static facts, the facts that still matter, and the latest answers.
    ///
    /// It needs the `serde` feature. A field type of your own needs serde's `Serialize` and `Deserialize`, or else
    /// `Display` and `FromStr`.
    ///
    /// # Errors
    /// If writing fails, or a value of such a type would not read back the same.
    pub fn save(&self, mut writer: impl Write) -> Result<(), SaveError> {
        writer.write_all(self.saved()?.as_bytes()).map_err(SaveError::Io)
    }

    /// The engine that [`save`](Self::save) wrote, in this release or an earlier one. Its members' handles stay good.
    ///
    /// # Errors
    /// If reading fails, or it was saved under other rules or by a later release, or it is damaged. It is used whole
    /// or not at all.
    pub fn restore(mut reader: impl Read) -> Result<Self, RestoreError> {
        let mut saved = Vec::new();
        reader.read_to_end(&mut saved).map_err(RestoreError::Io)?;
        Self::from_saved(&saved)
    }

    /// Like [`restore`](Self::restore), for an engine that may have been saved under other rules.
    ///
    /// A relation keeps its state if neither it nor anything that it depends on has changed. The others are worked
    /// out again from the rows that were kept, and a rule that needs the absence of others waits until its range has
    /// passed them. An episode goes on if it still holds, and otherwise ends with [`Why::Edited`](crate::Why::Edited).
    /// The [`Carryover`] says which is which.
    ///
    /// # Errors
    /// As `restore`; and if the length of a tick has changed, or the rules need members or static facts that were not
    /// saved, or it was one of several workers.
    pub fn restore_edited(mut reader: impl Read) -> Result<(Self, Carryover), RestoreError> {
        let mut saved = Vec::new();
        reader.read_to_end(&mut saved).map_err(RestoreError::Io)?;
        match Self::from_saved(&saved) {
            Err(RestoreError::OtherRules(_) | RestoreError::OtherPlan(_)) => {}
            restored => {
                let kept = P::OUTLINE.definitions.iter().map(|it| it.name.to_owned()).collect();
                return Ok((restored?, Carryover { kept, ..Carryover::default() }));
            }
        }
        let mut state = format::read(&saved, None)?;
        let edit = rules::<P>().carry_over(&mut state)?;
        Self::from_state(state, Some(edit))
    }

    pub(crate) fn saved(&self) -> Result<String, SaveError> {
        let share = self.program.context().share;
        let worker = (share.workers > 1).then_some(format::Worker { number: share.worker, of: share.workers });
        let origin = self.program.context().origin.map(|ticks| ticks.to_string());
        let holdings = Some(P::HOLDINGS.to_vec());
        let followed = self.followers.queries().map(|query| P::SCHEMA.queries[query].name.to_owned()).collect();
        let definitions = Some(rules::<P>().to_save());
        let is_edited = self.program.context().follows_edit(self.clock.open);
        let open_tick = self.open_tick();
        let state = format::State {
            open_tick,
            worker,
            holdings,
            followed,
            origin,
            definitions,
            is_edited,
            said: Some(Vec::new()),
            aftermath: self.program.context().aftermath.clone(),
            ..Default::default()
        };
        let now = self.clock.open - 1;
        let present = Present::new(now, now, if is_edited { i64::MAX } else { P::STALL });
        let mut saver = Saver {
            state,
            present,
            encode: &|atom| self.program.encode(atom),
            firing: Default::default(),
            error: None,
        };
        self.program.save(&mut saver);
        P::each_query(&mut SaveSaid { program: &self.program, saver: &mut saver });
        match saver.error {
            Some(why) => Err(SaveError::Value(why)),
            None => {
                format::write(&saver.state, P::SCHEMA.name, P::FINGERPRINT).map_err(|error| SaveError::Io(error.into()))
            }
        }
    }

    pub(crate) fn from_saved(saved: &[u8]) -> Result<Self, RestoreError> {
        Ok(Self::from_state(format::read(saved, Some(P::FINGERPRINT))?, None)?.0)
    }

    /// With an `edit`, the state is what is left of one that other rules saved.
    fn from_state(mut state: format::State, mut edit: Option<Edit>) -> Result<(Self, Carryover), RestoreError> {
        let is_edited = state.is_edited || edit.is_some();
        let aftermath = std::mem::take(&mut state.aftermath);
        let followed = std::mem::take(&mut state.followed);
        let mut program = P::new();
        if let Some(format::Worker { number, of }) = state.worker {
            let share = crate::engine::partition::share::<P>(number, of);
            program.context_mut().share = share.map_err(|error| RestoreError::Damaged(error.to_string()))?;
        }
        if let Some(origin) = &state.origin {
            let origin = origin.parse().ok().filter(|ticks: &i128| ticks.unsigned_abs() < 1 << 100);
            let damaged = || RestoreError::Damaged("its start is out of range".to_owned());
            program.context_mut().origin = Some(origin.ok_or_else(damaged)?);
        }
        restore_domains(&mut program, &state).map_err(|name| match edit {
            None => misfit_domain(name),
            Some(_) => RestoreError::NoCarryover(format!(
                "the rules name a new member of `{name}`, and those come only at start-up"
            )),
        })?;
        if let (Some(saved), None) = (&state.holdings, &edit) {
            holding::check_all_saved(saved, P::HOLDINGS).map_err(RestoreError::OtherPlan)?;
        }
        if let Some(edit) = &mut edit {
            edit.sift(&mut state, &|relation, cells| program.decode(relation, cells).is_some());
        }
        let mut loader =
            Loader::new(state, &|relation, cells| program.decode(relation, cells)).map_err(RestoreError::Damaged)?;
        loader.edit = edit;
        let atoms = loader.atoms().filter(|_| loader.edit.is_none()).map(|atom| program.describe(atom));
        for atom in atoms.filter(|atom| !P::FOLDED_AWAY.contains(&atom.relation)) {
            holding::check_has_place(&atom, P::HOLDINGS).map_err(RestoreError::OtherPlan)?;
        }
        let openings = rules::<P>().hold_back(&mut loader, &aftermath);
        program.context_mut().set_openings(openings, loader.now);
        program.context_mut().aftermath = aftermath;
        // Catching up on saved times must forget none of them.
        program.context_mut().enter(loader.now.max(0), i64::MAX);
        program.restore(&mut loader);
        loader.check_proved()?;
        if loader.now >= 0 {
            program.context_mut().forget_noted();
        }
        program.context_mut().edited_at = if is_edited { loader.now + 1 } else { -1 };
        let mut engine = Self::at(program, loader.now + 1);
        P::each_query(&mut FollowAgain { engine: &mut engine, names: &followed });
        Ok((engine, loader.edit.map(|edit| edit.carryover).unwrap_or_default()))
    }
}

fn rules<P: Persistent>() -> edits::Rules {
    edits::Rules { schema: P::SCHEMA, outline: P::OUTLINE, holdings: P::HOLDINGS }
}

/// Fails with the name of a domain that does not fit.
fn restore_domains<'a>(program: &mut impl Persistent, state: &'a format::State) -> Result<(), &'a str> {
    let misfit = state.domains.iter().find(|it| !program.restore_domain(&it.name, it.first_handle, &it.members));
    misfit.map_or(Ok(()), |domain| Err(&domain.name))
}

fn misfit_domain(name: &str) -> RestoreError {
    RestoreError::Damaged(format!("its domain {name:?} does not fit the rules"))
}

/// Gives a program that has not started the members that a saved engine had.
#[cfg(feature = "dynamic")]
pub(crate) fn restore_members<P: Persistent>(program: &mut P, saved: &[u8]) -> Result<(), RestoreError> {
    restore_domains(program, &format::read(saved, Some(P::FINGERPRINT))?).map_err(misfit_domain)
}

/// Saves what has been said of each query.
struct SaveSaid<'a, 's, P: Program> {
    program: &'a P,
    saver: &'a mut Saver<'s, P::Atom>,
}

impl<P: Persistent> QueryVisitor<P> for SaveSaid<'_, '_, P> {
    fn visit<Q: Query<Program = P>>(&mut self) {
        let follower = Q::following(self.program).0.as_deref();
        self.saver.said((Q::INDEX, &P::OUTLINE.queries[Q::INDEX]), &Q::source(self.program), follower);
    }
}

/// Follows the queries that a saved engine did.
struct FollowAgain<'a, P> {
    engine: &'a mut Engine<P>,
    names: &'a [String],
}

impl<P: Program> QueryVisitor<P> for FollowAgain<'_, P> {
    fn visit<Q: Query<Program = P>>(&mut self) {
        if self.names.iter().any(|name| name == P::SCHEMA.queries[Q::INDEX].name) {
            self.engine.follow::<Q>();
        }
    }
}

/// As one string: what [`Engine::save`] writes.
impl<P: Persistent> Serialize for Engine<P> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.saved().map_err(serde::ser::Error::custom)?)
    }
}

impl<'de, P: Persistent> Deserialize<'de> for Engine<P> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_saved(String::deserialize(deserializer)?.as_bytes()).map_err(serde::de::Error::custom)
    }
}

impl Serialize for crate::values::Symbol {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self)
    }
}

impl<'de> Deserialize<'de> for crate::values::Symbol {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(Self::from)
    }
}
