//! From a seed to a program.
//!
//! Rules drawn wholly at random seldom compile, and seldom have answers. So a program is a few *shapes*, such as a
//! latch or a guard that can fail. Each defines a relation, and draws its atoms, times and further premises at random
//! from the inputs and from the relations of the shapes before it.

mod aggregates;
mod dice;
mod draft;
mod guards;
mod premises;
mod states;
mod times;

use dice::Dice;
use draft::Draft;
pub use draft::Language;

/// Consecutive seeds take these in turn as their last shape, so a short run has them all.
const SHAPES: [fn(&mut Draft); 23] = [
    states::latch,
    states::held_value,
    states::threshold,
    states::machine,
    states::counter,
    states::oscillator,
    states::edge,
    states::join,
    states::projection,
    states::closure,
    states::throttle,
    times::plain,
    times::windows,
    times::negations,
    times::delayed,
    times::all_positive,
    times::fixed,
    times::timeless,
    times::timeless_all_positive,
    times::timeless_with_several_clocks,
    guards::on_one_atom,
    guards::across_atoms,
    guards::on_values_bound_twice,
];

/// With the latest fixed time, this stays within how far the perfect model looks ahead.
const LONGEST_DELAY: u32 = 6;

/// In lines of `--explain`. The few larger plans would take most of the build's time.
const LARGEST_PLAN: usize = 70;

/// The body of a `hypo_program!`, and the names of its queries.
pub fn program(seed: u64, language: Language) -> (String, Vec<String>) {
    let last_shapes: &[fn(&mut Draft)] = match language {
        Language::Core => &SHAPES,
        Language::Monitoring => &aggregates::SHAPES,
    };
    let mut dice = Dice(seed);
    for _ in 0..1000 {
        let mut draft = Draft::new(Dice(dice.below(usize::MAX) as u64), language);
        for _ in 0..dice.within(1..=2) {
            let shapes = if language == Language::Monitoring && dice.one_in(2) { last_shapes } else { &SHAPES };
            dice.pick(shapes)(&mut draft);
        }
        last_shapes[(seed % last_shapes.len() as u64) as usize](&mut draft);
        let (rules, queries) = draft.finish();
        if is_usable(&rules) {
            return (rules, queries);
        }
    }
    panic!("the compiler accepts no program from seed {seed}");
}

fn is_usable(rules: &str) -> bool {
    let planned = std::panic::catch_unwind(|| hypo_compiler::explain(rules.parse().expect("Rust tokens")).ok());
    let Some(plan) = planned.unwrap_or_else(|_| panic!("the compiler panics on\n{rules}")) else { return false };
    let mut delays = plan.split("delay ").filter_map(|rest| rest.split([',', '\n', 's']).next()?.parse::<u32>().ok());
    plan.lines().count() <= LARGEST_PLAN && delays.all(|delay| delay <= LONGEST_DELAY)
}
