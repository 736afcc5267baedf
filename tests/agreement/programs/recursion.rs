//! Positive recursion, through time and within a tick.

programs! {
    latch: Everything + splits {
        input Set(x: Symbol);
        input Reset(x: Symbol);
        input Probe(x: Symbol);
        On(x) @ t <- Set(x) @ t;
        On(x) @ t + 1 <- On(x) @ t, !Reset(x) @ t + 1;
        Alarm(x) @ t <- On(x) @ t, Probe(x) @ t;
        Calm(x) @ t <- Probe(x) @ t, !On(x) @ t - 3;
        query Alarm(x);
        query Calm(x);
    }

    counters: Everything + splits {
        input Start(x: Symbol);
        input Stop(x: Symbol);
        Phase(x, 0) @ t <- Start(x) @ t;
        Phase(x, m) @ t + 1 <- Phase(x, n) @ t, !Start(x) @ t + 1, let m: i64 = (n + 1) % 5;
        Caught(x, n) @ t <- Stop(x) @ t, Phase(x, n) @ t, if n > 0;
        Streak(x, 1) @ t <- Stop(x) @ t;
        Streak(x, m) @ t + 1 <- Streak(x, n) @ t, Stop(x) @ t + 1, if n < 3, let m: i64 = n + 1;
        query Caught(x, phase);
        query Streak(x, length);
    }

    within_a_tick: Everything {
        input Link(from: Symbol, to: Symbol);
        Reach(a, b) @ t <- Link(a, b) @ t;
        Reach(a, c) @ t <- Reach(a, b) @ t, Reach(b, c) @ t;
        Cut(a, b) @ t + 1 <- Reach(a, b) @ t, !Reach(a, b) @ t + 1;
        query Reach("a", to);
        query Cut(from, to);
    }

    /// A cycle of weight 0 through two ticks, over a relation that has a delay.
    across_ticks: Everything {
        input Seed(x: Symbol);
        input Link(from: Symbol, to: Symbol);
        Out(x) @ t <- Seed(x) @ t + 1;
        Out(y) @ t <- Back(x) @ t + 1, Link(x, y) @ t;
        Back(y) @ t + 1 <- Out(x) @ t, Link(x, y) @ t + 1;
        Missed(x) @ t <- Link(x, _) @ t, !Out(x) @ t;
        query Out(x);
        query Missed(x);
    }

    ahead_of_the_clock: Everything + splits {
        input A(x: Symbol);
        input B(x: Symbol);
        P(x) @ t + 2 <- A(x) @ t;
        P(x) @ t + 3 <- P(x) @ t, !B(x) @ t + 1;
        Q(x) @ t <- P(x) @ t + 4, B(x) @ t;
        Q(x) @ t <- Q(x) @ t - 1, Q(x) @ t - 2, A(x) @ t + 1;
        query P(x);
        query Q(x);
    }

    /// The compiler keeps each stage of `M` apart, and so reads some sooner than the relation's delay asks.
    state_machine: Ticks + splits {
        enum Stage { Early, Late, Done }
        input E(x: Symbol);
        input F(x: Symbol);
        S(x, Early) @ t <- S(x, Late) @ t + 1;
        S(x, Late) @ t <- E(x) @ t;
        M(x, Early) @ t <- S(x, Early) @ t, F(x) @ t;
        M(x, Late) @ t + 1 <- M(x, Early) @ t, E(x) @ t + 1;
        M(x, Done) @ t + 1 <- M(x, Late) @ t, F(x) @ t + 1;
        M(x, s) @ t + 1 <- M(x, s) @ t, !F(x) @ t + 1, if s != Done;
        query S(x, stage);
        query M(x, Done);
    }
}
