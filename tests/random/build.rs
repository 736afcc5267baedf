//! Writes the random programs, so that the tests can give them to the real macro.

mod generator;

use std::path::Path;
use std::{env, fs};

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
    let seeds = (first.unwrap_or(0)..).take(count.unwrap_or(60) as usize);
    let programs: String = seeds
        .map(|seed| {
            let (rules, queries) = generator::program(seed);
            format!("seed_{seed} {seed} [{}] {rules:?} {{\n{rules}}}\n", queries.join(" "))
        })
        .collect();
    let path = Path::new(&env::var_os("OUT_DIR").expect("cargo sets it")).join("programs.rs");
    fs::write(path, format!("programs! {{\n{programs}}}\n")).expect("the build folder is writable");
}
