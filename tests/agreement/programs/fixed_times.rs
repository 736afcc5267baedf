//! Literals and heads at fixed times.

programs! {
    initial_state: Everything + splits {
        domain Door;
        input Unlock(door: Door);
        input Knock(door: Door);
        Locked(d) @ 0 <- Door(d);
        Locked(d) @ t + 1 <- Locked(d) @ t, !Unlock(d) @ t + 1;
        Barred(d) @ t <- Knock(d) @ t, Locked(d) @ t;
        query Barred(door);
    }

    fixed_heads: Everything + splits {
        input A(x: Symbol);
        input B(x: Symbol);
        Early(x) @ 1 <- A(x) @ 0, B(x) @ 4;
        Ahead(x) @ 6 <- A(x) @ 1, !B(x) @ 2;
        Ahead("a") @ 3;
        Later(x) @ t + 1 <- Ahead(x) @ t, !Early(x) @ t - 2, B(x) @ t - 1;
        query Early(x);
        query Ahead(x);
        query Later(x);
    }

    fixed_literals: Everything + splits {
        input A(x: Symbol);
        input B(x: Symbol);
        Like(x) @ t <- A(x) @ 0, B(x) @ t;
        Waits(x) @ t <- B(x) @ t, A(x) @ 5, !B(x) @ 3;
        Unlike(x) @ t <- A(x) @ t, !Waits(x) @ t - 1, !Like(x) @ 2;
        query Like(x);
        query Waits(x);
        query Unlike(x);
    }

    fixed_windows: Everything + splits {
        input A(x: Symbol);
        input B(x: Symbol);
        D(x) @ t <- A(x) @ t, B(x) @ t + 1;
        Keen(x) @ 2 <- A(x) @ 2 of 0..=5;
        Slow(x) @ t <- B(x) @ t, !D(x) @ any 1..=3;
        Sure(x) @ 7 <- B(x) @ all 0..=1;
        Fans(x) @ t <- A(x) @ t, Keen(x) @ any t - 4..=t;
        query Keen(x);
        query Slow(x);
        query Sure(x);
        query Fans(x);
    }

    fixed_cycles: Everything + splits {
        input A(x: Symbol);
        input B(x: Symbol);
        P(x) @ t <- A(x) @ t, B(x) @ t;
        P(x) @ t <- P(x) @ 3, B(x) @ t + 1;
        Q(x) @ 0 <- A(x) @ 2;
        Q(x) @ t + 1 <- Q(x) @ t, !B(x) @ t;
        R(x) @ 1 <- A(x) @ 1;
        R(x) @ 4 <- B(x) @ 2, !R(x) @ 1;
        R(x) @ t + 5 <- A(x) @ t, !R(x) @ 4;
        query P(x);
        query Q(x);
        query R(x);
    }
}
