//! Programs that workers can share, with inputs that go to all of them.

programs! {
    /// A signal starts derivations whose key is not known yet.
    signals: Everything + splits {
        input Storm();
        input Price(cents: i64);
        input Hot(cents: i64, turbine: Symbol);
        Risk(x) @ t <- Storm() @ t, Hot(_, x) @ t + 1, !Hot(2, x) @ t + 2;
        Loss(c, x) @ t <- Price(c) @ t, Hot(d, x) @ t + 2, if d > c, !Hot(c, x) @ t + 1;
        Gale() @ t <- Storm() @ t, Storm() @ t + 1;
        Spell(x) @ t <- Storm() @ t, !Gale() @ t, Hot(_, x) @ 2 of t..=t + 3;
        query Risk(turbine);
        #[evidence(all)]
        query Loss(cents, turbine);
        query Gale();
        query Spell(turbine);
    }

    /// Every worker could derive these for every key.
    without_own_facts: Everything + splits {
        domain Site;
        static Feeds(from: Site, to: Site);
        input Drill(site: Site);
        input Ack(site: Site);
        Called(s) @ t <- Drill(from) @ t, Feeds(from, s);
        Called("a") @ t <- Drill(_) @ t + 1;
        Missed(s) @ t <- Called(s) @ t, !Ack(s) @ any t..=t + 2;
        Idle(s, other) @ t <- Drill("b") @ t, !Ack(s) @ t + 1, !Drill(other) @ t + 2;
        query Missed(site);
        query Idle(site, other);
    }

    recursion: Everything + splits {
        input Link(from: i64, to: i64, network: Symbol);
        input Cut(network: Symbol);
        input Reboot();
        Path(a, b, n) @ t <- Link(a, b, n) @ t;
        Path(a, c, n) @ t <- Path(a, b, n) @ t, Link(b, c, n) @ t;
        Loop(n) @ t <- Path(a, a, n) @ t;
        Loop(n) @ t + 1 <- Loop(n) @ t, !Cut(n) @ t + 1, !Reboot() @ t + 1;
        Jam(n, a) @ t <- Loop(n) @ all t - 1..=t, Link(a, _, n) @ t + 1;
        query Jam(network, node);
        query Loop("b");
    }

    timeless: Hypotheses + splits {
        domain Node;
        input Beat(node: Node);
        input Audit();
        input Audited(node: Node);
        Lapsed(n) <- Audit() @ t, !Beat(n) @ t + 1;
        Revived(n) <- Lapsed(n), Beat(n) @ t, Beat(n) @ t + 1;
        Checked(n) <- Audit() @ t1, Beat(n) @ t2, Beat(n) @ all t2 + 1..=t2 + 2;
        Down(other) @ t <- !Audited(other) @ t;
        Gap(n, other) <- Beat(n) @ t1, Down(other) @ t2;
        query Gap(node, other);
        query Revived(node);
        query Checked(node);
    }

    other_types: Everything + splits {
        enum Lane { Left, Middle, Right }
        input Car(lane: Lane);
        input Reading(value: f64);
        Empty(lane) @ t <- !Car(lane) @ any t..=t + 1;
        Stuck(value) @ t <- Reading(value) @ t, Reading(value) @ t + 1;
        query Empty(lane);
        query Stuck(value);
    }
}
