//! The README and the manual, held against the product.

use std::path::Path;

use crate::command::run;
use crate::examples::{arguments, read};

/// The fenced blocks with this tag.
fn blocks<'a>(page: &'a str, tag: &str) -> Vec<&'a str> {
    let all = page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    all.filter(|(own, _)| *own == tag).map(|(_, block)| block).collect()
}

fn pages() -> Vec<String> {
    let files = std::fs::read_dir(Path::new(crate::ROOT).join("docs")).unwrap();
    let paths = files.map(|file| format!("docs/{}", file.unwrap().file_name().display()));
    paths.filter(|path| path.ends_with(".md")).collect()
}

#[test]
fn every_page_is_in_the_readme_and_its_rust_is_run() {
    let (readme, doctests) = (read("README.md"), read("tests/lib.rs"));
    for path in pages() {
        let page = read(&path);
        assert!(readme.contains(&format!("]({path})")), "the README does not link to {path}");
        let run = if doctests.contains(&path) { blocks(&page, "rust").len() } else { 0 };
        assert_eq!(page.matches("```rust").count(), run + usize::from(path == "docs/performance.md"), "{path}");
    }
}

#[test]
fn the_excerpt_of_generated_code_is_from_what_the_workload_runs() {
    let bare = |code: &str| code.split_whitespace().collect::<String>();
    let generated = bare(&hypo_compiler::compile(hypo_workloads::rules::TURBINES.parse().unwrap()).to_string());
    let mut rest = generated.as_str();
    for passage in blocks(&read("docs/performance.md"), "rust,ignore")[0].split("// ...") {
        rest = rest.split_once(&bare(passage)).unwrap_or_else(|| panic!("it does not generate:\n{passage}")).1;
    }
}

#[test]
fn the_readme_quotes_real_programs_and_their_real_output() {
    let readme = read("README.md");
    let hot_spells = run("hot_spells", &format!("{} --format text", arguments(&readme, "hot_spells")), "");
    let mut sources = vec![hot_spells.output, hot_spells.errors];
    sources.extend(["examples/hot_spells.rs", "examples/turbines.rs"].map(read));
    sources.extend(["tests/compile_errors/readme.rs", "tests/compile_errors/readme.stderr"].map(read));

    let quoted = [blocks(&readme, "rust"), blocks(&readme, "text")].concat();
    assert!(!quoted.is_empty());
    for passage in quoted.iter().flat_map(|block| block.split("…\n")) {
        assert!(sources.iter().any(|source| source.contains(passage)), "only the README says:\n{passage}");
    }
}

/// `.ci/package` runs the tutorial's own program.
#[test]
fn the_tutorial_quotes_the_real_output_of_an_example() {
    let documented = arguments(&read("examples/heat_waves.rs"), "heat_waves");
    let printed = run("heat_waves", &format!("{documented} --format text"), "").output;
    let tutorial = read("docs/tutorial.md");
    let quoted = blocks(&tutorial, "text").into_iter().find(|block| block.contains("HeatWave")).unwrap();
    assert!(printed.contains(quoted), "only the tutorial says:\n{quoted}");
}

#[test]
fn the_readmes_repair_of_its_unstratified_program_works() {
    hypo_runtime::hypo_program! {
        mod pager;
        input Fault(host: Symbol);
        Page(x) @ t <- Fault(x) @ t, !Muted(x) @ t;
        Muted(x) @ t + 1 <- Page(x) @ t;
        query Page(host);
    }
    let mut engine = pager::Engine::new();
    let pages = [(); 4].map(|()| {
        engine.push(pager::Fault { host: "db".into() });
        engine.step();
        engine.confirmed::<pager::Page>().count()
    });
    assert_eq!(pages, [1, 0, 1, 0]);
}
