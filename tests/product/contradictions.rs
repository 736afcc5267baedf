//! No warning waits both for a fact and for its absence.

/// Each rule, with how many possible answers it has after each tick, given only `A(1)` and `V(1, 7)` at tick 0.
macro_rules! listed {
    ($($name:ident lists $counts:tt { $($rules:tt)* })*) => {$(
        #[test]
        fn $name() {
            hypo_runtime::hypo_program! {
                mod rules;
                input A(x: u8);
                input B(x: u8);
                input V(x: u8, value: u8);
                $($rules)*
                query Q(x);
            }
            let mut engine = rules::Engine::new();
            engine.push(rules::A { x: 1 });
            engine.push(rules::V { x: 1, value: 7 });
            let counts = $counts.map(|_: usize| {
                engine.step();
                engine.possible::<rules::Q>().filter(|answer| answer.time() == 0).count()
            });
            assert_eq!(counts, $counts);
        }
    )*};
}

listed! {
    the_same_atom lists [0] { Q(x) @ t <- A(x) @ t, B(x) @ t + 1, !B(x) @ t + 1; }
    another_tick lists [1] { Q(x) @ t <- A(x) @ t, B(x) @ t + 1, !B(x) @ t + 2; }
    a_wildcard lists [0] { Q(x) @ t <- A(x) @ t, V(x, b) @ t + 1, !V(x, _) @ t + 1, if b > 1; }
    a_narrower_negation lists [1] { Q(x) @ t <- A(x) @ t, V(x, _) @ t + 1, !V(x, 3) @ t + 1; }
    values_that_turn_out_equal lists [0] { Q(x) @ t <- A(x) @ t, V(y, _) @ t, B(x) @ t + 1, !B(y) @ t + 1; }
    values_that_differ lists [1] { Q(x) @ t <- A(x) @ t, V(_, y) @ t, B(x) @ t + 1, !B(y) @ t + 1; }
    within_a_negated_window lists [0] { Q(x) @ t <- A(x) @ t, B(x) @ t + 2, !B(x) @ any t..=t + 5; }
    a_window_that_runs_out_of_room lists [1, 1, 0] { Q(x) @ t <- A(x) @ t, B(x) @ any t..=t + 5, !B(x) @ any t + 3..=t + 9; }
    more_than_a_count_allows lists [0] { Q(x) @ t <- A(x) @ t, B(x) @ t + 1, B(x) @ t + 2, !B(x) @ 2 of t..=t + 5; }
    as_many_as_it_allows lists [1] { Q(x) @ t <- A(x) @ t, B(x) @ t + 1, !B(x) @ 2 of t..=t + 5; }
}
