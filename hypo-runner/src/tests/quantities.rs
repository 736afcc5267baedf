//! Numbers with units, multiples and currencies.

use super::checks::{notes_once, reads, refuses};
use super::echo::GAUGE;
use super::run_program;

fn file(words: &[&str]) -> String {
    words.iter().fold("time,value\n".to_owned(), |text, word| format!("{text}0,\"{word}\"\n"))
}

#[test]
fn a_multiple_is_not_dropped_as_a_unit() {
    for word in
        ["1.20 Mil", "1.2 K", "1.2 M", "3 Bil", "3 Tri", "2 Mio.", "2 MILLION", "4 Mrd", "1.5Bn", "$1.2B", "5 Mio€"]
    {
        refuses(&GAUGE, "", &file(&[word]), &["raw numbers"]);
    }
    reads(&GAUGE, "", &file(&["5 mm"]), &["Gauge(5.0) @ 0"]);
}

#[test]
fn a_flag_names_a_unit_that_could_be_a_multiple() {
    refuses(&GAUGE, "", &file(&["293.5 K"]), &["--unit K"]);
    reads(&GAUGE, "--unit K", &file(&["293.5 K", "294K"]), &["Gauge(293.5) @ 0", "Gauge(294.0) @ 0"]);
}

#[test]
fn a_column_of_temperatures_may_be_in_kelvins() {
    let text = |name| format!("time,{name}\n0,293.5 K\n");
    for name in ["temp", "cpuTemp", "air_temperature", "Kelvin"] {
        reads(&GAUGE, &format!("--column value={name}"), &text(name), &["Gauge(293.5) @ 0"]);
    }
    refuses(&GAUGE, "--column value=attempts", &text("attempts"), &["--unit K"]);
}

#[test]
fn scaled_units_call_for_raw_numbers_and_not_for_dropping_rows() {
    for words in [["1.08 GiB", "990 MiB"], ["900", "1.5 kB"], ["990 ms", "1.2 s"], ["999", "1.20 K"]] {
        let error = run_program(&GAUGE, &[], file(&words)).result.unwrap_err();
        assert!(error.to_string().contains("raw numbers") && error.help().is_none(), "{error}");
    }
}

#[test]
fn a_currency_may_come_first() {
    for sign in ["£", "$ ", "US$", "R$ ", "₹", "CHF "] {
        let words = [format!("{sign}18.25"), format!("{sign}1,040.50"), format!("-{sign}2"), format!("{sign}-3")];
        let text = file(&words.each_ref().map(String::as_str));
        let facts = ["18.25", "1040.5", "-2.0", "-3.0"].map(|number| format!("Gauge({number}) @ 0"));
        reads(&GAUGE, "", &text, &facts.each_ref().map(String::as_str));
        notes_once(&GAUGE, "", &text, &format!("without their unit, {:?}", sign.trim()));
    }
    refuses(&GAUGE, "", &file(&["£1", "$1"]), &["line 3", "unit, \"£\""]);
    for slip in ["ERR 42", "-£-1", "£", "£inf"] {
        refuses(&GAUGE, "", &file(&[slip]), &["not a number"]);
    }
}

#[test]
fn a_negative_may_be_written_as_accountants_do() {
    for word in ["(1,040.5)", "1040.5-", "(£1040.5)", "$ (1,040.50)", "(1040.5%)"] {
        reads(&GAUGE, "", &file(&[word]), &["Gauge(-1040.5) @ 0"]);
    }
    for slip in ["(-1)", "-1-", "f(1)", "()", "1-2-"] {
        refuses(&GAUGE, "", &file(&[slip]), &["not a number"]);
    }
}
