//! Logs and exports as their programs write them.

use super::checks::{assert_notes, from_file, reads, refuses, time_of, with_rejects};
use super::echo::{GAUGE, MIXED, PAIR, PLANT};
use super::{options, run_program};

#[test]
fn a_stamp_of_ten_digits_may_be_an_hour() {
    let text = "STATION;STAMP;TEMP\r\n 7;2024031323;  3.5\r\n 7;2024031400;  2.5\r\n";
    let flags = "--tick 1h --time-column STAMP --column value=TEMP";
    refuses(&GAUGE, flags, text, &["--time-format %Y%m%d%H "]);
    reads(&GAUGE, &format!("{flags} --time-format %Y%m%d%H"), text, &["Gauge(3.5) @ 0", "Gauge(2.5) @ 1"]);
}

#[test]
fn half_a_time_is_refused_when_the_other_half_is_beside_it() {
    for (date, time) in [("240313", "235900"), ("13/03/2024", "10.10.10"), ("2024-03-13", "22:00"), ("20240313", "930")]
    {
        let text = format!("Date,Time,value\n{date},{time},1\n");
        refuses(&GAUGE, "--tick 1m", &text, &["--time-column Date,Time", "--time-format"]);
        refuses(&GAUGE, "--tick 1m --time-column Date", &text, &["--time-column Date,Time"]);
    }
    reads(&GAUGE, "--tick 1d --time-column Date", "Date,Time,value\n2024-03-13,22:00,1\n", &["Gauge(1.0) @ 0"]);
    reads(&GAUGE, "--tick 1s", "Date,Time,value\n2024-03-13,1710324000,1\n", &["Gauge(1.0) @ 0"]);
    reads(&GAUGE, "--tick 1s --epoch-unit s", "Date,Time,value\n2024-03-13,60,1\n", &["Gauge(1.0) @ 0"]);
}

#[test]
fn a_time_may_be_in_several_columns() {
    for (header, time) in [
        ("Date,Time", "13/03/2024,22.05.00"),
        ("Date,Time", "20240313,2205"),
        ("Date,Time", "2024-03-13,10:05 PM"),
        ("Date,Time,Zone", "2024-03-13,23:05,+01:00"),
        ("Date,Hour,Minute", "2024-03-13,22,5"),
        ("YY,MM,DD,hh,mm", "2024,3,13,22,05"),
        ("D,M,Y,Time", "13,Mar,2024,22:05:00"),
    ] {
        assert_eq!(time_of(&["--time-column", header], header, time), "2024-03-13T22:05:00Z", "{time}");
    }
    let flags = ["--time-column", "Date,Time", "--time-format", "%y%m%d %H%M%S"];
    assert_eq!(time_of(&flags, "Date,Time", "240313,235900"), "2024-03-13T23:59:00Z");
    assert_eq!(time_of(&["--time-column", "a,b"], "\"a,b\"", "2024-03-13"), "2024-03-13T00:00:00Z");
    let text = "Date;Time;value;;\r\n13/03/2024;23.00.00;2,5;;\r\n14/03/2024;00.00.00;3;;\r\n;;;;\r\n";
    reads(&GAUGE, "--tick 1h --time-column Date,Time", text, &["Gauge(2.5) @ 0", "Gauge(3.0) @ 1"]);
    let settled_later = "Date,Time,value\n12/03/2024,23:00,1\n13/03/2024,00:00,2\n";
    let outcome = from_file(&GAUGE, &["--tick=1h", "--time-column=Date,Time"], settled_later);
    assert_eq!(outcome.calls(), ["Gauge(1.0) @ 0", "Gauge(2.0) @ 1"]);
}

#[test]
fn a_zone_named_from_utc_is_east_for_a_plus() {
    for zone in ["UTC+2", "gmt+02:00", "+2", "Etc/GMT-2"] {
        assert_eq!(time_of(&["--time-zone", zone], "time", "2024-03-01 10:00"), "2024-03-01T08:00:00Z", "{zone}");
    }
}

#[test]
fn a_day_may_end_at_24() {
    assert_eq!(time_of(&[], "time", "2024-02-29T24:00:00+01:00"), "2024-02-29T23:00:00Z");
    assert_eq!(time_of(&[], "time", "31.12.2023 24:00"), "2024-01-01T00:00:00Z");
    refuses(&GAUGE, "--tick 1s", "time,value\n2024-02-29T24:00:01,1\n", &["is not a time"]);
}

#[test]
fn a_format_that_can_never_match_is_a_usage_error() {
    for format in ["%H:%M", "%b %d %H:%M:%S", "yyyy-MM-dd", "%Y-%m-%d %!"] {
        assert!(options(&PLANT, &["--tick=1s", "--time-format", format]).is_err(), "{format}");
    }
    for format in ["%s", "%Y%j", "%-d/%-m/%y %-I:%M %p", "%F %T%.f %z", "%F %T %Q"] {
        assert!(options(&PLANT, &["--tick=1s", "--time-format", format]).is_ok(), "{format}");
    }
}

#[test]
fn the_only_column_with_a_usual_name_is_the_time() {
    reads(&PAIR, "", "timestamp,key,value\n1,b,2\n", &["Pair(b, 2) @ 0"]);
    reads(&PAIR, "", "{\"@timestamp\": 1, \"key\": \"b\", \"value\": 2}\n", &["Pair(b, 2) @ 0"]);
    refuses(&PAIR, "", "timestamp,ts,key,value\n1,1,b,2\n", &["--time-column"]);
    refuses(&PAIR, "--column key=date", "date,value\n1,2\n", &["--time-column"]);
}

#[test]
fn a_stray_quote_spoils_only_its_line() {
    let text = "time,key,value\n0,\"north,1\n1,south,2\n2,south,3\n3,\"east\",4\n";
    refuses(&PAIR, "", text, &["line 2", "quote"]);
    let (_folder, flags) = with_rejects("");
    reads(&PAIR, &flags, text, &["Pair(south, 2) @ 0", "Pair(south, 3) @ 1", "Pair(east, 4) @ 2"]);
}

#[test]
fn a_second_header_renames_the_columns() {
    let first = ",table,_time,_value,host,zone\n,0,2024-03-13T10:00:00Z,1.5,web1,north\n\n#datatype,long,x,y,z,w\n";
    let flags = "--tick 1m --column device=host --column celsius=value";
    let text = format!("{first},table,_time,_value,cpu,host\n,1,2024-03-13T10:01:00Z,2.5,cpu0,web2\n");
    assert_eq!(reads(&PLANT, flags, &text, &["Temp(web1, 1.5) @ 0", "Temp(web2, 2.5) @ 1"]).passed_over, 2);
    let lacking = format!("{first},table,_time,_value,cpu,rack\n,1,2024-03-13T10:01:00Z,2.5,cpu0,r\n");
    refuses(&PLANT, flags, &lacking, &["line 6", "no column \"host\""]);
    let joined = "\u{feff}\u{feff}\"time\",\"value\"\n0,1\nExported by: me\n\u{feff}\"time\",\"value\"\n1,2\n";
    assert_eq!(reads(&GAUGE, "", joined, &["Gauge(1.0) @ 0", "Gauge(2.0) @ 1"]).passed_over, 2);
}

#[test]
fn missing_values_can_be_named() {
    let text = "time,key,value\n0,NA,north\n0,K1,north\n1,NA,south\n1,K1,south\n";
    let summary = reads(&PAIR, "--missing NA", text, &["Pair(K1, north) @ 0", "Pair(K1, south) @ 1"]);
    assert_eq!((summary.incomplete, summary.doubts.len()), (2, 0));
    assert_notes(&from_file(&PAIR, &[], text).result.unwrap(), "--missing \"NA\"");

    let text = "time;value\n0;2,5\n1;-200\n2;-200,0\n3;3,5\n";
    assert_eq!(reads(&GAUGE, "--missing -200", text, &["Gauge(2.5) @ 0", "Gauge(3.5) @ 3"]).incomplete, 2);

    let text = "time,value\n0,4.5\n1,unavailable\n2,unknown\n3,5.0\n";
    refuses(&GAUGE, "", text, &["--missing \"unavailable\""]);
    reads(&GAUGE, "--missing unavailable --missing unknown", text, &["Gauge(4.5) @ 0", "Gauge(5.0) @ 3"]);
}

#[test]
fn a_column_may_have_one_unit() {
    for unit in [" °C", "%", "ms", " m3/s"] {
        reads(&GAUGE, "", &format!("time,value\n0,12.5{unit}\n1,13{unit}\n"), &["Gauge(12.5) @ 0", "Gauge(13.0) @ 1"]);
    }
    refuses(&GAUGE, "", "time,value\n0,900 B\n1,1.5 kB\n", &["line 3", "unit, \"B\""]);
    refuses(&GAUGE, "", "time,value\n0,900\n1,1.5 kB\n", &["line 3", "not a number"]);
    refuses(&GAUGE, "", "time,value\n0,9 kB\n1,30\n", &["line 3", "unit"]);
    for slip in ["5k", "5 million", "9OOO", "0xFF"] {
        refuses(&GAUGE, "", &format!("time,value\n0,{slip}\n"), &["not a number"]);
    }
}

#[test]
fn an_integer_may_have_an_exponent() {
    reads(
        &MIXED,
        "",
        "relation,time,small,large\nCount,0,1e1,3.0E+01\nCount,1,-250e-1,0.0e-3\n",
        &["Count(10, 30) @ 0", "Count(-25, 0) @ 1"],
    );
    refuses(&MIXED, "", "relation,time,small,large\nCount,0,15e-1,0\n", &["not an integer"]);
}

#[test]
fn columns_may_be_lined_up_under_a_commented_header() {
    let text = "#YY  MM DD hh mm WSPD  ATMP\n#yr  mo dy hr mn m/s   degC\n2024 03 13 10 00  3.5    MM\n2024 03 13 10 10  3.0   7.5\n";
    let flags = "--tick 10m --time-column YY,MM,DD,hh,mm --column value=WSPD";
    reads(&GAUGE, flags, text, &["Gauge(3.5) @ 0", "Gauge(3.0) @ 1"]);
    let prose = "# The time and value of each\nThe time and the value\ntime,value\n0,1\n";
    assert_eq!(reads(&GAUGE, "", prose, &["Gauge(1.0) @ 0"]).passed_over, 2);
}

#[test]
fn a_header_may_have_a_label() {
    let text = "#path\tconn\n#fields\tts\tsrc\tdst\n#types\ttime\taddr\taddr\n1710324000.5\ta\tb\n#close\t2024\n";
    let flags = "--tick 1s --column key=src --column value=dst";
    assert_eq!(reads(&PAIR, flags, text, &["Pair(a, b) @ 0"]).passed_over, 3);
    let web = "#Version: 1.0\n#Fields: date time key value\n2024-03-13 10:00:00 a /\n";
    reads(&PAIR, "--tick 1s --time-column date,time", web, &["Pair(a, /) @ 0"]);
}

#[test]
fn comments_may_be_many() {
    let comments = "# a remark, of no use, but long enough for all of them to fill a mebibyte\n".repeat(15_000);
    let outcome = from_file(&GAUGE, &["--delimiter=tab"], &format!("{comments}time\tvalue\n0\t1.5\n# more\n1\tx\n"));
    assert!(outcome.error().contains("line 15004"), "{}", outcome.error());
    let text = format!("{}time\tvalue\n0\t1.5\n", "# remark, of no use\n".repeat(60));
    assert_eq!(reads(&GAUGE, "", &text, &["Gauge(1.5) @ 0"]).passed_over, 60);
    reads(&PAIR, "", "key,time,value\n#general,0,a\n", &["Pair(#general, a) @ 0"]);
    refuses(&PAIR, "", "key,time,value\n#general,0,a\n#random,soon,a\n", &["line 3"]);
}

#[test]
fn rows_of_units_are_passed_over() {
    let text = "\"TOA5\",\"Shed\",\"1\"\r\n\"TIMESTAMP\",\"RECORD\",\"Volts\"\r\n\"TS\",\"RN\",\"V\"\r\n\"\",\"\",\"Avg\"\r\n\
                \"2024-03-13 10:00:00\",1,12.5\r\n\"2024-03-13 11:00:00\",2,\"NAN\"\r\n\"2024-03-13 12:00:00\",3,12.25\r\n";
    let summary = reads(&GAUGE, "--tick 1h --column value=Volts", text, &["Gauge(12.5) @ 0", "Gauge(12.25) @ 2"]);
    assert_eq!((summary.incomplete, summary.passed_over), (1, 3));
    assert_notes(&summary, "line 3: passed over as a row of units");
    refuses(&GAUGE, "", "time,value\nsoon,1\n", &["line 2"]);
}

#[test]
fn prose_is_a_footer_only_at_the_end() {
    for footer in ["\nvalue: depth of the brook (m)\n", "(2 rows)\n", "Total,4\n", "Source: a gauge,\nand more\n"] {
        let summary =
            reads(&GAUGE, "", &format!("time,value\n0,1.5\n1,2.5\n{footer}"), &["Gauge(1.5) @ 0", "Gauge(2.5) @ 1"]);
        assert_notes(&summary, "passed over as a footer");
        assert_eq!(summary.ticks, 2);
        refuses(&GAUGE, "", &format!("time,value\n0,1.5\n{footer}1,2.5\n"), &["line "]);
    }
    refuses(&GAUGE, "", "time,value\n0,1.5\n\n1\n", &["line 4"]);
}

#[test]
fn a_faulty_record_is_not_passed_over() {
    for rows in [
        ",a,b\n",
        "never,a,b\n",
        "1,a,b\n#N/A,a,b\n",
        "1,a,b\n#VALUE!,a,b\n",
        "1,a,b\ndisk full\n2x,a,b\n",
        "1,a,b\nfe80::2",
    ] {
        refuses(&PAIR, "", &format!("time,key,value\n{rows}"), &["line "]);
    }
    refuses(
        &GAUGE,
        "--tick 1m --time-column Date,Time",
        "Date,Time,value\n2024-01-01,,1\n",
        &["part of the time is missing"],
    );
    refuses(&GAUGE, "", r#"{"a":[{"time":1,"value":1}],"b":[{"time":2,"value":1}]}"#, &["two arrays"]);
    reads(&GAUGE, "--tick 1s", "time,value,day\n5,1,Monday\n", &["Gauge(1.0) @ 0"]);
}

#[test]
fn json_keys_may_be_nested() {
    let flags = "--column key=host.name --column value=alert.rule.id --time-column meta.at";
    let text = r#"{"meta": {"at": 0}, "host": {"name": "web1"}, "alert": {"rule.id": "scan"}}
                  {"meta": {"at": 1}, "host.name": "web2", "host": {"name": "no"}, "alert": {"rule": {"id": "probe"}}}
                  {"meta": {"at": 2}, "host": null, "alert": {"rule": {"id": "probe"}}}"#;
    assert_eq!(reads(&PAIR, flags, text, &["Pair(web1, scan) @ 0", "Pair(web2, probe) @ 1"]).incomplete, 1);
}

#[test]
fn a_key_may_be_absent_unless_it_always_is() {
    let text = "{\"time\":0,\"key\":\"a\"}\n{\"time\":1,\"key\":\"b\",\"value\":\"dns\"}\n{\"time\":2,\"key\":\"c\"}\n";
    assert_eq!(reads(&PAIR, "", text, &["Pair(b, dns) @ 1"]).incomplete, 2);
    refuses(&PAIR, "--column value=vlaue", text, &["line 1", "no key \"vlaue\""]);
}

#[test]
fn records_may_be_wrapped_in_an_object() {
    let records = r#"[{"time":0,"key":"a","value":"Put"},{"time":1,"key":"b","value":"]"}]"#;
    for text in [
        format!(r#"{{"Records":{records}}}"#),
        format!("{{\n  \"links\": [{{\"a\": \"[\"}}],\n  \"hits\": {{\"value\": {records}, \"n\": 2}}\n}}\n"),
        format!("{{\"r\":{}]}}\n{{\"r\":[{}}}", &records[..35], &records[36..]),
    ] {
        reads(&PAIR, "", &text, &["Pair(a, Put) @ 0", "Pair(b, ]) @ 1"]);
    }
    reads(&PAIR, "", &format!(r#"{{"items":{records},"time":5,"key":"k","value":"v"}}"#), &["Pair(k, v) @ 0"]);
    refuses(&PAIR, "", &format!(r#"{{"r":{records}"#), &["never closed"]);
    refuses(&PAIR, "", &format!(r#"{{"r":{records}}} {{"error":1}}"#), &["no array \"r\""]);
}

#[test]
fn a_refusal_says_what_the_file_lacks() {
    let flags = "--column key=name --column value=power";
    refuses(&PAIR, flags, "timestamp, name [id], power [W]\n1, a, 2\n", &["no column \"name\"", "\"power [W]\""]);
    refuses(&GAUGE, "", "0,1.5\n1,2.5\n", &["--header"]);
    refuses(&GAUGE, "--tick 1s", "time,value\n14:28:36,1\n", &["has no date", "--date"]);
    let nested = r#"{"time": 1, "host": {"name": "a", "load": {"now": 2}}, "tags": {}}"#;
    refuses(&GAUGE, "--column value=load", nested, &[r#""time", "host.name", "host.load.now", "tags""#]);
    refuses(&GAUGE, "", r#"{"time": {"$date": 1}, "value": 1}"#, &["name a key in it"]);
}

#[test]
fn a_run_that_got_nothing_out_of_its_file_says_why() {
    let (_folder, flags) = with_rejects("");
    assert_notes(&reads(&GAUGE, &flags, "time,value\n0,1x\n1,2x\n", &[]), "every record was rejected, the first in");
    let facts = ["Gauge(1.0) @ 0"; 3];
    assert_notes(&reads(&GAUGE, "--tick 1h", "time,value\n1,1\n2,1\n3,1\n", &facts), "all fall in one tick");
    let help = |text| run_program(&GAUGE, &[], text).result.unwrap_err().help();
    assert!(help("time,value\n0,1x\n").unwrap().contains("--rejects"));
    assert_eq!(help("time,vlaue\n0,1\n"), None);
}

#[test]
fn code_pages_are_known_by_their_numbers() {
    for (name, bytes, text) in [
        ("cp437", &[0x82][..], "é"),
        ("CP850", &[0x9b], "ø"),
        ("cp932", &[0x82, 0xa0], "あ"),
        ("cp949", &[0xb0, 0xa1], "가"),
    ] {
        let file = [b"time,key,value\n0,", bytes, b",v\n"].concat();
        assert_eq!(run_program(&PAIR, &["--encoding", name], file).calls(), [format!("Pair({text}, v) @ 0")]);
    }
}

#[test]
fn a_flag_names_the_columns_of_a_file_without_a_header() {
    let (flags, facts) = ("--header time,place,value", ["Gauge(1.5) @ 0", "Gauge(2.5) @ 1"]);
    for text in [
        "0,a,1.5\n1,b,2.5\n",
        "\u{feff}0;a b;1,5\r\n1;b;2,5",
        "# no names here\n\n0\ta, b\t1.5\n1\tb\t2.5\n",
        "0\ta,b,c\t1.5\n1\tb\t2.5\n",
        "An export\nvalue|time\n1.5|0\n2.5|1\n",
        "{\"time\": 0, \"value\": 1.5}\n{\"time\": 1, \"value\": 2.5}\n",
    ] {
        reads(&GAUGE, flags, text, &facts);
    }
    refuses(&GAUGE, flags, "0,1.5\n1,2.5\n", &["line 1", "the row has 2 cells, but --header names 3"]);
    refuses(&GAUGE, flags, "0  a  1.5\n1  b  2.5\n", &["--delimiter"]);
    reads(&GAUGE, &format!("{flags} --delimiter spaces"), "0  a  1.5\n1  b  2.5\n", &facts);
    refuses(&GAUGE, "--header time,depth", "0,1.5\n", &["no column \"value\""]);
}

#[test]
fn times_without_a_date_are_of_the_given_day_and_may_not_pass_midnight() {
    let flags = "--tick 1m --date 2024-03-01 --lateness 5m";
    let text = "time,value\n9:00,1\n09:02:10.5,3\n09:01Z,2\n2:00:01 PM,4\n24:00,5\n";
    let facts = ["Gauge(1.0) @ 0", "Gauge(2.0) @ 1", "Gauge(3.0) @ 2", "Gauge(4.0) @ 300", "Gauge(5.0) @ 900"];
    reads(&GAUGE, flags, text, &facts);
    let in_paris = ["--date", "2024-03-01", "--time-zone", "+01:00"];
    assert_eq!(time_of(&in_paris, "time", "00:30:00"), "2024-02-29T23:30:00Z");
    refuses(&GAUGE, flags, "time,value\n23:59,1\n00:01,2\n", &["line 3", "one day"]);
    refuses(&GAUGE, flags, "time,value\n17:00,1\n08:00,2\n", &["line 3", "one day"]);
    refuses(&GAUGE, flags, "time,value\n142831,1\n", &["is a number"]);
    refuses(&GAUGE, flags, "time,value\n25:00,1\n", &["is not a time of day"]);
    assert!(options(&GAUGE, &["--date", "2024-03-01"]).is_err());
}

#[test]
fn zeek_has_no_quoting() {
    let rows = "1\ta\t1\t\"x\n2\t\"b\"\t2\tcurl\n3\tc\t3\ty\"\n";
    for top in ["#separator \\x09\n", ""] {
        let text = format!("{top}#fields\tts\tkey\tvalue\tuser_agent\n{rows}");
        reads(&PAIR, "", &text, &["Pair(a, 1) @ 0", "Pair(\\b\\, 2) @ 1", "Pair(c, 3) @ 2"]);
    }
}

#[test]
fn a_quote_between_tabs_does_not_swallow_records() {
    refuses(&PAIR, "", "time\tkey\tvalue\n1\ta\t\"x\n2\tb\tcurl\n3\tc\ty\"\n", &["line 2", "quote"]);
    reads(&PAIR, "", "time\tkey\tvalue\tnote\n1\ta\tb\t\"x\n2\ny\"\n", &["Pair(a, b) @ 0"]);
    reads(&PAIR, "", "time,key,value,note\n1,a,b,\"x\n2,c,d,y\"\n", &["Pair(a, b) @ 0"]);
}

#[test]
fn zeek_names_its_missing_values() {
    let log = |unset: &str, time: u8| {
        format!(
            "#separator \\x09\n#empty_field\t(empty)\n#unset_field\t{unset}\n#fields\tts\tkey\tvalue\n\
             {time}\t-\ta\n{time}\t?\ta\n{time}\tb\t(empty)\n#close\t2024\n"
        )
    };
    assert_eq!(reads(&PAIR, "", &(log("-", 0) + &log("?", 1)), &["Pair(?, a) @ 0", "Pair(-, a) @ 1"]).incomplete, 4);
    assert_notes(&reads(&PAIR, "", "time,key,value\n0,-,a\n", &["Pair(-, a) @ 0"]), "--missing \"-\"");
}

#[test]
fn a_key_that_is_read_may_not_come_twice() {
    for host in
        [r#"{"name": "a", "name": "b"}"#, r#"{"Name": "a", "NAME": "b"}"#, r#"{"name": "a"}, "host": {"name": "b"}"#]
    {
        refuses(&PAIR, "--column key=host.name", &format!(r#"{{"time": 0, "value": 1, "host": {host}}}"#), &["twice"]);
    }
    let unread = r#"{"time": 0, "value": 1, "host": {"name": "a", "Name": "b", "x": 1, "x": 2}}"#;
    reads(&PAIR, "--column key=host.name", unread, &["Pair(a, 1) @ 0"]);
    refuses(&GAUGE, "--tick 1s --time-column d,t", "d,t,t,value\n2024-03-01,10:00,11:00,1\n", &["twice"]);
}

#[test]
fn a_wrapper_may_be_empty() {
    let full = r#"{"Records": [{"time": 0, "value": 1}]}"#;
    for empty in
        [r#"{"Records": []}"#, "{\n \"count\": 0,\n \"hits\": {\"hits\": [\n ]}\n}\n", r#"{"a": [], "value": []}"#]
    {
        reads(&GAUGE, "", empty, &[]);
        reads(&GAUGE, "", &format!("{empty}\n{empty}{full}"), &["Gauge(1.0) @ 0"]);
    }
    refuses(&GAUGE, "", "{\"Records\": []}\n\n{\"time\": \"soon\"}", &["line 3"]);
    refuses(&GAUGE, "", r#"{"tags": [], "value": 1}"#, &["no key \"time\""]);
    refuses(&GAUGE, "", r#"{"errors": [], "rows": [{"when": 1, "load": 2}]}"#, &["no key \"time\""]);
    refuses(&GAUGE, "", r#"{"Records": []"#, &["bad JSON"]);
}
