//! The rules of each shape.

use hypo_runtime::hypo_program;

hypo_program! {
    pub mod looking_back;
    input Set(key: u64);
    input Reset(key: u64);
    input Probe(key: u64);
    On(x) @ t <- Set(x) @ t;
    On(x) @ t <- On(x) @ t - 1, !Reset(x) @ t - 1;
    Alarm(x) @ t <- Probe(x) @ t, On(x) @ t;
    query Alarm(key);
}

hypo_program! {
    pub mod with_helper;
    input Set(key: u64);
    input Reset(key: u64);
    input Probe(key: u64);
    Kept(x) @ t <- On(x) @ t - 1, !Reset(x) @ t;
    On(x) @ t <- Set(x) @ t;
    On(x) @ t <- Kept(x) @ t;
    Alarm(x) @ t <- Probe(x) @ t, On(x) @ t;
    query Alarm(key);
}

hypo_program! {
    pub mod over_domain;
    domain Zone;
    input Set(key: Zone);
    input Reset(key: Zone);
    input Probe(key: Zone);
    On(x) @ t <- Set(x) @ t;
    On(x) @ t + 1 <- On(x) @ t, !Reset(x) @ t + 1;
    Alarm(x) @ t <- Probe(x) @ t, On(x) @ t;
    query Alarm(key);
}

hypo_program! {
    /// A packet that its connection's phase does not allow is reported, and ends the connection.
    #[allow(deprecated, reason = "it need not apply at tick 0")]
    pub mod state_machine;
    enum Phase { Opening, Open, Closing }
    enum Packet { Ack, Data, Fin }
    static Next(from: Phase, on: Packet, to: Phase);
    input Connect(key: u64);
    input Got(key: u64, packet: Packet);
    Next(Opening, Ack, Open);
    Next(Open, Data, Open);
    Next(Open, Fin, Closing);
    Next(Closing, Data, Closing);
    State(c, Opening) @ t + 1 <- Connect(c) @ t + 1, !State(c, _) @ t;
    State(c, to) @ t + 1 <- State(c, from) @ t, Got(c, p) @ t + 1, Next(from, p, to);
    State(c, s) @ t + 1 <- State(c, s) @ t, !Got(c, _) @ t + 1;
    Stray(c) @ t + 1 <- State(c, s) @ t, Got(c, p) @ t + 1, !Next(s, p, _);
    query Stray(key);
}

hypo_program! {
    pub mod window_over_state;
    input Fail(key: u64);
    input Recover(key: u64);
    input Request(key: u64);
    Down(x) @ t <- Fail(x) @ t;
    Down(x) @ t + 1 <- Down(x) @ t, !Recover(x) @ t + 1;
    Risky(x) @ t <- Request(x) @ t, Down(x) @ any t - 29_999..=t;
    query Risky(key);
}

hypo_program! {
    pub mod join_of_states;
    input Arm(key: u64);
    input Disarm(key: u64);
    input Open(key: u64);
    input Shut(key: u64);
    input Motion(key: u64);
    Armed(x) @ t <- Arm(x) @ t;
    Armed(x) @ t + 1 <- Armed(x) @ t, !Disarm(x) @ t + 1;
    Ajar(x) @ t <- Open(x) @ t;
    Ajar(x) @ t + 1 <- Ajar(x) @ t, !Shut(x) @ t + 1;
    Exposed(x) @ t <- Armed(x) @ t, Ajar(x) @ t;
    Breach(x) @ t <- Motion(x) @ t, Exposed(x) @ t;
    query Breach(key);
}

hypo_program! {
    #[allow(deprecated, reason = "this is the shape to measure")]
    pub mod rising_edge;
    input Set(key: u64);
    input Reset(key: u64);
    On(x) @ t <- Set(x) @ t;
    On(x) @ t + 1 <- On(x) @ t, !Reset(x) @ t + 1;
    Rose(x) @ t <- On(x) @ t, !On(x) @ t - 1;
    query Rose(key);
}
