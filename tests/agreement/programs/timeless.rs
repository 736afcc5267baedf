//! Timeless heads that draw on the stream.

programs! {
    defective: Hypotheses {
        enum Level { Normal, High, Na }
        input Temp(device: Symbol, level: Level);
        Defective(x) <- Temp(x, High) @ t1, Temp(x, Na) @ t2;
        Began() <- Temp("a", _) @ 0, Temp(_, High) @ 2;
        query Defective(device);
        query Began();
    }

    stretches: Hypotheses + splits {
        input A(x: Symbol);
        input B(x: Symbol, n: i64);
        static Known(x: Symbol);
        Twice(x) @ t + 1 <- A(x) @ t, A(x) @ t + 1;
        P(x, n) <- Twice(x) @ t1, B(x, n) @ t2, !A(x) @ t2 + 1, if n > 1;
        Q(x, d) <- B(x, m) @ t1, B(x, n) @ t2, Known(x), if n > m + 2, let d: i64 = n - m;
        R(x) <- A(x) @ t, B(x, _) @ 2 of t - 1..=t + 2, A("a") @ 1;
        query P(x, n);
        query Q(x, difference);
        query R(x);
    }

    /// Once a part of a timeless rule has held, the engine lists no derivation that waits for it to hold again.
    closure: Hypotheses {
        input Link(from: Symbol, to: Symbol);
        input Mark(x: Symbol);
        Path(a, b) <- Link(a, b) @ t, Mark(a) @ t + 1;
        Path(a, c) <- Path(a, b), Path(b, c);
        Sick(x) <- Mark(x) @ t, Mark(x) @ t + 2, !Link(x, _) @ t + 1;
        Sick(y) <- Sick(x), Link(x, y) @ t;
        Loop(x) <- Path(x, x), Sick(x);
        query Path("a", to);
        query Sick(x);
        query Loop(x);
    }

    over_recursion: Hypotheses + splits {
        domain Key;
        input Set(key: Key);
        input Reset(key: Key);
        On(x) @ t <- Set(x) @ t;
        On(x) @ t + 1 <- On(x) @ t, !Reset(x) @ t + 1;
        Lasted(x) <- On(x) @ t, !Set(x) @ any t - 5..=t;
        Spared(x, y) <- Reset(x) @ t1, !On(y) @ t1, Set(y) @ t2;
        query Lasted(key);
        query Spared(reset, other);
    }
}
