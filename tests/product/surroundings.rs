//! The macro works wherever an item can stand, whatever is in scope there.

#![deny(clippy::pedantic)]

use hypo_runtime::hypo_program;
use hypo_workloads::rules;

use crate::{confirmed, sorted};

/// Shows keys 1 and 2, then 2 and 3, to a program with `Seen` and `Pair`, and expects `Pair(2)` alone.
macro_rules! assert_pairs {
    ($program:ident) => {
        let mut engine = $program::Engine::new();
        for keys in [[1, 2], [2, 3]] {
            engine.extend(keys.map(|key| $program::Seen { key }));
            engine.step();
        }
        assert_eq!(confirmed::<$program::Pair>(&engine), [$program::Pair { key: 2 }]);
    };
}

hypo_program! {
    mod included;
    include "product/pairs.hypo";
    query Pair(key);
}

hypo_program! {
    mod neighbour;
    input Seen(key: u64);
    Pair(x) @ t + 1 <- Seen(x) @ t, Seen(x) @ t + 1;
    query Pair(key);
}

#[test]
fn two_programs_share_a_module_and_their_names() {
    assert_pairs!(included);
    assert_pairs!(neighbour);
}

mod limits {
    pub const LEAST: u8 = 2;

    pub fn is_even(key: u8) -> bool {
        key.is_multiple_of(2)
    }
}

#[test]
fn use_brings_in_constants_and_functions() {
    hypo_program! {
        mod importing;
        use crate::surroundings::limits::{LEAST, is_even as even};
        input Seen(key: u8);
        Pair(x) @ t <- Seen(x) @ t, Seen(y) @ t + 1, if x >= LEAST && even(x) && x < y;
        query Pair(key);
    }
    assert_pairs!(importing);
}

#[test]
fn inside_macro_rules_with_fragments() {
    macro_rules! pairs {
        (
            #[$attribute:meta] $visibility:vis $name:ident, $runtime:path, $input:ident($key:ty),
            $variable:ident, $offset:literal, $span:expr, $banned:literal, $guard:expr, $import:item
        ) => {
            hypo_program! {
                #[$attribute]
                #[hypo(crate = $runtime)]
                $visibility mod $name;
                $import
                input $input(key: $key);
                Pair($variable) @ t <-
                    $input($variable) @ t, $input($variable) @ t + $offset, $input($variable) @ all t..=t + $span,
                    !$input($banned) @ t, if $guard;
                query Pair(key);
            }
        };
    }
    pairs!(#[doc = "Made by a macro."] pub(crate) made, hypo_runtime, Seen(u8), x, 1, 1, 9, x >= LEAST,
        use crate::surroundings::limits::LEAST;);
    assert_pairs!(made);
}

#[test]
fn an_expression_fragment_keeps_its_grouping_in_a_guard() {
    macro_rules! doubled {
        ($sum:expr) => {
            hypo_program! {
                mod grouped;
                input Seen(key: u8);
                Pair(x) @ t <- Seen(x) @ t + 1, Seen(_) @ t, if x * 2 == $sum * 2;
                query Pair(key);
            }
        };
    }
    doubled!(1 + 1);
    assert_pairs!(grouped);
}

mod renamed {
    use hypo_runtime as runtime;

    runtime::hypo_program! {
        #[hypo(crate = runtime)]
        pub mod by_import;
        include "product/pairs.hypo";
        query Pair(key);
    }
}

#[test]
fn with_the_runtime_renamed_by_an_import() {
    use renamed::by_import;
    assert_pairs!(by_import);
}

#[test]
fn in_a_strict_crate_of_edition_2021_with_the_dependency_renamed() {
    use strict::plant::{Engine, Mode, Switch, Temp, Threat};
    let mut engine = Engine::new();
    engine.push(Switch { device: "boiler".into(), mode: Mode::Running, by_hand: true });
    for celsius in [95.0, 60.0, 99.0] {
        engine.push(Temp { device: "boiler".into(), celsius });
        engine.step();
    }
    assert_eq!(sorted(engine.confirmed::<Threat>().map(|threat| threat.device.clone())), ["pipe", "tank"]);
}

#[test]
fn the_same_input_expands_to_the_same_tokens() {
    let library = include_str!("strict/lib.rs");
    let whole_language = library.split_once("hypo_program! {").unwrap().1.trim_end().strip_suffix('}').unwrap();
    for program in [whole_language, rules::TURBINES, rules::HOSPITAL, rules::RINGS, rules::LATCH, rules::ORDERS] {
        // Each thread seeds its hash tables anew.
        let expand = move || std::thread::spawn(|| hypo_compiler::compile(program.parse().unwrap()).to_string());
        let [first, others @ ..] = [(); 4].map(|()| expand().join().unwrap());
        assert!(!first.contains("compile_error"), "{first}");
        assert!(others.iter().all(|other| *other == first), "{program}");
    }
}
