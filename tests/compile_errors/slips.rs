hypo_runtime::hypo_program! {
    mod habits;

    domain Room { "a", "b" };
    input Temp(device: Symbol, celsius: f64) @ t;
    input Maybe(celsius: Option<f64>);
    input Off(device: Symbol);
    input On(device: Symbol, watts: i64);
    const LIMIT: f64 = 3.0;
    relation Fan(Symbol);
    output Later;
    .decl Door(x: symbol);
    ?- Later(d);
    % a comment;

    Later(d) @ t <- Off(d) @ t + N;
    Never(d) @ t <- Off(d) @ t, !On(d, _) @ _;
    Either(d) @ t <- (Off(d) @ t | On(d, _) @ t);
    Semicolon(d) @ t <- On(d, _) @ t; Off(d) @ t;
    Off(d) @ t -> Backward(d) @ t;
    Count(n) @ t <- agg n = count() in Off(_);
    Double(d, w2) @ t <- On(d, w) @ t, w2 = w * 2;
    After(d) @ t <- Off(d) @ t, On(d, _) @ t2;
    query After(d) @ t;
}

hypo_runtime::hypo_program! {
    #[deny(deprecated)]
    mod doubtful;

    enum Level { Low, High }
    domain Room;
    input Cpu(host: Symbol, load: f64, level: Level);
    input Lit(room: Room);

    Busy(h) @ t <- Cpu(h, load, _) @ all t - 2..=t, if load > 90.0;
    Busy(h) @ t <- Cpu(h, _, high) @ t;
    Busy(h) @ t <- Cpu(h, _, _) @ t, !Lit(room) @ t;
    Bussy(h) @ t <- Cpu(h, _, Low) @ t;

    // These are meant.
    Busy(h) @ t <- Cpu(h, _load, _) @ all t - 2..=t, if _load > 90.0, !Lit(_room) @ t;
    Busy(h) @ t <- Cpu(h, load, level) @ any t - 2..=t, if load > 90.0;
    Busy2(h) @ t <- Cpu(h, stuck, _) @ all t - 9..=t;
    query Busy(host);
}

fn main() {}
