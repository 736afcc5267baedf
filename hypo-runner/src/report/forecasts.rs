//! How good a query's chances were.

use hypo_runtime::dynamic::Line;
use serde::Serialize;

/// Chances are sorted into this many equal bins, whose edges are also the thresholds.
const BINS: usize = 10;

/// The most forecasts that one answer keeps. Past that, every other one is dropped.
const MOST_KEPT: usize = 64;

/// A chance that was given at one tick.
#[derive(Clone, Copy, Serialize)]
pub struct Forecast {
    pub tick: u64,
    pub chance: f64,
    #[serde(skip)]
    by: u64,
}

impl Forecast {
    fn bin(self) -> usize {
        ((self.chance * BINS as f64) as usize).min(BINS - 1)
    }
}

/// The forecasts for one answer.
#[derive(Default)]
pub struct Forecasts {
    pub kept: Vec<Forecast>,
    /// Each that was in a higher bin than all before it.
    peaks: Vec<Forecast>,
}

impl Forecasts {
    pub fn add(&mut self, line: &Line) {
        let Some((chance, by)) = line.chance.and_then(|chance| chance.probability()).zip(line.by) else { return };
        let forecast = Forecast { tick: line.tick, chance, by };
        self.kept.pop_if(|last| last.tick == line.tick && last.by == by);
        if self.kept.len() == MOST_KEPT {
            self.kept = self.kept.iter().step_by(2).copied().collect();
        }
        self.kept.push(forecast);
        self.peaks.extend(self.peaks.last().is_none_or(|peak| peak.bin() < forecast.bin()).then_some(forecast));
    }
}

/// The forecasts whose chances were about the same.
#[derive(Clone, Copy, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Bin {
    count: u64,
    /// The sum of their chances.
    said: f64,
    came_true: u64,
}

/// The warnings that `--min-chance` would have printed.
#[derive(Clone, Copy, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Threshold {
    warnings: u64,
    came_true: u64,
    /// Over those, the sum of the ticks from the warning to the answer.
    ticks_ahead: f64,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Scores {
    bins: [Bin; BINS],
    squared_error: f64,
    /// For the lower edge of each bin.
    thresholds: [Threshold; BINS],
}

impl Scores {
    /// Takes an answer that is settled.
    pub fn add(&mut self, forecasts: &Forecasts, came_true_at: Option<u64>) {
        let is_before = |forecast: &&Forecast| came_true_at.is_none_or(|tick| forecast.tick < tick);
        for forecast in forecasts.kept.iter().filter(is_before) {
            let came_true = u8::from(came_true_at.is_some_and(|tick| tick <= forecast.by));
            let bin = &mut self.bins[forecast.bin()];
            *bin = Bin {
                count: bin.count + 1,
                said: bin.said + forecast.chance,
                came_true: bin.came_true + u64::from(came_true),
            };
            self.squared_error += (forecast.chance - f64::from(came_true)).powi(2);
        }
        for (bin, threshold) in self.thresholds.iter_mut().enumerate() {
            let Some(first) = forecasts.peaks.iter().filter(is_before).find(|peak| peak.bin() >= bin) else { break };
            threshold.warnings += 1;
            threshold.came_true += u64::from(came_true_at.is_some());
            threshold.ticks_ahead += came_true_at.map_or(0, |tick| tick - first.tick) as f64;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.thresholds[0].warnings == 0
    }
}
