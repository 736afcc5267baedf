//! From a seed to a program.
//!
//! Rules drawn wholly at random seldom compile, and seldom have answers. So a program is a few *shapes*, such as a
//! latch or a guard that can fail. Each defines a relation, and draws its atoms, times and further premises at random
//! from the inputs and from the relations of the shapes before it.

mod aggregates;
mod alerts;
mod dice;
mod draft;
pub mod edits;
mod guards;
mod premises;
mod states;
mod times;

use dice::Dice;
use draft::Draft;
pub use draft::Language;

/// It adds some rules to a program.
type Shape = fn(&mut Draft);

/// Consecutive seeds take these in turn as their last shape, so a short run has them all.
const SHAPES: [Shape; 23] = [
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
    let mut dice = Dice(seed);
    for _ in 0..1000 {
        let mut draft = Draft::new(Dice(dice.below(usize::MAX) as u64), language);
        shapes(seed, language, &mut dice).into_iter().for_each(|shape| shape(&mut draft));
        let (rules, queries) = draft.finish();
        if is_usable(&rules, language) {
            return (rules, queries);
        }
    }
    panic!("the compiler accepts no program from seed {seed}");
}

/// Some at random, and then those whose turn it is.
fn shapes(seed: u64, language: Language, dice: &mut Dice) -> Vec<Shape> {
    let in_turn = |shapes: &[Shape], turn: u64| shapes[(turn % shapes.len() as u64) as usize];
    let last_shapes: &[Shape] = match language {
        Language::Core => &SHAPES,
        Language::Monitoring => &aggregates::SHAPES,
        Language::Warning => {
            let first = dice.one_in(4).then(|| dice.pick(&aggregates::SHAPES));
            let turns = [0, 1].map(|turn| in_turn(&alerts::SHAPES, seed.wrapping_mul(2) + turn));
            return first.into_iter().chain(turns).collect();
        }
    };
    let at_random = (0..dice.within(1..=2)).map(|_| {
        let shapes = if language == Language::Monitoring && dice.one_in(2) { last_shapes } else { &SHAPES };
        dice.pick(shapes)
    });
    at_random.chain([in_turn(last_shapes, seed)]).collect()
}

fn is_usable(rules: &str, language: Language) -> bool {
    let planned = std::panic::catch_unwind(|| hypo_compiler::explain(rules.parse().expect("Rust tokens")).ok());
    let Some(plan) = planned.unwrap_or_else(|_| panic!("the compiler panics on\n{rules}")) else { return false };
    let mut delays = plan.split("delay ").filter_map(|rest| rest.split([',', '\n', 's']).next()?.parse::<u32>().ok());
    let largest = if language == Language::Warning { 2 * LARGEST_PLAN } else { LARGEST_PLAN };
    plan.lines().count() <= largest && delays.all(|delay| delay <= LONGEST_DELAY)
}
