//! What an engine does between the ticks of one move in time.

use std::ops::ControlFlow;

use super::clock::{Clock, Observer};
use super::following::Followers;
use crate::program::Program;

/// Evidence is worked out when it is asked for, from stores that forget nothing meanwhile. After this many further
/// ticks with work, it is worked out at once instead, so that they can.
const MOST_UNEXPLAINED_TICKS: u32 = 64;

/// Keeps the evidence for all the ticks of a move within reach.
#[derive(Default)]
pub(super) struct KeepEvidence {
    unexplained_ticks: u32,
}

impl KeepEvidence {
    /// Before a further tick. If evidence is worked out now, `hold` does the same for whatever else needs the stores.
    #[inline]
    fn go_on<P: Program>(&mut self, program: &mut P, hold: impl FnOnce(&mut P)) {
        if !program.context().has_unexplained_news() {
            return;
        }
        self.unexplained_ticks += 1;
        // What timeless rules have proved has no tick, so a later proof could pass for the evidence.
        if self.unexplained_ticks > MOST_UNEXPLAINED_TICKS || const { P::SCHEMA.has_timeless_query() } {
            program.hold_evidence();
            hold(program);
            program.context_mut().mark_explained();
            self.unexplained_ticks = 0;
        }
    }
}

impl<P: Program> Observer<P> for KeepEvidence {
    #[inline]
    fn closed(&mut self, _: &mut P, _: &Clock) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    #[inline]
    fn skipped_to(&mut self, program: &mut P, _: i64, is_over: bool) {
        if !is_over {
            self.go_on(program, |_| {});
        }
    }
}

/// Takes the followers through a move as well.
pub(super) struct TellFollowers<'a, P> {
    pub(super) followers: &'a mut Followers<P>,
    pub(super) evidence: KeepEvidence,
}

impl<P: Program> Observer<P> for TellFollowers<'_, P> {
    #[inline]
    fn closed(&mut self, program: &mut P, clock: &Clock) -> ControlFlow<()> {
        self.followers.closed(program, clock);
        ControlFlow::Continue(())
    }

    #[inline]
    fn due(&self, _: i64) -> Option<i64> {
        self.followers.due()
    }

    #[inline]
    fn skipped_to(&mut self, program: &mut P, now: i64, is_over: bool) {
        self.followers.skipped_to(program, now);
        if !is_over {
            self.evidence.go_on(program, |program| self.followers.hold(program));
        }
    }
}
