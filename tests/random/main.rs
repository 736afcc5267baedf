//! Random programs against the perfect model.
//!
//! `build.rs` writes 12 in the core language, 6 with aggregates and alerts, and 6 whose alerts are shaped to warn.
//! `HYPO_FIRST_SEED`, `HYPO_PROGRAMS` and `HYPO_FAMILY` choose others.

#![cfg_attr(chosen_seeds, allow(dead_code, reason = "a family may have no programs"))]

#[path = "../agreement/aggregate.rs"]
mod aggregate;
#[path = "../agreement/checks.rs"]
mod checks;
#[path = "../agreement/condition.rs"]
mod condition;
#[path = "../agreement/failures.rs"]
mod failures;
#[path = "../agreement/model.rs"]
mod model;
#[path = "../agreement/promises.rs"]
mod promises;
#[path = "../agreement/run.rs"]
mod run;
#[path = "../agreement/stream.rs"]
mod stream;
#[path = "../agreement/text.rs"]
mod text;
#[path = "../agreement/views.rs"]
mod views;

mod coverage;
mod edits;
mod episodes;
mod generator;
mod typed;
mod warnings;
mod words;

use std::collections::BTreeMap;
use std::sync::LazyLock;

use hypo_compiler::program::Program;
use hypo_runtime::dynamic::{Emit, View};
use proptest::strategy::Strategy;

use crate::checks::Effort;
use crate::run::{Generated, Pace};
use crate::stream::{Stream, interrupted, streams};
use crate::views::ANSWERS;

/// Gives the same rules to `hypo_program!` and to the checks.
macro_rules! programs {
    ($($name:ident $seed:literal [$($query:ident)*] $text:literal { $($rules:tt)* })*) => {
        $(mod $name {
            use crate::run::Generated;
            use crate::typed;

            hypo_runtime::hypo_program! { $($rules)* }

            const RULES: &str = $text;

            fn engine() -> Generated {
                Generated::of::<rules::Engine>()
            }

            #[test]
            fn agrees() {
                crate::agrees(engine(), RULES, $seed);
            }

            #[test]
            fn survives_restoring() {
                crate::survives_restoring(engine(), RULES, $seed);
            }

            #[test]
            fn skips_silence() {
                crate::skips_silence(engine(), RULES, $seed);
            }

            #[test]
            fn keeps_evidence() {
                typed::keeps_evidence(engine(), RULES, |saved, stops| {
                    typed::answers(saved, stops, &[$(typed::confirmed::<rules::$query>),*])
                });
            }
        })*
    };
}

/// Likewise for programs with aggregates and alerts.
macro_rules! monitors {
    ($($name:ident $seed:literal [$($query:ident)*] $text:literal { $($rules:tt)* })*) => {
        static ALL_FINDINGS: &[(&str, &LazyLock<words::Findings>)] = &[$((stringify!($name), &$name::FINDINGS)),*];

        $(mod $name {
            use std::sync::LazyLock;

            use crate::run::Generated;
            use crate::words::{self, Findings};

            hypo_runtime::hypo_program! { $($rules)* }

            pub static FINDINGS: LazyLock<Findings> = LazyLock::new(|| words::judge(Generated::of::<rules::Engine>(), $text, $seed));

            #[test]
            fn says_what_is_true() {
                assert!(FINDINGS.faults.is_empty(), "{}under the rules\n{}", FINDINGS.faults, $text);
            }

            #[test]
            fn agrees() {
                crate::monitor_agrees(Generated::of::<rules::Engine>(), $text, $seed);
            }

            #[test]
            fn survives_restoring() {
                crate::survives_restoring(Generated::of::<rules::Engine>(), $text, $seed);
            }

            #[test]
            fn skips_silence() {
                crate::skips_silence(Generated::of::<rules::Engine>(), $text, $seed);
            }
        })*
    };
}

include!(concat!(env!("OUT_DIR"), "/programs.rs"));

/// A few seeds of one's own choosing may lack a shape, so they are only counted.
#[test]
fn every_judge_of_words_has_judged_some() {
    let mut total = BTreeMap::<&str, usize>::new();
    for (judge, claims) in ALL_FINDINGS.iter().flat_map(|(_, findings)| &findings.claims) {
        *total.entry(judge).or_default() += claims;
    }
    println!("{total:#?}");
    let shaped_to_warn = ALL_FINDINGS.iter().filter(|(name, _)| name.starts_with("warning")).count();
    let is_few = cfg!(chosen_seeds) && shaped_to_warn < 10;
    assert!(is_few || !total.is_empty() && total.values().all(|&claims| claims > 0), "{total:#?}");
}

/// Short streams, and some with a silence in which every window runs out.
fn trials(program: &Program) -> impl Strategy<Value = Stream> + use<> {
    proptest::prop_oneof![5 => streams(program, 4..10, 4..14), 1 => interrupted(program, 10..30)]
        .prop_map(checks::settled)
}

/// The seed of each trial, and the views that it is run in. Together they have every view.
fn rounds(seed: u64) -> Vec<(u64, Vec<View>)> {
    let views: Vec<_> = views::all().collect();
    (seed..).zip(views.chunks(2).map(<[_]>::to_vec)).collect()
}

/// For the slow checks: the view that shows only answers, and one other, which the programs take in turn.
fn in_two_views(seed: u64) -> Effort {
    let others: Vec<_> = views::all().filter(|&view| view != ANSWERS).collect();
    Effort { views: vec![ANSWERS, others[seed as usize % others.len()]], streams: 1, seed }
}

/// Every view agrees with the model and, if the rules have a key, several workers with one.
fn agrees(engine: Generated, rules: &str, seed: u64) {
    let program = &checks::checked(rules);
    let brute_force = model::Rules::of(program);
    for (seed, views) in rounds(seed) {
        checks::for_all(rules, seed, 1, trials(program), |stream| {
            let model = brute_force.model(stream);
            warnings::check_causes(
                program,
                &model,
                &engine.run(stream, View::plain(Emit::Changes), Pace::InOneMove).lines,
            )?;
            checks::check_views(engine, program, &model, stream, &views).map(drop)
        });
    }
    if engine.has_key() {
        checks::splits(engine, rules, &in_two_views(seed));
    }
}

fn monitor_agrees(engine: Generated, rules: &str, seed: u64) {
    let program = &checks::checked(rules);
    let brute_force = model::Rules::of(program);
    checks::for_all(rules, seed, 4, trials(program), |stream| {
        let model = brute_force.model(stream);
        let all = [ANSWERS, View::plain(Emit::Changes), views::FULLEST];
        let all @ [_, changes, state] = &all.map(|view| engine.run(stream, view, Pace::InOneMove).lines);
        all.iter().try_for_each(|lines| episodes::check(program, &model, lines, stream.end))?;
        warnings::check_sound(program, &model, state, stream.end)?;
        warnings::check_changes(program, changes, state, stream.end)?;
        warnings::check_causes(program, &model, changes)
    });
    if engine.has_key() {
        checks::splits(engine, rules, &in_two_views(seed));
    }
}

fn survives_restoring(engine: Generated, rules: &str, seed: u64) {
    checks::survives_restoring(engine, rules, &Effort { seed, ..Effort::of(rules, 1) });
}

fn skips_silence(engine: Generated, rules: &str, seed: u64) {
    checks::skips_silence(engine, rules, &in_two_views(seed));
}
