//! What an engine is given before its first tick.

use std::fmt;

use crate::engine::Engine;
use crate::program::{Member, Program, Query, Static};
use crate::values::Symbol;

/// Takes static facts and domain members, then makes the [`Engine`].
#[derive(Clone)]
pub struct Builder<P> {
    pub(crate) program: P,
    /// Each starts following one query.
    pub(crate) followed: Vec<fn(&mut Engine<P>)>,
}

impl<P: Program> Builder<P> {
    /// Adds members to a domain, and gives their handles in the same order. A name given twice is one member.
    ///
    /// Engines that were given the same names, in the same calls, share their handles. Only the first call for a
    /// domain tells one engine's handles from another's, so give all its members in one.
    pub fn add_members<M: Member<Program = P>>(&mut self, names: impl IntoIterator<Item: AsRef<str>>) -> Vec<M> {
        let names: Vec<Symbol> = names.into_iter().map(|name| name.as_ref().into()).collect();
        let domain = M::domain_mut(&mut self.program);
        domain.add(&names);
        names.iter().filter_map(|name| domain.find(name)).collect()
    }

    /// Adds a static fact. It gives what [`Engine::push`] would.
    pub fn push<F: Static<Program = P>>(&mut self, fact: F) -> F::Outcome {
        F::outcome(fact.add(&mut self.program))
    }

    /// Adds many static facts. It gives what [`Engine::extend`] would.
    pub fn extend<F: Static<Program = P>>(&mut self, facts: impl IntoIterator<Item = F>) -> F::BatchOutcome {
        F::batch_outcome(F::add_all(facts.into_iter(), &mut self.program))
    }

    /// Makes the engine keep up with a query's possible answers, or an alert's warnings, for [`Engine::changes`].
    ///
    /// Only a query that is followed pays for that. A saved engine remembers which are.
    pub fn follow<Q: Query<Program = P>>(&mut self) {
        self.followed.push(Engine::follow::<Q>);
    }

    /// Evaluates the rules over static relations, and opens tick 0.
    #[must_use]
    pub fn build(mut self) -> Engine<P> {
        self.program.start();
        let mut engine = Engine::at(self.program, 0);
        self.followed.iter().for_each(|follow| follow(&mut engine));
        engine
    }
}

impl<P: Program> fmt::Debug for Builder<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("rules", &P::SCHEMA.name).finish_non_exhaustive()
    }
}
