//! How long a user's crate takes to build.

use std::process::Command;

use crate::package::{Package, dependency};
use crate::report::{Report, Row, Target};
use crate::{plant, run};

pub fn large_program(report: &mut Report) {
    let about = "A command of 200 rules, with 61 inputs and 20 queries, once its dependencies are built.";
    report.section("rules", about, &["seconds"]);
    let package = || Package::new("plant", &["hypo-runtime", "hypo-runner"].map(dependency).concat());
    report.row("cargo build --release", || {
        let package = package();
        package.cargo(&["build", "--release"]);
        package.write("src/main.rs", &plant::source(70));
        let seconds = package.cargo(&["build", "--release"]);

        package.write("readings.csv", &plant::last_readings());
        let mut command = Command::new(package.path("target/release/plant"));
        let (_, output) = run(command.args(["--emit", "answers"]).arg(package.path("readings.csv")));
        let answers = String::from_utf8_lossy(&output.stdout);
        assert!(answers.lines().count() == plant::UNITS && answers.lines().all(|line| line.contains("Lost")));
        Row::new([seconds], Target::AtMost(60.0))
    });
    report.row("cargo check after an edit", || {
        let package = package();
        let [_, seconds] = [70, 71].map(|limit| {
            package.write("src/main.rs", &plant::source(limit));
            package.cargo(&["check"])
        });
        Row::new([seconds], Target::AtMost(5.0))
    });
}

pub fn from_clean(report: &mut Report) {
    let about = "Seconds to build an empty crate with one dependency. Ascent has no default features.";
    report.section("clean", about, &["Ascent", "hypo-runtime", "ratio"]);
    for arguments in [["build"].as_slice(), &["build", "--release"]] {
        report.row(&format!("cargo {}", arguments.join(" ")), || {
            let ascent = Package::new("with-ascent", "ascent = { version = \"0.8\", default-features = false }\n");
            let [ascent, hypo] = [ascent, Package::new("with-hypo", &dependency("hypo-runtime"))].map(|package| {
                package.cargo(&["clean"]);
                // Cargo builds a path dependency incrementally, and one from git or a registry not.
                package.cargo(&[arguments, &["--config", "build.incremental=false"]].concat())
            });
            Row::new([ascent, hypo, hypo / ascent], Target::AtMost(1.0))
        });
    }
}
