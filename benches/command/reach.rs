//! An event should pay for the rules that it reaches, however many others the program has.
//!
//! The programs are built in a crate of their own, so that only this row waits for 200 rules to compile.

use std::process::Command;

use crate::package::{Package, dependency};
use crate::report::{Report, Row, Target};
use crate::{WORKSPACE, least_of, plant, run};

pub fn few_of_many_rules(report: &mut Report) {
    let about = "Nanoseconds for each event, embedded, when all events are for one unit of the plant: the best of \
                 five runs, with that unit's rules alone and with those of all 20.";
    report.section("reach", about, &["10 rules", "200 rules", "ratio"]);
    report.row("one unit of the plant", || {
        let workloads = format!("hypo-workloads = {{ path = {:?} }}\n", format!("{WORKSPACE}/benches/workloads"));
        let package = Package::new("reach", &(dependency("hypo-runtime") + &workloads));
        let programs = plant::program("unit", 1, 70) + &plant::program("plant", plant::UNITS, 70);
        package.write("src/programs.rs", &programs);
        package.write("src/main.rs", include_str!("reach/main.rs"));
        package.cargo(&["build", "--release", "--config", "profile.release.codegen-units=1"]);

        let [unit, plant] = least_of(|| {
            let output = run(&mut Command::new(package.path("target/release/reach"))).1.stdout;
            serde_json::from_slice(&output).expect("it prints the two times")
        });
        Row::new([unit, plant, plant / unit], Target::AtMost(1.5))
    });
}
