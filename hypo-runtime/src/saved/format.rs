//! The saved form of an engine. It speaks of relations, values and ticks, never of how this release stores them.
//!
//! Every later release must read it: a new key needs a default, and any other change a new [`VERSION`].

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{Holding, RestoreError};
use crate::tick::{Aftermath, Seam};

/// The format that this release writes.
pub(super) const VERSION: u32 = 2;

/// A value, or `null` for "some value".
pub type Cell = serde_json::Value;

/// The first line. The second is the [`State`].
#[derive(Serialize, Deserialize)]
struct Header {
    hypo_format: u32,
    program: String,
    rules: String,
    bytes: usize,
    crc32: u32,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct State {
    pub(super) open_tick: u64,
    /// Unless it is the only one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) worker: Option<Worker>,
    pub(super) domains: Vec<Domain>,
    /// What `facts` and `runs` are all of. Format 1 does not say.
    pub(super) holdings: Option<Vec<Holding>>,
    /// Facts that hold, given or derived, and may still matter. Those of the open tick may not be all yet.
    pub(super) facts: Vec<Facts>,
    /// Likewise, for facts that only windows still read.
    pub(super) runs: Vec<Runs>,
    /// What timeless rules have proved.
    pub(super) proved: Vec<Proved>,
    /// Answers that were reported, and must not be again.
    pub(super) answered: Vec<Facts>,
    /// The answers of the last move in time.
    pub(super) news: Vec<News>,
    /// The episodes that ended in it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) ended: Vec<Ended>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) aggregates: Vec<Aggregate>,
    /// Records of inputs, repeats included, each under the claim of the aggregate that they are for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) uncounted: Vec<Facts>,
    /// The queries that are followed, by name.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) followed: Vec<String>,
    /// Which tick from the Unix epoch tick 0 is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) origin: Option<String>,
    /// Format 1 has none.
    pub(super) definitions: Option<Definitions>,
    /// Whether the rules have been edited since the last tick closed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) is_edited: bool,
    /// One for each query. Early files of format 2 have none.
    pub(super) said: Option<Vec<Said>>,
    #[serde(default, skip_serializing_if = "Aftermath::is_empty")]
    pub(super) aftermath: Aftermath,
}

impl State {
    /// The last closed tick. A clock that is out of range is refused when the state is loaded.
    pub(super) fn now(&self) -> i64 {
        self.open_tick.min(crate::engine::MAX_TICK) as i64 - 1
    }
}

/// What has been said of one query, and not taken back.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Said {
    pub(super) relation: String,
    /// A hash of its columns, if that is known.
    pub(super) signature: Option<String>,
    /// For each column of its relation, unless a constant narrows that.
    pub(super) labels: Vec<Option<String>>,
    /// The columns whose cells are numbers, even if they are text.
    pub(super) numbers: BTreeSet<usize>,
    /// Whether its possible answers are told apart by their times.
    pub(super) has_times: bool,
    /// The first time that has not been answered for.
    pub(super) undecided: i64,
    /// That of the last edit that touched it.
    pub(super) seam: Option<Seam>,
    /// The episodes under way, each with its first time.
    pub(super) firing: Vec<(Vec<Cell>, i64)>,
    /// If it is followed, the answers that are possible, each with its time.
    pub(super) warnings: Vec<(Vec<Cell>, i64)>,
}

/// Enough to tell what an edit of the rules has left unchanged.
#[derive(Serialize, Deserialize)]
pub(super) struct Definitions {
    /// In nanoseconds.
    pub(super) tick: Option<String>,
    /// By relation.
    pub(super) hashes: BTreeMap<String, String>,
    /// Likewise, whatever the variables are called.
    #[serde(default)]
    pub(super) meanings: BTreeMap<String, String>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Ended {
    pub(super) relation: String,
    pub(super) row: Vec<Cell>,
    pub(super) since: i64,
    pub(super) time: i64,
    pub(super) tick: i64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Aggregate {
    /// A hash of its rule, and its position there.
    pub(super) claim: String,
    /// A hash of what it gathers. Early files of format 2 lack this and the next.
    pub(super) rows: Option<String>,
    /// If it sums old rows up: its function's name, and then the type of its result.
    pub(super) summary: Option<String>,
    /// Whether its records are the beginnings and ends of rows that last.
    pub(super) of_edges: bool,
    /// The records of this many ticks before the last closed one are there, each by itself.
    pub(super) keep: Option<i64>,
    pub(super) groups: Vec<Group>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Group {
    pub(super) key: Vec<Cell>,
    /// The records before those listed, if they still count.
    pub(super) summed_up: Option<Summary>,
    pub(super) records: Vec<Record>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Summary {
    pub(super) rows: u64,
    /// Each with its tick or, for `distinct` and for edges, with how often it is there.
    pub(super) values: Vec<(Cell, i64)>,
    /// An exact sum. Of integers: its low 128 bits, and the rest. Of floats: the place of its first digit; how many
    /// infinities, negative infinities and NaNs it has; and its digits in base 2^64, counting units of 2^-1074.
    pub(super) numbers: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) time: i64,
    pub(super) value: Cell,
    /// One for each column of the aggregate's atom, which is null unless evidence shows it; or none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) notes: Vec<Cell>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) leaves: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Worker {
    pub(super) number: usize,
    pub(super) of: usize,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Domain {
    pub(super) name: String,
    /// So that handles stay good.
    pub(super) first_handle: u32,
    pub(super) members: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Facts {
    pub(super) relation: String,
    /// 0 for a timeless relation.
    pub(super) time: i64,
    pub(super) rows: Vec<Vec<Cell>>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Runs {
    pub(super) relation: String,
    /// Each row, with the first and last tick of each run in which it held.
    pub(super) rows: Vec<(Vec<Cell>, Vec<[i64; 2]>)>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Proved {
    /// A timeless relation; or the literals on one time variable of a rule, and the variables that the rows give.
    pub(super) claim: String,
    pub(super) rows: Vec<(Vec<Cell>, Vec<Evidence>)>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct News {
    pub(super) relation: String,
    pub(super) row: Vec<Cell>,
    pub(super) time: i64,
    pub(super) tick: i64,
    pub(super) evidence: Vec<Evidence>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Evidence {
    pub(super) relation: String,
    pub(super) row: Vec<Cell>,
    pub(super) negated: bool,
    pub(super) when: EvidenceTime,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum EvidenceTime {
    Timeless,
    At(i64),
    Window { from: i64, to: i64, count: u64 },
}

pub(super) fn write(state: &State, program: &str, rules: &str) -> serde_json::Result<String> {
    let body = serde_json::to_string(state)? + "\n";
    let program = program.to_owned();
    let rules = rules.to_owned();
    let crc32 = crc32fast::hash(body.as_bytes());
    let header = Header { hypo_format: VERSION, program, rules, bytes: body.len(), crc32 };
    Ok(serde_json::to_string(&header)? + "\n" + &body)
}

/// `rules` is the fingerprint that it must have, if any.
pub(super) fn read(saved: &[u8], rules: Option<&str>) -> Result<State, RestoreError> {
    #[derive(Deserialize)]
    struct Version {
        hypo_format: u32,
    }
    let damaged = |why: String| RestoreError::Damaged(why);
    let (header, body) =
        saved.split_at(saved.iter().position(|&byte| byte == b'\n').map_or(saved.len(), |end| end + 1));
    match serde_json::from_slice(header) {
        Ok(Version { hypo_format: 1..=VERSION }) => {}
        Ok(Version { hypo_format }) if hypo_format > VERSION => return Err(RestoreError::NewerFormat(hypo_format)),
        _ => return Err(damaged("it does not start as a saved engine does".to_owned())),
    }
    let header: Header =
        serde_json::from_slice(header).map_err(|error| damaged(format!("its header is faulty: {error}")))?;
    if rules.is_some_and(|rules| header.rules != rules) {
        return Err(RestoreError::OtherRules(header.program));
    } else if header.bytes != body.len() {
        return Err(damaged(format!("its state has {} bytes, and should have {}", body.len(), header.bytes)));
    } else if header.crc32 != crc32fast::hash(body) {
        return Err(damaged("its checksum does not match".to_owned()));
    }
    serde_json::from_slice(body).map_err(|error| damaged(format!("its state is faulty: {error}")))
}
