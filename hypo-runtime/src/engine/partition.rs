//! Splitting a stream among engines that never talk.

use std::fmt;
use std::marker::PhantomData;

use crate::engine::{Builder, Engine};
use crate::program::{Input, PartitionError, Program};
use crate::values::Share;

/// Says which worker each fact goes to. [`Engine::partition`] makes one.
///
/// Give each worker an engine from [`Builder::build_worker`], and close the same ticks on all. Their answers together
/// are then those of one engine, each given once.
///
/// ```
/// hypo_runtime::hypo_program! {
///     mod plant;
///     input Hot(turbine: u64);
///     input Storm();
///     Risk(x) @ t <- Hot(x) @ t, Storm() @ t;
///     query Risk(turbine);
/// }
/// use hypo_runtime::Route;
/// use plant::{Engine, Hot, Risk, Storm};
///
/// assert_eq!((Engine::key::<Hot>(), Engine::key::<Storm>()), (Some("turbine"), None));
/// let partition = Engine::partition(2)?;
/// let mut engines = [Engine::builder().build_worker(0, 2)?, Engine::builder().build_worker(1, 2)?];
/// for hot in (0..10).map(|turbine| Hot { turbine }) {
///     if let Route::To(worker) = partition.route(&hot) {
///         engines[worker].push(hot);
///     }
/// }
/// assert_eq!(partition.route(&Storm {}), Route::All);
/// for engine in &mut engines {
///     engine.push(Storm {});
///     engine.step();
/// }
/// assert_eq!(engines.iter().flat_map(|engine| engine.confirmed::<Risk>()).count(), 10);
/// # Ok::<(), hypo_runtime::PartitionError>(())
/// ```
pub struct Partition<P> {
    workers: usize,
    program: PhantomData<fn() -> P>,
}

/// Where a fact goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// To the worker with this number, counting from 0.
    To(usize),
    /// To every worker, since its input has no key.
    All,
}

impl<P: Program> Partition<P> {
    /// Where a fact goes. That depends only on its key and the number of workers, in any process and any release.
    #[inline]
    pub fn route<F: Input<Program = P>>(&self, fact: &F) -> Route {
        fact.key_hash().map_or(Route::All, |hash| Route::To(Share::worker_of(hash, self.workers)))
    }
}

impl<P> Clone for Partition<P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P> Copy for Partition<P> {}

impl<P> fmt::Debug for Partition<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Partition").field("workers", &self.workers).finish()
    }
}

/// One worker's share, if the rules and the numbers allow it.
pub(crate) fn share<P: Program>(worker: usize, workers: usize) -> Result<Share, PartitionError> {
    match P::SCHEMA.no_key {
        _ if worker >= workers => Err(PartitionError::NoSuchWorker { worker, workers }),
        Some(reason) if workers > 1 => Err(PartitionError::NoKey(reason)),
        _ => Ok(Share { worker, workers }),
    }
}

impl<P: Program> Engine<P> {
    /// The field by which an input is split among workers, or `None` if every worker needs all of its facts.
    #[must_use]
    pub const fn key<F: Input<Program = P>>() -> Option<&'static str> {
        F::KEY
    }

    /// How to split the stream among this many workers.
    ///
    /// # Errors
    /// If there are none; or several, and the rules have no key.
    pub fn partition(workers: usize) -> Result<Partition<P>, PartitionError> {
        share::<P>(0, workers).map(|_| Partition { workers, program: PhantomData })
    }
}

impl<P: Program> Builder<P> {
    /// As [`build`](Self::build), for one of several workers that were all given the same members and static facts.
    ///
    /// The engine answers only for the keys that [`Partition::route`] sends it. [`Engine::push_at`] refuses a fact
    /// with another key, but `push` and `extend` do not check. Worker 0 gives the answers that have no key.
    ///
    /// # Errors
    /// If `worker` is not less than `workers`; or there are several, and the rules have no key.
    pub fn build_worker(mut self, worker: usize, workers: usize) -> Result<Engine<P>, PartitionError> {
        self.program.context_mut().share = share::<P>(worker, workers)?;
        Ok(self.build())
    }
}
