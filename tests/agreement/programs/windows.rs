//! Windows.

programs! {
    counting: Everything {
        input Fail(user: Symbol, host: Symbol);
        Burst(u) @ t <- Fail(u, _) @ t, Fail(u, _) @ 2 of t + 1..=t + 4;
        Around(u, h) @ t <- Fail(u, h) @ t, Fail(u, h) @ 3 of t - 2..=t + 2;
        Steady(u) @ t <- Fail(u, "a") @ t - 1, Fail(u, _) @ all t..=t + 2;
        Soon(u) @ t + 2 <- Fail(u, u) @ t, Fail(_, u) @ any t + 2..=t + 5;
        query Burst(user);
        query Around(user, host);
        query Steady(user);
        query Soon(user);
    }

    negated: Everything + splits {
        input Order(id: Symbol);
        input Ship(id: Symbol, by: Symbol);
        Late(o) @ t <- Order(o) @ t, !Ship(o, _) @ any t + 1..=t + 3;
        Rare(o) @ t <- Order(o) @ t, !Ship(o, "a") @ 2 of t - 2..=t + 2;
        Gap(o) @ t <- Order(o) @ t - 1, !Order(o) @ all t..=t + 3;
        New(o) @ t <- !Order(o) @ any t - 4..=t - 1, Order(o) @ t + 1;
        query Late(id);
        query Rare(id);
        query Gap(id);
        query New(id);
    }

    binding: Everything + splits {
        input Fail(user: Symbol, host: Symbol);
        input Level(user: Symbol, n: i64);
        Noisy(u) @ t <- Fail(u, _) @ 3 of t - 4..=t;
        Steady(u, h) @ t <- Fail(u, h) @ all t - 1..=t + 1;
        Coming(u, m) @ t <- Level(u, _n) @ 2 of t..=t + 3, if _n > 0, let m: i64 = _n + 1, !Level(u, m) @ t;
        Both(u, h) @ t <- Fail(u, h) @ any t - 1..=t + 1, Level(h, _) @ 2 of t - 2..=t, Fail(h, _) @ t + 2;
        query Noisy(user);
        query Steady(user, host);
        query Coming(user, next);
        query Both(user, host);
    }

    standing_alone: Everything {
        domain Node;
        input Beat(node: Node);
        Dead(n) @ t <- !Beat(n) @ any t - 3..=t;
        Flaky(n) @ t <- !Beat(n) @ all t - 1..=t + 1, Beat(n) @ any t - 1..=t + 1;
        Quiet() @ t <- !Beat(_) @ 2 of t + 1..=t + 3;
        Echo(n) @ t + 2 <- Beat(n) @ all t - 1..=t;
        query Dead(node);
        query Flaky(node);
        query Quiet();
        query Echo(node);
    }

    long: Everything + splits {
        input A(x: Symbol);
        input B(x: Symbol);
        Often(x) @ t <- B(x) @ t, A(x) @ 4 of t - 69..=t;
        First(x) @ t <- A(x) @ t, !A(x) @ any t - 700..=t - 1;
        Stale(x) @ t <- B(x) @ t, A(x) @ any t - 20..=t - 8, !B(x) @ 3 of t - 15..=t + 10;
        query Often(x);
        query First(x);
        query Stale(x);
    }

    over_derived: Everything + splits {
        input A(x: Symbol, n: i64);
        input B(x: Symbol);
        Up(x, n) @ t <- A(x, n) @ t, B(x) @ t + 1, if n > 0;
        Up(x, 0) @ t + 1 <- B(x) @ t, !A(x, _) @ t;
        Twice(x) @ t <- Up(x, _) @ 2 of t - 2..=t + 1;
        Held(x) @ t <- B(x) @ t, Twice(x) @ all t..=t + 2;
        Never(x) @ t <- B(x) @ t, !Twice(x) @ all t - 1..=t;
        Unheld(x) @ t <- B(x) @ t, !Held(x) @ t, !Never(x) @ t - 1;
        query Twice(x);
        query Held(x);
        query Never(x);
        query Unheld(x);
    }

    /// The interpreter waits for the delay of each tick in a window, and the engine need not.
    judged_early: Answers + splits {
        input A(x: Symbol, n: i64);
        input B(x: Symbol);
        Up(x, n) @ t <- A(x, n) @ t, B(x) @ t + 1, if n > 0;
        Up(x, 0) @ t + 1 <- B(x) @ t, !A(x, _) @ t;
        Never(x) @ t <- B(x) @ t, !Up(x, 0) @ any t - 1..=t + 2;
        Seldom(x) @ t <- B(x) @ t, !Up(x, _) @ 2 of t - 3..=t;
        Ban(x) @ t <- B(x) @ t, B(x) @ 2 of t..=t + 5, !Ban(x) @ any t - 5..=t - 1;
        Spared(x) @ t <- A(x, _) @ t, !Ban(x) @ t - 1, !Never(x) @ t;
        query Never(x);
        query Seldom(x);
        query Ban(x);
        query Spared(x);
    }

    recursive: Everything + splits {
        input A(x: Symbol);
        input B(x: Symbol);
        Alert(x) @ t <- A(x) @ t, !Alert(x) @ any t - 3..=t - 1;
        Warm(x) @ t <- A(x) @ t, B(x) @ t;
        Warm(x) @ t <- Warm(x) @ 2 of t - 4..=t - 1, !B(x) @ t;
        Pulse(x) @ t <- Warm(x) @ any t - 1..=t, !Pulse(x) @ 2 of t - 6..=t - 1;
        Caught(x) @ t <- B(x) @ t, Pulse(x) @ t - 1;
        query Alert(x);
        query Caught(x);
    }

    /// The window's last tick is the head's own.
    recursive_within_a_tick: Everything {
        input Seed(x: Symbol);
        input Link(from: Symbol, to: Symbol);
        Lit(x) @ t <- Seed(x) @ t;
        Lit(y) @ t <- Link(x, y) @ t, Lit(x) @ 2 of t - 2..=t;
        Dim(x) @ t <- Link(x, _) @ t, !Lit(x) @ all t - 1..=t;
        query Lit(x);
        query Dim(x);
    }

    /// Windows that are worked out on demand, or recorded late.
    lazy: Everything {
        input A(x: Symbol, y: Symbol);
        input B(x: Symbol);
        Recent(x) @ t <- A(x, _y) @ 2 of t - 3..=t + 1, if x != _y;
        Recent(x) @ t <- A(x, y) @ t - 1, B(y) @ t;
        Calm(x) @ t <- B(x) @ t, !Recent(x) @ t - 2;
        Soon(x, y) @ t <- A(x, y) @ t, !Recent(y) @ t + 1, !Calm(x) @ t - 1;
        Old(x) @ t <- B(x) @ 2 of t - 7..=t - 4;
        Lull(x) @ t <- Old(x) @ any t - 3..=t - 2, !B(x) @ any t + 1..=t + 6;
        query Calm(x);
        query Soon(x, y);
        query Old(x);
        query Lull(x);
    }
}
