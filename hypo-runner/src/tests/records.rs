//! Formats, columns, values and bad records.

use super::echo::{MIXED, PULSE};
use super::{run, run_program};

#[test]
fn every_spelling_of_a_stream_gives_the_same_facts() {
    for input in [
        "time,device,celsius\n0,a,1.5\n1,b,2\n",
        "\u{feff}celsius, note ,time , device\r\n1.5,\"x,\r\ny\",0,\"a\"\r\n\r\n,,,\r\n 2 ,,1,b",
        "relation,time,device,celsius\nTemp,0,a,1.5\n,1,b,2\n,1,,\n",
        "\u{feff}\n {\"time\": 0, \"device\": \"a\", \"celsius\": 1.5, \"more\": {\"time\": [9]}}\r\n\n\
         {\"relation\": \"Temp\", \"celsius\": \"2\", \"\\u0064evice\": \"\\u0062\", \"time\": \"1\"}",
    ] {
        assert_eq!(run(&[], input).calls(), ["Temp(a, 1.5) @ 0", "Temp(b, 2.0) @ 1"], "{input}");
    }
}

#[test]
fn values_take_their_fields_types() {
    let input = format!(
        "{{\"relation\": \"Count\", \"time\": 0, \"small\": -128.0, \"large\": {}}}\n\
         {{\"relation\": \"Mode\", \"time\": 0, \"device\": 17, \"level\": \"High\", \"on\": true}}",
        u128::MAX
    );
    let count = format!("Count(-128, {}) @ 0", u128::MAX);
    assert_eq!(run_program(&MIXED, &[], input).calls(), [&count, "Mode(17, High, true) @ 0"]);
}

#[test]
fn values_that_do_not_fit_are_refused() {
    for (relation, row, cause) in [
        ("Count", "128,0,,,", r#"column "small": "128" is out of range for i8 (-128 to 127)"#),
        ("Count", "1.50,0,,,", r#"column "small": "1.50" is not an integer"#),
        ("Count", "0,-1,,,", r#"column "large": "-1" is out of range for u128"#),
        ("Count", "NA,x,,,", r#"column "large": "x" is not an integer"#),
        ("Mode", ",,Hot,1,", r#"column "level": "Hot" is not a variant of Level, which has Low, High"#),
        ("Mode", ",,Low,2,", r#"column "on": "2" is not true or false"#),
        ("Temp", ",,,,1e999", r#"column "celsius": "1e999" is out of range for f64"#),
        ("Tmep", ",,,,", r#"column "relation": no relation "Tmep"; the program takes Temp, HeartBeat,"#),
    ] {
        let input = format!("relation,time,device,small,large,level,on,celsius\n{relation},0,a,{row}");
        let error = run_program(&MIXED, &[], input).error();
        assert!(error.starts_with(&format!("standard input, line 2, {cause}")), "{error}");
    }
}

#[test]
fn a_missing_value_gives_no_fact_but_moves_the_clock() {
    let outcome = run(&[], "time,device,celsius\n0,a,\n1,NA,3\n4,a,NA\n");
    assert_eq!(outcome.calls, ["Temp(NA, 3.0) @ 1"]);
    assert_eq!(
        outcome.result.unwrap().to_string(),
        "1 fact in 5 ticks; 1 answer confirmed, 3 still open; 2 records with a missing value gave no fact"
    );
    assert_eq!(run(&[], r#"{"time": 0, "device": null, "celsius": 1}"#).result.unwrap().incomplete, 1);
}

#[test]
fn a_bad_record_is_placed_on_its_own_line() {
    for end in ["\n", "\r\n"] {
        for last_end in ["", end] {
            let input = "\ntime,device,celsius\n0,\"two\nlines\",1\n\n\n1,\"a\nb\",h0t".replace('\n', end) + last_end;
            assert_eq!(run(&[], input).error(), r#"standard input, line 7, column "celsius": "h0t" is not a number"#);
        }
    }
}

#[test]
fn malformed_input_is_explained() {
    let cases: [(&[u8], &str); 10] = [
        (b"time,celsius,device\n0,1,\"a\n1,2,b\n", "line 2: a quote is never closed"),
        (b"time,device,celsius\n0,a\n", "line 2: the row has 2 cells, but the header has 3"),
        (b"time,device,celsius\n0,\xff,1\n", "line 2, column \"device\": \"\u{fffd}\" is not valid UTF-8"),
        (b"time,device,celsius\n,a,1\n", "line 2, column \"time\": the time is missing"),
        (b"time,device,device,celsius\n", "line 1: the column \"device\" occurs twice"),
        (b"{\"time\": 0}\n\n{\"time\": 1,}\n", "line 3, column 12: bad JSON: trailing comma"),
        (b"{\"time\": 0} {\"time\": 1}\n", "line 1, column 13: bad JSON: trailing characters"),
        (b"{\"time\": 0}\n[1]\n", "line 2, column 1: bad JSON: invalid type: sequence, expected one object"),
        (br#"{"time": 0, "device": [], "celsius": 1}"#, "line 1, key \"device\": expected a single value"),
        (br#"{"device": "a", "celsius": 1}"#, "line 1: no key \"time\" for the time"),
    ];
    for (input, cause) in cases {
        let error = run(&[], input).error();
        assert!(error.starts_with(&format!("standard input, {cause}")), "{error}");
    }
}

#[test]
fn a_missing_column_lists_those_found() {
    assert_eq!(
        run(&[], "time,name,celsius\n").error(),
        "standard input, line 1: no column \"device\" for Temp.device (name another with --column device=NAME); \
         found \"time\", \"name\", \"celsius\""
    );
}

#[test]
fn columns_can_be_renamed_for_all_relations_or_for_one() {
    let flags = ["--time-column", "at", "--column", "Mode.device=unit", "--column", "device=id"];
    let input = "relation,at,id,unit,celsius,level,on\nTemp,0,a,b,1,,\nMode,0,a,b,,Low,FALSE\n";
    assert_eq!(run_program(&MIXED, &flags, input).calls(), ["Temp(a, 1.0) @ 0", "Mode(b, Low, false) @ 0"]);
    assert_eq!(
        run(&["--column", "devise=id"], "").error(),
        "--column devise=id: no field \"devise\"; the fields are Temp.device, Temp.celsius, Site.name, \
         Stands.device, Stands.site"
    );
}

#[test]
fn a_field_may_be_called_relation() {
    assert_eq!(run_program(&MIXED, &["Kin=-"], "time,relation\n0,aunt\n").calls(), ["Kin(aunt) @ 0"]);
}

#[test]
fn a_lone_time_is_a_fact_only_in_a_list_of_facts_without_fields() {
    assert!(run_program(&PULSE, &[], r#"{"time": 3}"#).calls().is_empty());
    assert!(run(&[], "time\n3\n").calls().is_empty());
    assert_eq!(run_program(&PULSE, &["HeartBeat=-"], r#"{"time": 3}"#).calls(), ["HeartBeat() @ 0"]);
    assert_eq!(run_program(&PULSE, &[], "time\n3\n").calls(), ["HeartBeat() @ 0"]);
}
