//! A command whose rules have a tick and count records.

use serde_json::json;

use crate::command::run;
use crate::site::{Site, assert_says};

/// Payments of 30 cents, at these seconds past 10:00.
fn payments(seconds: &[u32]) -> String {
    let line = |second| format!("2025-03-01T10:{:02}:{:02}Z,a,30\n", second / 60, second % 60);
    seconds.iter().map(line).collect()
}

const HEADER: &str = "time,card,cents\n";

#[test]
fn an_open_aggregate_shows_its_value_so_far_and_its_deadline() {
    let input = [HEADER, &payments(&[1, 2])].concat();
    let printed = run("spending", "", &input);
    let [line] = &printed.with_status("possible")[..] else { panic!("{}", printed.output) };
    assert_eq!(line["by"], "2025-03-01T11:00:00Z");
    let open = &line["hypotheses"][0];
    assert_eq!(json!([open["aggregate"], open["variable"], open["so_far"]]), json!(["sum", "total", 60]), "{line}");
    assert_says(&printed.errors, "equal records of Pay came in one tick, and a window counts them once");
    assert_says(&run("spending", "--format text", &input).output, "60 so far");
}

#[test]
fn the_rules_tick_needs_no_flag_and_allows_no_other() {
    let (site, input) = (Site::new("spending"), [HEADER, &payments(&[1])].concat());
    site.run("--tick 60s", &input, 0);
    assert_says(&site.run("--tick 1s", &input, 2), "a tick of 60s");
}

#[test]
fn a_resumed_pipe_counts_each_record_once() {
    let site = Site::new("spending");
    let arguments = "--output out --rejects rejects --checkpoint saved --checkpoint-every 1h";
    let first = [HEADER, &payments(&[0, 61, 61]), "2025-03-01T10:01:01Z,a,x\n"].concat();
    for (after, total) in [(&[61, 61][..], 90), (&[], 90), (&[61, 61, 61], 120), (&[70], 120)] {
        site.clear();
        let running = site.start(arguments, &first);
        site.wait_for("rejects", "reason");
        running.signal("TERM");
        running.ends_with(143);
        site.run(arguments, &[HEADER, &payments(after)].concat(), 0);
        assert_eq!(site.read("out").contains("confirmed"), total > 100, "{after:?}");
    }
}
