//! Guards that overflow or divide by zero.

programs! {
    division: Everything + splits {
        input Batch(lot: Symbol, bad: i64, all: i64);
        input Audit(lot: Symbol, least: i64);
        Bare(l, p) @ t <- Batch(l, bad, all) @ t, Audit(l, _) @ t + 1, let p: i64 = 100 * bad / all;
        Safe(l, p) @ t <- Batch(l, bad, all) @ t, Audit(l, least) @ t + 1, if all != 0 && all >= least,
            let p: i64 = 100 * bad / all;
        query Bare(lot, percent);
        query Safe(lot, percent);
    }

    overflow: Everything + splits {
        input Level(tank: Symbol, litres: u8);
        Fell(x, d) @ t <- Level(x, a) @ t, Level(x, b) @ t + 1, let d: u8 = a - b;
        Full(x) @ t <- Level(x, a) @ t, !Level(x, 0) @ any t + 1..=t + 2, if a * 100 > 150;
        query Fell(tank, litres);
        query Full(tank);
    }
}
