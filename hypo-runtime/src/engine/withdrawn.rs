//! A possible answer that is gone.

use std::fmt;
use std::ops::Deref;

use super::possible::Logged;
use crate::follow::spelling::{self, Speller};
use crate::follow::{Detail, Scope, Source};
use crate::program::{AtomOf, Program, Query, wording};
use crate::schema;
use crate::values::{When, Why};

/// An answer that was possible, and has no derivation left. It dereferences as a [`Possible`](crate::Possible) does.
pub struct Withdrawn<'a, Q: Query> {
    pub(super) answer: Q::Partial,
    pub(super) logged: Logged<'a, Q>,
    pub(super) program: &'a Q::Program,
}

impl<Q: Query> Withdrawn<'_, Q> {
    /// The time at which the answer would have held. For an alert, that of its last warning.
    #[inline]
    pub fn time(&self) -> Q::Time {
        Q::time(self.logged.record.time)
    }

    /// The tick whose closing withdrew it.
    #[inline]
    pub fn tick(&self) -> u64 {
        self.logged.record.tick as u64
    }

    /// What ended it, worked out now. There is nothing to name if it is still possible, but no longer worth a line: when
    /// a lasting state has taken away its deadline, say.
    pub fn why(&self) -> Option<Why<AtomOf<Q>>> {
        match self.logged.held {
            Some(Detail::Why(why)) => why.clone(),
            _ => Speller::new(&Q::source(self.program), Scope::default()).why_withdrawn(self.logged.record),
        }
    }

    /// Its answer with the types erased, and that answer's time.
    pub(crate) fn described(&self) -> (schema::Atom, i64) {
        (self.program.describe(&self.atom()), self.logged.record.time)
    }

    fn atom(&self) -> AtomOf<Q> {
        let source = Q::source(self.program);
        source.atom(&self.logged.record.head, spelling::names(&source, self.logged.record))
    }
}

impl<Q: Query> Deref for Withdrawn<'_, Q> {
    type Target = Q::Partial;

    #[inline]
    fn deref(&self) -> &Q::Partial {
        &self.answer
    }
}

impl<Q: Query> fmt::Debug for Withdrawn<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Withdrawn");
        fields.field("answer", &self.atom()).field("time", &self.logged.record.time).finish_non_exhaustive()
    }
}

/// `Late(7) @ 2 withdrawn: Ship(7) @ 9 came`
impl<Q: Query> fmt::Display for Withdrawn<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let query = &Q::Program::SCHEMA.queries[Q::INDEX];
        let when = if query.is_alert { When::Timeless } else { wording::when(query, self.logged.record.time) };
        wording::derivation(f, self.program, &self.atom(), when, &[], &[])?;
        f.write_str(" withdrawn")?;
        wording::why(f, self.program, self.why().as_ref())
    }
}
