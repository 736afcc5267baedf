//! Negation, domains and facts that always hold.

programs! {
    hospital: Everything + splits {
        domain Patient;
        enum Status { Us, Ic }
        input Gcm(patient: Patient);
        input Gbol(patient: Patient);
        input Bca(patient: Patient);
        Gvs(x) @ t <- Gcm(x) @ t, Gbol(x) @ t;
        St(x, Us) @ t + 1 <- Bca(x) @ t + 2;
        St(x, Us) @ t + 1 <- !Gvs(x) @ t, !St(x, Us) @ t;
        St(x, Ic) @ t + 1 <- !Gvs(x) @ t, St(x, Us) @ t;
        Risk(x) @ t <- St(x, Ic) @ t + 2;
        query Risk(patient);
        query St(patient, Us);
    }

    /// Each negation is decided through the one below it, well before its deadline.
    layers: Everything {
        input A(x: Symbol);
        input B(x: Symbol, y: Symbol);
        P(x) @ t <- A(x) @ t, A(x) @ t + 3;
        P(x) @ t <- !A(x) @ t, B(x, _) @ t + 2;
        Q(x, y) @ t <- B(x, y) @ t + 1, !P(x) @ t, A(y) @ t - 1;
        R(x) @ t <- A(x) @ t, !Q(x, _) @ t, !Q(_, x) @ t + 1;
        S(x) @ t <- !R(x) @ t - 2, !B(x, x) @ t - 1, A(x) @ t;
        query R(x);
        query S(x);
    }

    guards_and_statics: Everything {
        input Temp(device: Symbol, celsius: i64);
        static Muted(device: Symbol);
        static Near(device: Symbol, other: Symbol);
        Hot(x, c) @ t <- Temp(x, c) @ t + 1, if c > 1, !Muted(x);
        Peak(x, c) @ t <- Temp(x, c) @ t, let up: i64 = c + 1, !Hot(x, up) @ t, !Temp(_, up) @ t - 1;
        Alone(x, y) @ t <- Temp(x, _) @ t - 1, Near(x, y), !Near(y, x), !Peak(y, _) @ t, !Peak(y, 2) @ t + 1;
        query Hot(device, celsius);
        query Peak(device, celsius);
        query Alone(device, other);
    }

    static_recursion: Everything {
        domain Site;
        static Feeds(from: Site, to: Site);
        input Trip(site: Site);
        Below(a, b) <- Feeds(a, b);
        Below(a, c) <- Below(a, b), Below(b, c);
        Apart(a, b) <- !Below(a, b), !Below(b, a), if a != b;
        Root(a) <- Site(a), !Below(_, a);
        Dark(s) @ t + 1 <- Trip(b) @ t, Below(b, s), !Trip(s) @ t + 1;
        Safe(s) @ t <- Apart(s, b), Trip(b) @ t + 1, !Dark(s) @ t;
        Safe(s) @ t <- Root(s), !Trip(s) @ t, Trip(_) @ t;
        query Dark(site);
        query Safe(site);
        query Apart(left, right);
    }

    finite_types: Everything {
        domain Key;
        enum Mode { Off, Idle, Busy }
        input Set(key: Key, mode: Mode);
        input Flag(on: bool);
        Known(k, Off) @ t;
        Known(k, m) @ t <- Set(k, m) @ t + 1;
        Free(k, m) @ t <- !Known(k, m) @ t, Flag(true) @ t - 1, if m != Busy;
        Any(k, b) @ t + 1 <- Flag(false) @ t, !Flag(b) @ t + 2;
        Any(k, true) @ t <- Set(k, Busy) @ t;
        Pair(k, j) @ t <- !Free(k, _) @ t, Set(j, Busy) @ t, !Set(k, _) @ t + 1;
        query Known("a", mode);
        query Free(key, mode);
        query Any(key, on);
        query Pair(left, right);
    }

    /// The state goes round with period 6 on a silent stream, and says nothing.
    oscillators: Everything + splits {
        input Kick();
        input Probe(x: Symbol);
        Even() @ t + 1 <- !Even() @ t, !Kick() @ t + 1;
        Third() @ t + 2 <- !Third() @ t, !Third() @ t + 1;
        Third() @ t <- Kick() @ t + 1, Kick() @ t;
        Both() @ t <- Even() @ t, Third() @ t;
        Hit(x) @ t <- Probe(x) @ t, !Both() @ t + 1;
        query Hit(x);
    }

    mutual_negation: Everything + splits {
        input A(x: Symbol);
        input B(x: Symbol);
        P(x) @ t <- A(x) @ t, !Q(x) @ t + 1;
        Q(x) @ t + 2 <- B(x) @ t + 3, !P(x) @ t;
        Q(x) @ t <- B(x) @ t - 1, A(x) @ t;
        query P(x);
        #[evidence(all)]
        query Q(x);
    }
}
