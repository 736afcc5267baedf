//! Chooses rows by name, and prints them as Markdown.

use std::fmt;

#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
}

/// A measured row. The last figure is the one that the target is for.
pub struct Row {
    /// `None` for a contender that does not apply.
    pub figures: Vec<Option<f64>>,
    pub target: Option<Target>,
}

impl Row {
    pub fn new(figures: impl IntoIterator<Item = f64>, target: impl Into<Option<Target>>) -> Self {
        Self { figures: figures.into_iter().map(Some).collect(), target: target.into() }
    }
}

pub struct Report {
    filters: Vec<String>,
    section: &'static str,
    /// The section's heading, until its first row is printed.
    heading: Option<String>,
    skipped: Vec<String>,
    measured: usize,
    missed: Vec<String>,
}

impl Report {
    /// `None` unless this is `cargo bench`: under `cargo test --all-targets` the figures would mean nothing.
    pub fn from_arguments() -> Option<Self> {
        let (flags, filters): (Vec<_>, _) = std::env::args().skip(1).partition(|argument| argument.starts_with('-'));
        let report = Self { filters, section: "", heading: None, skipped: Vec::new(), measured: 0, missed: Vec::new() };
        flags.iter().any(|flag| flag == "--bench").then_some(report)
    }

    pub fn section(&mut self, name: &'static str, about: &str, columns: &[&str]) {
        let (titles, rules) = (columns.join(" | "), " ---: |".repeat(columns.len()));
        self.section = name;
        self.heading =
            Some(format!("\n## {name}\n\n{about}\n\n| | {titles} | target | |\n| --- |{rules} ---: | --- |"));
    }

    /// Measures and prints a row, unless the filters leave it out.
    pub fn row(&mut self, name: &str, measure: impl FnOnce() -> Row) {
        let path = format!("{}/{name}", self.section);
        if !self.filters.is_empty() && !self.filters.iter().any(|filter| path.contains(filter)) {
            return self.skipped.push(path);
        }
        if let Some(heading) = self.heading.take() {
            println!("{heading}");
        }
        let Row { figures, target } = measure();
        self.measured += 1;
        let outcome = match (target, figures.last()) {
            (Some(target), Some(&Some(figure))) if target.is_met_by(figure) => format!("{target} | met"),
            (Some(target), _) => {
                self.missed.push(path);
                format!("{target} | **missed**")
            }
            (None, _) => "- | -".to_owned(),
        };
        let cells: Vec<_> = figures.into_iter().map(|figure| figure.map_or("-".to_owned(), rounded)).collect();
        println!("| {name} | {} | {outcome} |", cells.join(" | "));
    }

    pub fn finish(self) {
        if self.measured == 0 {
            println!("No row matches. The rows are:\n{}", self.skipped.join("\n"));
        } else if self.missed.is_empty() {
            println!("\nNo target was missed.");
        } else {
            println!("\nMissed: {}.", self.missed.join(", "));
        }
    }
}

fn rounded(figure: f64) -> String {
    let decimals = usize::from(figure < 100.0) + usize::from(figure < 10.0);
    format!("{figure:.decimals$}")
}

impl Target {
    fn is_met_by(self, figure: f64) -> bool {
        match self {
            Self::AtLeast(bound) => figure >= bound,
            Self::AtMost(bound) => figure <= bound,
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AtLeast(bound) => write!(f, "≥ {bound}"),
            Self::AtMost(bound) => write!(f, "≤ {bound}"),
        }
    }
}
