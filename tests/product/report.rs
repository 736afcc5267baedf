//! The figures in `--report`'s page. `tests/browser` checks what a browser makes of them.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::site::{HEADER, Site, assert_says, csv, zones};

pub fn page(site: &Site) -> Value {
    let html = site.read("page.html");
    let data = html.split_once(r#"type="application/json">"#).unwrap().1.split_once("</script>").unwrap().0;
    serde_json::from_str(data).unwrap()
}

fn report(site: &Site, arguments: &str, input: &str) -> Value {
    site.write("in.csv", input);
    site.run(&format!("--report page.html in.csv {arguments}"), "", 0);
    page(site)
}

pub fn stories(page: &Value) -> Vec<&Value> {
    page["rows"].as_array().unwrap().iter().flat_map(|row| row["stories"].as_array().unwrap()).collect()
}

/// For each amount of evidence, how many came true, were withdrawn and are open.
fn fates(page: &Value) -> Vec<Value> {
    let levels = page["queries"][0]["byEvidence"].as_array().unwrap().iter();
    levels
        .map(|level| json!([level["evidence"]["least"], level["cameTrue"], level["withdrawn"], level["open"]]))
        .collect()
}

#[test]
fn warnings_with_unknown_values_are_judged_by_the_answers_that_fill_them_in() {
    let mut seed = 1_u64;
    let mut account = || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) % 6
    };
    let transfers: BTreeSet<_> = (0..300).map(|at| (at / 6, account(), account())).collect();
    let rows = transfers.iter().map(|(time, from, to)| format!("{time},a{from},a{to}\n"));
    let page = report(&Site::new("fraud_rings"), "", &("time,from,to\n".to_owned() + &rows.collect::<String>()));

    let (last, mut one, mut two) = (49, [0; 3], [0; 3]);
    for &(t, a, b) in &transfers {
        let thirds: Vec<_> = (0..6).filter(|&c| transfers.contains(&(t + 1, b, c))).collect();
        let fate = |&c: &u64| {
            if transfers.contains(&(t + 2, c, a)) {
                0
            } else if t + 2 <= last {
                1
            } else {
                2
            }
        };
        thirds.iter().for_each(|c| two[fate(c)] += 1);
        one[thirds.iter().map(fate).min().unwrap_or(if t == last { 2 } else { 1 })] += 1;
    }
    assert!(one.iter().chain(&two).all(|&count| count > 0));
    assert_eq!(fates(&page), [json!([1, one[0], one[1], one[2]]), json!([2, two[0], two[1], two[2]])]);
    assert_eq!(page["queries"][0]["warnings"], json!([{"least": 2, "most": 2, "count": two[0]}]));
}

#[test]
fn the_page_and_the_printed_lines_do_not_depend_on_each_other_or_on_the_workers() {
    let (site, input) = (Site::new("alarm_latch"), csv(&zones(300, 0)));
    let expected = report(&site, "", &input);
    assert!(expected["queries"][0]["withdrawn"].as_u64() > Some(0) && expected["queries"][0]["confirmed"] != 0);
    for flags in ["--emit answers", "--emit changes", "--emit state", "--workers 3", "--emit state --workers 2"] {
        site.run(&format!("in.csv --output plain {flags}"), "", 0);
        assert_eq!(report(&site, &format!("--output out {flags}"), &input), expected, "{flags}");
        assert_eq!(site.read("out"), site.read("plain"), "{flags}");
    }
}

#[test]
fn a_few_confirmed_answers_are_drawn_among_many_entities() {
    let orders = (0..4000).map(|id| format!("Order,{},{id}\n", id / 100));
    let shipments = (0..4000).filter(|id| id % 400 != 0).map(|id| format!("Ship,{},{id}\n", id / 100 + 2));
    let input = "relation,time,id\n".to_owned() + &orders.chain(shipments).collect::<String>();
    let page = report(&Site::new("late_orders"), "--emit answers", &input);
    assert_eq!((fates(&page), &page["sample"]), (vec![json!([1, 10, 3990, 0])], &json!(500)));
    assert_eq!(stories(&page).iter().filter(|story| story["outcome"] == "confirmed").count(), 10);
    assert!((500..=510).contains(&stories(&page).len()));
}

#[test]
fn a_run_that_stops_early_still_has_its_page() {
    let site = Site::new("alarm_latch");
    let records = format!("{HEADER}Arm,0,a\nMotion,1,a\nMotion,2,b\n");
    site.run("--report page.html", &format!("{records}Arm,never,a\n"), 1);
    assert_says(page(&site)["stopped"].as_str().unwrap(), "line 5");
    assert_eq!(page(&site)["queries"][0]["confirmed"], 1);

    let running = site.start("--report page.html --output out", &records);
    site.wait_for("out", "confirmed");
    running.signal("INT");
    assert_says(&running.ends_with(130), "stopped by a signal; the open tick is 2");
    assert_eq!((&page(&site)["queries"][0]["confirmed"], &page(&site)["clock"]["ticks"]), (&json!(1), &json!(2)));
}

#[test]
fn a_page_that_cannot_be_written_or_be_right_is_refused() {
    let site = Site::new("alarm_latch");
    site.write("in.csv", HEADER);
    assert_says(&site.run("--report in.csv in.csv", "", 2), "--report would overwrite");
    assert_says(&site.run("--report missing/page.html in.csv", "", 1), "cannot write missing/page.html");
    assert_says(&site.run("--report page.html --checkpoint saved in.csv", "", 2), "cannot go with --checkpoint");
    assert_eq!(site.read("in.csv"), HEADER);
}
