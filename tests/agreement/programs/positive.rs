//! No negation, recursion or windows.

programs! {
    turbines: Everything + splits {
        enum Level { High, Na }
        input Temp(device: Symbol, level: Level);
        input Unused(device: Symbol);
        Flag(x) @ t <- Temp(x, High) @ t;
        Cool(x) @ t + 1 <- Flag(x) @ t, Flag(x) @ t + 1;
        Shdn(x) @ t + 1 <- Cool(x) @ t, Flag(x) @ t + 1;
        Malf(x) @ t - 2 <- Shdn(x) @ t;
        Malf(x) @ t <- Temp(x, Na) @ t;
        query Malf(device);
        query Shdn(device);
    }

    joins: Everything {
        input Link(from: Symbol, to: Symbol);
        Ring(a, b, c) @ t <- Link(a, b) @ t, Link(b, c) @ t + 1, Link(c, a) @ t + 2;
        Twin(a, a) @ t + 3 <- Link(a, a) @ t, Link(_, a) @ t, Link("b", _) @ t + 2;
        Cross(a, b) @ t - 1 <- Twin(a, _) @ t + 2, Link(_, b) @ t + 1;
        query Ring(first, second, third);
        query Cross(left, right);
    }

    start_of_time: Everything + splits {
        input A(x: Symbol);
        input E(x: Symbol);
        B(x) @ t - 2 <- A(x) @ t;
        C(x) @ t + 2 <- B(x) @ t;
        C(x) @ t <- A(x) @ t, E(x) @ t;
        D(x) @ t <- C(x) @ t + 1, C(x) @ t + 1, E(x) @ t - 1;
        D(x) @ t + 5 <- E(x) @ t + 4, E(x) @ t + 7;
        D("a") @ t <- E("a") @ t - 1, E("a") @ t + 2, A(_) @ t;
        query C(x);
        query D(x);
    }

    guards: Everything {
        input Temp(device: Symbol, celsius: i64);
        static Limit(device: Symbol, most: i64);
        Limit("a", 1);
        Jump(x, rise) @ t + 1 <- Temp(x, a) @ t, Temp(x, b) @ t + 1, if b > a, let rise: i64 = b - a;
        Over(x, c) @ t <- Temp(x, c) @ t + 1, Limit(x, most), if c > most && c != 5;
        Echo(x, y) @ t <- Jump(x, r) @ t, let odd: i64 = r % 2 * 2 + 1, Temp(y, odd) @ t, if x <= y;
        Unit(x) @ t <- Jump(x, 1) @ t + 1, Temp(_, 2) @ t;
        query Jump(device, rise);
        query Over(device, celsius);
        query Echo(first, second);
        query Unit(device);
    }

    floats: Everything {
        input Reading(value: f64);
        Same(v) @ t <- Reading(v) @ t, Reading(v) @ t + 1;
        Flip(w) @ t <- Reading(v) @ t, if v <= 0.0, let w: f64 = v * -0.75, Reading(w) @ t + 2;
        Zero() @ t <- Reading(0.0) @ t - 1, Same(_) @ t;
        query Same(value);
        query Flip(value);
        query Zero();
    }

    all_evidence: Everything + splits {
        input A(x: Symbol, y: Symbol);
        input B(x: Symbol);
        P(x) @ t <- A(x, _) @ t, B(x) @ t + 2;
        P(x) @ t <- A(_, x) @ t + 1, B(x) @ t + 2;
        P(x) @ t <- B(x) @ t - 1, B(x) @ t + 1, B(x) @ t + 2;
        Q(x) @ t <- P(x) @ t;
        #[evidence(all)]
        query P(x);
        query Q(x);
    }

    /// 81 entries, so the compiler keeps an inner relation and the interpreter does not.
    many_entries: Answers + splits {
        input A(x: Symbol);
        input B(x: Symbol);
        input C(x: Symbol);
        One(x) @ t <- A(x) @ t;
        One(x) @ t <- B(x) @ t;
        One(x) @ t <- C(x) @ t;
        Two(x) @ t <- One(x) @ t, One(x) @ t + 1;
        Four(x) @ t + 1 <- Two(x) @ t, Two(x) @ t + 2;
        query Four(x);
    }

    narrowed: Everything + splits {
        enum Kind { Low, High }
        input A(x: Symbol, kind: Kind);
        input N(x: Symbol, n: u8);
        P(k, x, 1) @ t <- A(x, k) @ t, A(x, High) @ t + 1;
        P(Low, x, n) @ t <- N(x, n) @ t + 1, A(x, _) @ t - 1;
        P(High, "a", 2) @ t <- N("a", _) @ t;
        Q(x, y) @ t <- P(High, x, _) @ t, A(y, Low) @ t + 1;
        query P(Low, x, 1);
        query Q(x, "b");
    }

    /// Variables that the rest of a join no longer needs.
    paths: Everything {
        input Hop(from: Symbol, to: Symbol);
        Far(a, e) @ t <- Hop(a, b) @ t, Hop(b, c) @ t, Hop(c, d) @ t + 1, Hop(d, f) @ t + 1, Hop(f, e) @ t + 1;
        query Far(from, to);
    }
}
