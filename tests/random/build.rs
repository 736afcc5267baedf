//! Writes the random programs, so that the tests can give them to the real macro.

mod generator;

use std::path::Path;
use std::{env, fs};

use generator::Language;

fn setting(name: &str) -> Option<u64> {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} is not a number: {text:?}")))
}

fn main() {
    let (first, count) = (setting("HYPO_FIRST_SEED"), setting("HYPO_PROGRAMS"));
    println!("cargo::rustc-check-cfg=cfg(chosen_seeds)");
    if first.or(count).is_some() {
        println!("cargo::rustc-cfg=chosen_seeds");
    }
    let (first, count) = (first.unwrap_or(0), count.unwrap_or(60));
    let written = |stem: &str, language, count: u64| -> String {
        let program = |seed| {
            let (rules, queries) = generator::program(seed, language);
            format!("{stem}_{seed} {seed} [{}] {rules:?} {{\n{rules}}}\n", queries.join(" "))
        };
        (first..first + count).map(program).collect()
    };
    let (core, monitors) =
        (written("seed", Language::Core, count), written("monitor", Language::Monitoring, count / 2));
    let path = Path::new(&env::var_os("OUT_DIR").expect("cargo sets it")).join("programs.rs");
    let text = format!("programs! {{\n{core}}}\nmonitors! {{\n{monitors}}}\n");
    fs::write(path, text).expect("the build folder is writable");
}
