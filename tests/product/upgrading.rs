//! Engines that each release saved, one for each kind of store and plan, go on as if they had never stopped.
//!
//! The saved files, and the rules and streams behind them, are never changed. To make the files of a new case or
//! release, copy this file and `saved` to a checkout of that release, and run it there with `HYPO_SAVE` set to the name
//! of the release's folder. It writes the files that the folder lacks.

use std::fmt::Debug;
use std::fs;
use std::path::Path;

use hypo_runtime::{Engine, Persistent, Query};

/// A folder of `saved` for each release.
const RELEASES: [&str; 2] = ["0.1.0", "format-2"];

/// A program's own types, behind one interface.
struct Case<Q: Query> {
    /// Takes the static facts.
    start: fn(&[&str]) -> Engine<Q::Program>,
    /// Whether the engine took the fact.
    push: fn(&mut Engine<Q::Program>, &str) -> bool,
}

impl<Q: Query<Program: Persistent, Time: Debug> + Debug> Case<Q> {
    fn build(&self, words: &[&str]) -> Engine<Q::Program> {
        let mut engine = (self.start)(&words.iter().filter_map(|word| word.strip_prefix('S')).collect::<Vec<_>>());
        self.play(&mut engine, words);
        engine
    }

    /// All that the engine says before the words and after each, and the answers that they confirm.
    fn play(&self, engine: &mut Engine<Q::Program>, words: &[&str]) -> (Vec<Vec<String>>, Vec<String>) {
        let (mut said, mut answers) = (vec![says::<Q>(engine)], Vec::new());
        for &word in words.iter().filter(|word| !word.starts_with(['S', '|'])) {
            if word == "." {
                engine.step();
                said.push(says::<Q>(engine));
                // Not the evidence: it must be an answer that depends on the saved state.
                answers.extend(engine.confirmed::<Q>().map(|answer| format!("{:?}", (&*answer, answer.time()))));
            } else if !(self.push)(engine, word) {
                said.push(vec![format!("refused {word}")]);
            }
        }
        answers.sort();
        (said, answers)
    }

    fn check(&self, release: &str, name: &str, stream: &str) {
        let words: Vec<_> = stream.split_whitespace().chain(["."; 12]).collect();
        let cuts: Vec<_> = (0..words.len()).filter(|&at| words[at] == "|").collect();
        assert!(!cuts.is_empty());
        for (number, cut) in (1..).zip(cuts) {
            let (before, after) = words.split_at(cut);
            let (file, mut unbroken) = (format!("{release}/{name}-{number}.jsonl"), self.build(before));
            let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("product/saved").join(&file);
            if std::env::var_os("HYPO_SAVE").is_some_and(|folder| folder == release) && !path.exists() {
                unbroken.save(fs::File::create(&path).unwrap()).unwrap();
            }
            let restored = Engine::restore(&fs::read(path).expect(&file)[..]);
            let (said, answers) = self.play(&mut restored.expect(&file), after);
            assert_eq!(said, self.play(&mut unbroken, after).0, "{file}");

            let only_ticks: Vec<_> = before.iter().copied().filter(|&word| word == ".").collect();
            assert_ne!(answers, self.play(&mut self.build(&only_ticks), after).1, "no answer needs {file}");
        }
    }
}

fn says<Q: Query>(engine: &Engine<Q::Program>) -> Vec<String> {
    let confirmed = engine.confirmed::<Q>().map(|answer| format!("confirmed at {}: {answer}", answer.tick()));
    let mut lines: Vec<_> = confirmed.chain(engine.possible::<Q>().map(|answer| answer.to_string())).collect();
    lines.sort();
    lines
}

/// Each case has a name, perhaps a worker, a stream, and rules for `Q`.
///
/// In a stream, `Aa` is `A("a")`, `Ba5` is `B("a", 5)`, `Lab` is `L("a", "b")`, and `Ma`, `Na` and `Sa` are like `Aa`.
/// `.` closes a tick, and `|` is where a file was saved. Twelve idle ticks follow.
macro_rules! cases {
    ($($name:ident $(($worker:literal of $workers:literal))?: $stream:literal { $($rules:tt)* })*) => {$(
        #[test]
        fn $name() {
            hypo_runtime::hypo_program! {
                #[allow(deprecated, reason = "the engines were saved under these rules")]
                mod $name;
                domain Key;
                static S(x: Symbol);
                input A(x: Symbol);
                input B(x: Symbol, n: i64);
                input L(x: Symbol, y: Symbol);
                input M(key: Key);
                input N(key: Key);
                $($rules)*
                query Q(x);
            }
            use $name::{A, B, Key, L, M, N, Q, S};
            let case = Case::<Q> {
                start: |known| {
                    let mut builder = Engine::builder();
                    builder.add_members::<Key>(["a", "b", "c"]);
                    builder.extend(known.iter().map(|&x| S { x: x.into() }));
                    let (worker, workers) = [$(($worker, $workers),)? (0, 1)][0];
                    builder.build_worker(worker, workers).unwrap()
                },
                push: |engine, word| {
                    let (tick, x, rest) = (engine.open_tick(), &word[1..2], &word[2..]);
                    match &word[..1] {
                        "A" => engine.push_at(tick, A { x: x.into() }).is_ok(),
                        "B" => engine.push_at(tick, B { x: x.into(), n: rest.parse().unwrap() }).is_ok(),
                        "L" => engine.push_at(tick, L { x: x.into(), y: rest.into() }).is_ok(),
                        "M" => engine.push_at(tick, M { key: engine.member(x).unwrap() }).is_ok(),
                        "N" => engine.push_at(tick, N { key: engine.member(x).unwrap() }).is_ok(),
                        _ => panic!("{word} is no fact"),
                    }
                },
            };
            RELEASES.iter().for_each(|release| case.check(release, stringify!($name), $stream));
        }
    )*};
}

cases! {
    tested_value: "Ba9 Bb9 . . Bb1 Bc9 . | . Bc8 | . . Ba2 . Bb7 ." {
        Last(x, n) @ t <- B(x, n) @ t;
        Last(x, n) @ t + 1 <- Last(x, n) @ t, !B(x, _) @ t + 1;
        High(x) @ t <- Last(x, n) @ t, if n > 5;
        Q(x) @ t <- High(x) @ all t - 3..=t;
    }
    hashed_input: "Aa Ab . Aa Ab Ac . | Aa Ac . Ac" {
        Q(x) @ t <- A(x) @ t, A(x) @ t + 1, A(x) @ t + 2;
    }
    scanned_input: "Aa . Ab . Ac . Ba1 . Ad . | . Bc1" {
        Q(x) @ t <- A(x) @ t, !B(x, _) @ any t..=t + 8;
    }
    bitset_input: "Ma Mb . Nb Mc . | Na . Ma" {
        Q(x) @ t <- M(x) @ t, !N(x) @ t + 1, !M(x) @ t + 2;
    }
    filtered_input: "Ba9 Bb1 . Bc7 . | Aa Ab . Ac" {
        Q(x) @ t <- B(x, n) @ t, if n > 5, A(x) @ t + 2;
    }
    input_at_a_fixed_time: "Ac . Aa . Ab . . . . . | Ba1 Bb1 Bc1" {
        Q(x) @ t <- A(x) @ 1, B(x, _) @ t;
    }
    open_tick: "Aa Ba1 Bb1 | Ab . Aa Bc1 | Ac . Aa Ab Ac" {
        Q(x) @ t <- A(x) @ t, B(x, _) @ t, A(x) @ t + 1;
    }
    static_relations: "Sa Sb . | Aa Ab Ac Ad" {
        S("c");
        Barred("b");
        Known(x) <- S(x), !Barred(x);
        Q(x) @ t <- A(x) @ t, Known(x);
    }
    latch: "Aa Ab Ac . . Bb0 . . . . | Laa Lbb . Bc0 . Laa Lcc" {
        On(x) @ t <- A(x) @ t;
        On(x) @ t + 1 <- On(x) @ t, !B(x, _) @ t + 1;
        Q(x) @ t <- L(x, _) @ t, On(x) @ t;
    }
    queried_latch: "Aa Ab . . Bb0 . . | . Ba0" {
        Q(x) @ t <- A(x) @ t;
        Q(x) @ t + 1 <- Q(x) @ t, !B(x, _) @ t + 1;
    }
    held_value: "Ba1 Bb2 . . Ba3 . . . . | Aa Ab . Bb4 . Ab" {
        Held(x, n) @ t <- B(x, n) @ t;
        Held(x, n) @ t + 1 <- Held(x, n) @ t, !B(x, _) @ t + 1;
        Q(n) @ t <- A(x) @ t, Held(x, n) @ t;
    }
    state_machine: "Ma Mb . . Na . . . | Ma Nb . Mb Mc" {
        enum Phase { Idle, Armed, Fired }
        In(x, Idle) @ 0 <- Key(x);
        In(x, Armed) @ t + 1 <- In(x, Idle) @ t, M(x) @ t;
        In(x, Idle) @ t + 1 <- In(x, Idle) @ t, !M(x) @ t;
        In(x, Fired) @ t + 1 <- In(x, Armed) @ t, N(x) @ t;
        In(x, Armed) @ t + 1 <- In(x, Armed) @ t, !N(x) @ t;
        In(x, Fired) @ t + 1 <- In(x, Fired) @ t;
        Q(x) @ t <- M(x) @ t, In(x, Fired) @ t;
    }
    recursion_within_a_tick: "Aa Lab Lbc Lde . Ad Lde | Lef . Bc1 Be1 . Bf1" {
        Reach(x) @ t <- A(x) @ t;
        Reach(y) @ t <- Reach(x) @ t, L(x, y) @ t;
        Q(x) @ t <- Reach(x) @ t, B(x, _) @ t + 2;
    }
    any_window: "Aa . . . Ab . . | Ba1 Bb1 Bc1 . . Ba1 Bb1" {
        Q(x) @ t <- B(x, _) @ t, A(x) @ any t - 6..=t;
    }
    all_window: "Aa . Aa Ab . Aa Ab . | Aa Ab Ba1 Bb1 . Ab Bb1" {
        Q(x) @ t <- B(x, _) @ t, A(x) @ all t - 3..=t;
    }
    counting_window: "Aa . . Aa Ab . . | Aa Ab Ba1 Bb1 . Ab Bb1 . . . Ba1" {
        Q(x) @ t <- B(x, _) @ t, A(x) @ 3 of t - 5..=t;
    }
    window_read_behind: "Aa . Aa Ab . Ab . . | Ba1 Bb1 . Ba1 Bb1 . Ba1 Bb1" {
        Q(x) @ t <- B(x, _) @ t, A(x) @ 2 of t - 6..=t - 3;
    }
    window_over_a_derived_relation: "Aa Ab . Ba1 Bb1 Aa . Ba1 . Ab . | Bb1 Laa Lbb . Laa Lbb" {
        D(x) @ t <- A(x) @ t, B(x, _) @ t + 1;
        Q(x) @ t <- L(x, _) @ t, D(x) @ 2 of t - 6..=t;
    }
    window_with_a_wildcard: "Ba1 Bb1 Bb2 . Ba2 . . | Aa Ab" {
        Q(x) @ t <- A(x) @ t, B(x, _) @ 2 of t - 4..=t;
    }
    window_leading_a_join: "Aa Ab . Aa . Aa Ac . | Ac . Ac" {
        Q(x) @ t <- A(x) @ 3 of t - 5..=t;
    }
    forward_window: "Aa Ab . Ba1 Ac . Bb1 . | Ba1 . Bc1 . . . Bc1" {
        Q(x) @ t <- A(x) @ t, B(x, _) @ 2 of t + 1..=t + 6;
    }
    window_at_fixed_times: "Aa . Aa Ab . | Ab Ac . Ba1 . . . . . | Ba1 Bb1 Bc1" {
        Q(x) @ t <- B(x, _) @ t, A(x) @ 2 of 0..=3;
    }
    on_demand: "Aa . Aa . Aa . Aa Ab . Aa Ab . Aa Ab . Aa Ab . Aa Ab . Aa Ab . Aa Ab . | Aa Ab . Aa Ab . | Aa Ab . Aa Ab" {
        Steady(x) @ t <- A(x) @ all t - 9..=t;
        Q(x) @ t <- Steady(x) @ t, !Steady(x) @ t - 1;
    }
    on_demand_further_back: "Aa . Aa Ab . Aa Ab . Ab . . . | Ba1 Bb1 . Ba1 Bb1 . Ba1 Bb1 . Ba1 Bb1" {
        Steady(x) @ t <- A(x) @ all t - 2..=t;
        Q(x) @ t <- B(x, _) @ t, !Steady(x) @ t - 5;
    }
    kept_with_a_delay: "Aa Ab Laa Lbb . Ac Lcc . Ba1 . | Bc1 . Ldd" {
        Acked(x) @ t <- A(x) @ t, B(x, _) @ t + 2;
        Q(x) @ t <- L(x, _) @ t, !Acked(x) @ t, !A(x) @ t + 4;
    }
    waiting_for_a_fixed_time: "Ba1 Bb1 . Laa Lbb . Bb1 . | Lbb . . Aa . Ba1 Bb1 . | Laa Lbb" {
        Waits(x) @ t <- B(x, _) @ t, A(x) @ 5;
        Q(x) @ t <- L(x, _) @ t, !Waits(x) @ t - 1;
    }
    timeless_parts: "Aa . Bb1 . . . . | Ba1 . Ab Ac" {
        Q(x) <- A(x) @ t1, B(x, _) @ t2;
    }
    timeless_relations: "Lab . Lbc . Lde . . . | Aa . Lcd" {
        Path(x, y) <- L(x, y) @ t;
        Q(x) <- A(x) @ t;
        Q(y) <- Q(x), Path(x, y);
    }
    timeless_answers_reported: "Aa . . . | Aa Ab" {
        Q(x) <- A(x) @ t;
    }
    timed_answers_reported: "Aa . | . Ba1 Bb1" {
        Q(x) @ t <- A(x) @ t;
        Q(x) @ t <- B(x, _) @ t + 2;
    }
    one_worker_of_two (1 of 2): "Aa Ab Ac Ad Ae Af . | Aa Ab Ac Ad Ae Af" {
        Q(x) @ t <- A(x) @ t, A(x) @ t + 1;
    }
}
