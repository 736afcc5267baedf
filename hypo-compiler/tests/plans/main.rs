//! The stages after `check`, seen from outside: which programs they accept, and the plans that they make.

mod entries;
mod expansions;
mod lints;
mod partition;
mod size;
mod stratification;

/// The plan of some rules, or their errors.
fn explain(rules: &str) -> Result<String, String> {
    let tokens = format!("mod rules; {rules}").parse().expect("the rules are Rust tokens");
    hypo_compiler::explain(tokens).map_err(|errors| errors.iter().map(|error| error.text() + "\n").collect())
}

/// The entries of a plan, each as a rule.
fn entries(plan: &str) -> Vec<String> {
    let unwrapped = plan.replace("\n        ", " ");
    unwrapped.lines().filter(|line| line.contains(';')).map(|line| line.trim().to_owned()).collect()
}
