//! `--report`: from an engine's lines to one HTML page.

mod follow;
mod forecasts;
mod instances;
mod page;
mod selection;
mod statistics;
mod story;

use std::io::{self, Write};

use hypo_runtime::dynamic::{Emit, Line, Schema, Status};

use self::follow::Follower;
pub use self::page::Ending;
use self::selection::Selection;
use self::statistics::Statistics;
use self::story::Story;

/// Gathers what the page shows. It holds the open answers, and a bounded amount besides.
pub struct Recorder {
    follower: Follower,
    findings: Findings,
}

/// What is kept of the answers that have ended.
struct Findings {
    schema: &'static Schema,
    /// One for each query.
    statistics: Vec<Statistics>,
    selection: Selection,
}

impl Findings {
    fn add(&mut self, story: Story) {
        let query = story.answer.query;
        self.statistics[query].add(&story);
        self.selection.offer(&self.schema.queries[query], story);
    }
}

impl Recorder {
    /// For a session whose view has `endings`, and lists possible answers as `emit` says.
    pub fn new(schema: &'static Schema, emit: Emit) -> Self {
        let statistics = schema.queries.iter().map(|_| Statistics::default()).collect();
        Self {
            follower: Follower::new(schema, emit),
            findings: Findings { schema, statistics, selection: Selection::default() },
        }
    }

    /// Takes all the lines of one tick.
    pub fn record(&mut self, lines: &[Line]) {
        for line in lines.iter().filter(|line| line.status == Status::Abandoned) {
            self.findings.statistics[line.query].abandoned_at = Some(line.tick);
        }
        self.follower.follow(lines, &mut |story| self.findings.add(story));
    }

    /// Takes a possible line again, with the chance that time has given it.
    pub fn record_chance(&mut self, line: &Line) {
        self.follower.follow_chance(line);
    }

    pub fn write(mut self, ending: &Ending, out: impl Write) -> io::Result<()> {
        self.follower.leave_open(ending.ticks).for_each(|story| self.findings.add(story));
        self.findings.selection.trim();
        page::write(&self.findings, ending, out)
    }
}
