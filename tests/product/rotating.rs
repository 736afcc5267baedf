//! Each record of a followed log is read once, however the log is rotated and whatever the command was doing then.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::thread::{scope, sleep};
use std::time::Duration;

use crate::site::{Running, Site, assert_says, wait_until};

const FOLLOWING: &str = "--follow --emit answers --output out --checkpoint saved --checkpoint-every 1ms";

/// Shell functions. `orders 1 2` prints orders that become late at once, each with a later time than the one before.
/// Order 0 is bad JSON, for files that must not be read.
const TOOLS: &str = r#"
orders() { for n; do printf '{"relation":"Order","time":%s0,"id":%s}\n{"time":%s5}\n' $n $n $n; done; }
"#;

/// What the command does while its log is rotated.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Meanwhile {
    Running,
    Paused,
    Down,
}

use Meanwhile::{Down, Paused, Running as Watching};

/// `late_orders`, following a log.
struct Follower {
    site: Site,
    arguments: String,
    running: Option<Running>,
}

impl Follower {
    fn start(arguments: &str, setup: &str) -> Self {
        let mut follower =
            Self { site: Site::new("late_orders"), arguments: format!("{FOLLOWING} {arguments}"), running: None };
        follower.shell(setup);
        follower.restart();
        follower
    }

    fn restart(&mut self) {
        self.running = None;
        let mut command = self.site.command(&self.arguments);
        let said = fs::File::options().create(true).append(true).open(self.site.path("said")).unwrap();
        self.running = Some(Running(command.env("TMPDIR", self.site.path("missing")).stderr(said).spawn().unwrap()));
    }

    fn shell(&self, script: &str) {
        let mut shell = Command::new("sh");
        shell.args(["-ec", &format!("{TOOLS}{script}")]).current_dir(&self.site.folder);
        assert!(shell.status().unwrap().success(), "{script}");
    }

    #[track_caller]
    fn wait_for(&mut self, name: &str, text: &str) {
        let process = &mut self.running.as_mut().unwrap().0;
        wait_until(|| {
            assert_eq!(process.try_wait().unwrap(), None, "{}", self.site.read("said"));
            self.site.read(name).contains(text)
        });
    }

    #[track_caller]
    fn wait_for_order(&mut self, order: u64) {
        self.wait_for("out", &format!("\"order\": {order}}}"));
    }

    fn signal(&self, name: &str) {
        self.running.as_ref().unwrap().signal(name);
    }

    fn stop(&mut self) {
        self.signal("TERM");
        assert_eq!(self.running.take().unwrap().0.wait().unwrap().code(), Some(143));
    }

    fn during(&mut self, meanwhile: Meanwhile, script: &str) {
        match meanwhile {
            Watching => self.shell(script),
            Paused => {
                self.signal("STOP");
                self.shell(script);
                self.signal("CONT");
            }
            Down => {
                self.stop();
                self.shell(script);
                self.restart();
            }
        }
    }

    fn orders(&self) -> Vec<u64> {
        let order = |line| serde_json::from_str::<serde_json::Value>(line).unwrap()["args"]["order"].as_u64().unwrap();
        self.site.read("out").lines().map(order).collect()
    }

    /// Waits for the last of these orders, and checks that the others came before it. Gives the command's notes.
    #[track_caller]
    fn has_read(&mut self, orders: &[u64]) -> String {
        self.wait_for_order(*orders.last().unwrap());
        self.stop();
        let said = self.site.read("said");
        assert_eq!(self.orders(), orders, "{said}");
        said.lines().filter(|line| line.starts_with("note:") && !line.contains("no facts of")).collect()
    }
}

/// The `setup` writes order 1. Each script then writes orders 2 to 4, rotating the log between them.
fn reads_each_once(log: &str, setup: &str, scripts: &[&str], states: &[Meanwhile]) {
    scope(|threads| {
        for (script, &meanwhile) in scripts.iter().flat_map(|script| states.iter().map(move |state| (script, state))) {
            let case = move || {
                let mut follower = Follower::start(log, setup);
                follower.wait_for_order(1);
                follower.during(meanwhile, script);
                assert_eq!(follower.has_read(&[1, 2, 3, 4]), "");
            };
            std::thread::Builder::new().name(format!("{meanwhile:?}: {script}")).spawn_scoped(threads, case).unwrap();
        }
    });
}

#[test]
fn a_neighbour_with_a_similar_name_is_not_read() {
    let cases = [("web1", "web10"), ("app", "app2"), ("app", "app-2"), ("web.1", "web.2"), ("app", "app.log.2")];
    for (own, other) in cases {
        let script = |first: &str, second: &str| {
            let rotate = |mark: &str| [own, other].map(|stem| format!("mv {stem}.log {stem}{mark};")).concat();
            format!(
                "orders 2 >> {own}.log; orders 70 > {other}.log; {} orders 3 > {own}.log; orders 80 > {other}.log; {} \
                 orders 4 > {own}.log",
                rotate(first),
                rotate(second)
            )
        };
        let scripts = [script(".log.2", ".log.1"), script("-20250101.log", "-20250102.log")];
        reads_each_once(&format!("{own}.log"), &format!("orders 1 > {own}.log"), &[&scripts[0], &scripts[1]], &[Down]);
    }
}

#[test]
fn the_old_file_is_read_for_as_long_as_it_is_written() {
    for meanwhile in [Watching, Down] {
        let mut follower = Follower::start("log", "orders 1 > log");
        follower.wait_for_order(1);
        follower.during(meanwhile, "mv log log.1; orders 2 > log");
        follower.wait_for_order(2);
        follower.during(meanwhile, "orders 3 >> log.1");
        follower.wait_for_order(3);
        follower.during(meanwhile, "orders 4 >> log");
        follower.wait_for_order(4);
        follower.during(meanwhile, "orders 5 >> log.1; mv log.1 log.2; mv log log.1; orders 6 > log");
        assert_eq!(follower.has_read(&[1, 2, 3, 4, 5, 6]), "");
    }
}

#[test]
fn two_files_that_grow_at_once_are_each_read_once_through_kills() {
    let mut follower = Follower::start("--lateness 1000 log", "orders 1 > log");
    follower.wait_for("saved/checkpoint", "\"records\":2");
    follower.shell("mv log log.1; orders 2 > log");
    follower.wait_for("saved/checkpoint", "\"records\":4");
    for order in (3..40).step_by(2) {
        follower.shell(&format!("orders {order} >> log.1; orders {} >> log", order + 1));
        sleep(Duration::from_millis(order));
        follower.restart();
    }
    follower.shell("echo '{\"time\":9000}' >> log");
    follower.has_read(&Vec::from_iter(1..=40));
    assert_says(&follower.site.read("said"), " 40 facts");
}

#[test]
fn the_target_of_a_link_may_be_rotated() {
    let scripts = [
        "orders 2 >> log; mv real/own real/own.2; orders 3 > real/own.1; orders 4 > real/own",
        "orders 2 >> log; cp real/own real/own.2; gzip real/own.2; orders 3 > real/own.1; orders 4 > real/own",
    ];
    reads_each_once("log", "mkdir real; orders 1 > real/own; ln -s real/own log", &scripts, &[Paused, Down]);
    let turned = "orders 2 >> log; orders 3 > real/log-20250102; orders 4 > real/log-20250103; \
                  ln -sf real/log-20250103 log";
    let setup = "mkdir real; orders 1 > real/log-20250101; ln -s real/log-20250101 log";
    reads_each_once("log", setup, &[turned], &[Paused, Down]);
}

#[test]
fn times_of_change_do_not_mislead() {
    let both = "orders 2 >> log; mv log.1 log.3; mv log log.2; orders 3 > log.1; orders 4 > log; sleep 0.02";
    let scripts = [
        format!("{both}; touch log.3"),
        format!("{both}; touch log.2"),
        format!("{both}; touch -t 200001010000 log.1"),
        format!("{both}; gzip log.*; touch -r log.3.gz log.1.gz log.2.gz"),
    ];
    let scripts = scripts.each_ref().map(String::as_str);
    reads_each_once("log", "orders 0 > log.1; sleep 0.02; orders 1 > log", &scripts, &[Paused, Down]);
}

#[test]
fn numbers_may_count_up() {
    let script = |own: u8| {
        format!("orders 2 >> log; mv log log.{own}; sleep 0.02; orders 3 > log.{}; sleep 0.02; orders 4 > log", own + 1)
    };
    reads_each_once("log", "orders 1 > log", &[&script(1)], &[Paused, Down]);
    reads_each_once("log", "orders 0 > log.1; sleep 0.05; orders 1 > log", &[&script(2)], &[Paused, Down]);
}

#[test]
fn a_compressed_file_that_may_be_old_or_new_gets_a_note() {
    let script = "orders 2 >> log; mv log log.1; gzip log.1; sleep 0.05; orders 3 > log.2; gzip log.2; orders 4 > log";
    for meanwhile in [Paused, Down] {
        let mut follower = Follower::start("log", "orders 1 > log");
        follower.wait_for_order(1);
        follower.during(meanwhile, script);
        assert_says(&follower.has_read(&[1, 2, 4]), "log.2.gz is not read");
    }
}

#[test]
fn numbers_may_go_round_in_a_circle() {
    for [oldest, older, own, between] in [[1, 2, 3, 4], [2, 3, 4, 1], [3, 4, 1, 2], [4, 1, 2, 3]] {
        let setup =
            format!("for n in {between} {oldest} {older}; do orders 0 > log.$n; done; sleep 0.05; orders 1 > log");
        let script = format!(
            "orders 2 >> log; mv log log.{own}; sleep 0.05; orders 3 > log; mv log log.{between}; sleep 0.05; orders 4 > log"
        );
        reads_each_once("log", &setup, &[&script], &[Paused, Down]);
    }
}

#[test]
fn a_leftover_with_a_later_name_is_not_read() {
    for (leftovers, rotation) in [
        ("log.0 log.1", "mv log.1 log.2; mv log log.1"),
        ("log-2025010123", "mv log log-20250102"),
        ("log-20991231", "mv log log-20250102"),
        ("", "orders 0 > log.tmp; sleep 0.05; mv log log.1"),
    ] {
        let setup = format!("for name in {leftovers}; do orders 0 > $name; done; sleep 0.05; orders 1 > log");
        let script = format!("orders 2 >> log; {rotation}; orders 3 4 > log");
        reads_each_once("log", &setup, &[&script], &[Paused, Down]);
    }
}

#[test]
fn the_log_of_another_process_is_not_read() {
    let script =
        "orders 2 >> app.log; mv app.log app.log.1; sleep 0.05; orders 70 > app-481516.log; orders 3 4 > app.log";
    reads_each_once("app.log", "orders 1 > app.log", &[script], &[Paused, Down]);
}

#[test]
fn a_compressed_file_needs_no_room_to_be_read() {
    let script = "orders 2 >> log; mv log log.2; orders 3 > log.1; gzip log.2 log.1; orders 4 > log";
    reads_each_once("log", "orders 1 > log", &[script], &[Paused, Down]);
    // This one is longer than what is kept of it in memory.
    reads_each_once("log", "yes '{\"time\":0}' | head -n 40000 > log; orders 1 >> log", &[script], &[Down]);
}

#[test]
fn what_cannot_be_read_of_a_file_in_between_gets_a_note() {
    for (between, read, note) in [
        ("printf '\\3757zXZ\\0\\0\\n' > log.1.xz", &[1, 2, 4][..], "log.1.xz"),
        ("orders 3 | gzip | head -c 20 > log.1.gz", &[1, 2, 4], "log.1.gz"),
        ("(orders 3; printf '{\"time\":9') | gzip > log.1.gz", &[1, 2, 3, 4], "within a line"),
    ] {
        let mut follower = Follower::start("log", "orders 1 > log");
        follower.wait_for_order(1);
        follower.during(Down, &format!("orders 2 >> log; mv log log.2; {between}; orders 4 > log"));
        assert_says(&follower.has_read(read), note);
    }
}

#[test]
fn a_copy_is_not_a_later_file() {
    let scripts = [
        "orders 2 3 >> log; mv log log.tmp; sleep 0.02; cp log.tmp log.1; orders 4 > log",
        "orders 2 3 >> log; mv log log.tmp; sleep 0.02; head -c 70 log.tmp > log.1; orders 4 > log",
        "orders 2 >> log; cp log log.2; rm log; orders 3 > log.tmp; head -c 70 log.tmp > log.1; orders 4 > log",
        "orders 2 >> log; cp log log.3; orders 3 >> log; cp log log.2; mv log log.1; orders 4 > log",
        "orders 2 >> log; mv log log.3; orders 3 > log.2; cp log.2 log.1; orders 4 > log",
    ];
    reads_each_once("log", "orders 1 > log", &scripts, &[Paused, Down]);
}

#[test]
fn a_header_alone_does_not_make_two_files_the_same() {
    let rotations = ["cp log log.1", "mv log log.1", "gzip < log > log.1.gz; rm log"];
    for (rotation, meanwhile) in rotations.iter().flat_map(|rotation| [(rotation, Paused), (rotation, Down)]) {
        let header = "echo relation,time,id > log";
        let setup = format!("{header}; echo Order,0,0 >> log; mv log log.2; sleep 0.02; {header}");
        let mut follower = Follower::start("log", &setup);
        follower.wait_for("saved/checkpoint", "hypo");
        sleep(Duration::from_millis(100));
        let script = format!("echo Order,10,1 >> log; {rotation}; {header}; printf 'Order,20,2\\nShip,25,0\\n' >> log");
        follower.during(meanwhile, &script);
        assert_eq!(follower.has_read(&[1, 2]), "");
    }
}

#[test]
fn old_files_may_be_kept_in_another_folder() {
    let script = |old: &str| {
        format!("orders 2 >> logs/log; mv logs/log {old}/log.2; orders 3 > {old}/log.1; orders 4 > logs/log")
    };
    let setup = "mkdir -p logs/old logs/other far; orders 1 > logs/log; orders 70 > logs/other/log.1";
    let packed = script("logs/old") + "; gzip logs/old/*";
    reads_each_once("logs/log", setup, &[&script("logs/old"), &packed], &[Paused, Down]);
    if cfg!(target_os = "linux") {
        reads_each_once("logs/log", setup, &[&script("far")], &[Paused]);
    }

    let mut follower = Follower::start("logs/log", setup);
    follower.wait_for_order(1);
    follower.during(Paused, "cp logs/log far/log.2; rm logs/log; orders 2 > far/log.1; orders 3 > logs/log");
    assert_says(&follower.has_read(&[1, 3]), "any file that came between");
}

#[test]
fn a_log_that_does_not_exist_yet_is_waited_for() {
    for meanwhile in [Watching, Paused, Down] {
        let mut follower = Follower::start("log", "orders 0 > log.1; sleep 0.05");
        follower.wait_for("said", "log does not exist yet");
        follower.wait_for("saved/checkpoint", "hypo");
        follower.during(meanwhile, "orders 1 > log; mv log.1 log.2; mv log log.1; orders 2 > log");
        follower.has_read(&[1, 2]);
    }
}

#[test]
fn a_missing_log_does_not_hold_up_another() {
    Follower::start("log absent", "orders 1 > log").has_read(&[1]);
}

#[test]
fn a_hangup_saves_and_the_log_is_followed_on() {
    let site = Site::new("late_orders");
    site.write("log", "relation,time,id\nOrder,0,1\nShip,5,0\n");
    let running = site.start("--follow --output out --checkpoint saved --checkpoint-every 1h log", "");
    site.wait_for("out", "confirmed");
    running.signal("HUP");
    site.wait_for("saved/checkpoint", "\"records\":2");
    running.signal("HUP");
    site.append("log", "Order,10,2\nShip,15,0\n");
    site.wait_for("out", "\"order\": 2");
    running.signal("TERM");
    running.ends_with(143);
}

/// Saved by the release before. It must stay readable, so it is never made anew.
#[test]
fn a_followed_checkpoint_of_format_2_resumes() {
    let saved = Path::new(crate::ROOT).join("tests/product/saved/followed-2");
    let setup = format!(
        "mkdir saved; cp '{0}/checkpoint' saved; cp '{0}/out' .; orders 1 2 > log.2; orders 3 > log.1; orders 4 > log",
        saved.display()
    );
    assert_eq!(Follower::start("log", &setup).has_read(&[1, 2, 3, 4]), "");
}

/// Rotates `logs/log` at once, after the `directives`.
fn logrotate(directives: &str) -> String {
    let directives = directives.replace(", ", "\\n");
    format!(
        "printf '%s/logs/log {{\\nrotate 99\\nmissingok\\n%b\\n}}\\n' \"$PWD\" '{directives}' > conf; chmod 600 conf; \
         logrotate -f -s state conf"
    )
}

#[test]
#[ignore = "needs logrotate"]
fn logrotate_loses_and_repeats_nothing_in_any_mode() {
    let ways = ["create", "nocreate", "copytruncate", "copy", "renamecopy"];
    let extras = ["", "compress", "compress, delaycompress", "olddir old", "olddir old, compress", "dateext"];
    for (way, extra) in ways.iter().flat_map(|way| extras.map(|extra| (way, extra))) {
        // It refuses to rotate to one date twice.
        let rotate = |day: u8| logrotate(&format!("{way}, {extra}, dateformat -%Y%m0{day}"));
        let script =
            format!("orders 2 >> logs/log; {}; orders 3 >> logs/log; {}; orders 4 >> logs/log", rotate(2), rotate(3));
        let before = if *way == "copy" { String::new() } else { format!("orders 0 > logs/log; {};", rotate(1)) };
        let setup = format!("mkdir -p logs/old; chmod 700 logs; {before} orders 1 >> logs/log");
        reads_each_once("logs/log", &setup, &[&script], &[Watching, Paused, Down]);
    }
}

#[test]
#[ignore = "needs logrotate"]
fn the_manuals_stanza_for_the_output_loses_no_answer() {
    let manual = fs::read_to_string(Path::new(crate::ROOT).join("docs/operating.md")).unwrap();
    let stanza = manual.split_once(".jsonl {\n").unwrap().1.split_once('}').unwrap().0;
    let mut follower = Follower::start("log", "orders 1 > log");
    follower.wait_for_order(1);
    follower.site.write("conf", &format!("{} {{\n{stanza}}}\n", follower.site.path("out").display()));
    follower.shell(
        "chmod 600 conf; (for n in $(seq 2 2000); do orders $n; sleep 0; done >> log) &
         for n in $(seq 6); do sleep 0.2; logrotate -f -s state conf; done; wait; orders 2001 >> log",
    );
    follower.wait_for_order(2001);
    follower.shell("test $(gzip -dcf out* | wc -l) = 2001");
}
