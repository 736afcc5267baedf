//! Writes the random programs, so that the tests can give them to the real macro.

#[allow(dead_code, reason = "the tests use the rest")]
mod generator;

use std::path::Path;
use std::str::FromStr;
use std::{env, fs};

use generator::Language;

/// How many core programs there are by default. Each other family has half as many.
const PROGRAMS: u64 = 12;

/// How many monitors there are by default with an edit of each.
const EDITS: u64 = 3;

/// What the programs of each family are named after.
const FAMILIES: [(&str, Language); 3] =
    [("seed", Language::Core), ("monitor", Language::Monitoring), ("warning", Language::Warning)];

fn setting<T: FromStr>(name: &str) -> Option<T> {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} is not a number: {text:?}")))
}

fn main() {
    let (first, count) = (setting::<u64>("HYPO_FIRST_SEED"), setting::<u64>("HYPO_PROGRAMS"));
    let only = setting::<String>("HYPO_FAMILY");
    let is_wanted = |stem: &str| only.as_ref().is_none_or(|only| only == stem);
    assert!(FAMILIES.iter().any(|(stem, _)| is_wanted(stem)), "HYPO_FAMILY is not seed, monitor or warning");
    println!("cargo::rustc-check-cfg=cfg(chosen_seeds)");
    if first.or(count).or(setting("HYPO_EDITS")).is_some() || only.is_some() {
        println!("cargo::rustc-cfg=chosen_seeds");
    }
    let (first, count) = (first.unwrap_or(0), count.unwrap_or(PROGRAMS));
    let [core, monitors, warnings] = FAMILIES.map(|(stem, language)| -> String {
        let program = |seed| {
            let (rules, queries) = generator::program(seed, language);
            format!("{stem}_{seed} {seed} [{}] {rules:?} {{\n{rules}}}\n", queries.join(" "))
        };
        let count = if language == Language::Core { count } else { count / 2 };
        (first..first + count).filter(|_| is_wanted(stem)).map(program).collect()
    });
    let path = Path::new(&env::var_os("OUT_DIR").expect("cargo sets it")).join("programs.rs");
    let text = format!("programs! {{\n{core}}}\nmonitors! {{\n{monitors}{warnings}}}\n");
    fs::write(&path, text).expect("the build folder is writable");
    let edited = |seed| {
        let generator::edits::Pair { before, after, .. } = generator::edits::pair(seed);
        format!("edit_{seed} {seed} {{\n{before}}} {{\n{after}}}\n")
    };
    let edits = setting("HYPO_EDITS").unwrap_or(if only.is_some() { 0 } else { EDITS.min(count) });
    let pairs: String = (first..first + edits).map(edited).collect();
    fs::write(path.with_file_name("edits.rs"), format!("pairs! {{\n{pairs}}}\n"))
        .expect("the build folder is writable");
}
