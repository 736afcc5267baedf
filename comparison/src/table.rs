//! The results as a Markdown table.

use crate::heat::Outcome;
use crate::peers::Peer;

/// One workload's results.
pub struct Column {
    pub title: &'static str,
    pub outcomes: Vec<Outcome>,
}

impl Column {
    fn hypo(&self) -> Option<String> {
        self.outcomes.iter().find(|outcome| outcome.whole).map(|outcome| figure(outcome.hypo))
    }

    fn peer(&self, wanted: Peer) -> Option<String> {
        self.outcomes.iter().find_map(|outcome| {
            let &(_, time) = outcome.peers.iter().find(|&&(peer, _)| peer == wanted)?;
            let mark = if outcome.whole { "" } else { " †" };
            Some(format!("{} ({}×){mark}", figure(time), figure(time / outcome.hypo)))
        })
    }
}

fn figure(value: f64) -> String {
    format!("{value:.*}", usize::from(value < 10.0))
}

pub fn print(unit: &str, peers: &[Peer], columns: &[Column]) {
    let row = |head: &str, cell: &dyn Fn(&Column) -> Option<String>| {
        let cells: Vec<_> = columns.iter().map(|column| cell(column).unwrap_or_else(|| "-".into())).collect();
        println!("| {head} | {} |", cells.join(" | "));
    };
    row(&format!("ns per {unit} (ratio to hypo)"), &|column| Some(column.title.into()));
    row("---", &|_| Some("---:".into()));
    row("hypo", &Column::hypo);
    for &peer in peers {
        row(peer.name(), &|column| column.peer(peer));
    }
    println!("\n† On a prefix of the stream. The ratio is to hypo on the same prefix.");
}
