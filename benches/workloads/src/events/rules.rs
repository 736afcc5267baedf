//! The rules of the event workloads. An offset must be a literal, so a macro makes a program for each length of tick.

use hypo_runtime::hypo_program;

hypo_program! {
    /// The program of [`LOGINS`](crate::events::LOGINS).
    pub mod logins;
    input Login(key: u64);
    input Logout(key: u64);
    input Access(key: u64);
    In(u) @ t <- Login(u) @ t;
    In(u) @ t + 1 <- In(u) @ t, !Logout(u) @ t + 1;
    Intruder(u) @ t <- Access(u) @ t, !In(u) @ t;
    query Intruder(key);
}

macro_rules! bursts {
    ($name:ident, $back:tt) => {
        hypo_program! {
            pub mod $name;
            input Fail(key: u64);
            Burst(u) @ t <- Fail(u) @ t, Fail(u) @ 5 of t - $back..=t;
            query Burst(key);
        }
    };
}

bursts!(bursts, 59_999);
bursts!(fine_bursts, 59_999_999);

macro_rules! heartbeat {
    ($name:ident, $deadline:tt) => {
        hypo_program! {
            pub mod $name;
            input Beat(key: u64);
            Lost(n) @ t <- Beat(n) @ t, !Beat(n) @ any t + 1..=t + $deadline;
            query Lost(key);
        }
    };
}

heartbeat!(heartbeat, 90_000);
heartbeat!(fine_heartbeat, 90_000_000);

macro_rules! sequence {
    ($name:ident, $since_reset:tt, $since_primed:tt) => {
        hypo_program! {
            pub mod $name;
            input Reset(key: u64);
            input Payee(key: u64);
            input Transfer(key: u64);
            Primed(u) @ t <- Payee(u) @ t, Reset(u) @ any t - $since_reset..=t - 1;
            Takeover(u) @ t <- Transfer(u) @ t, Primed(u) @ any t - $since_primed..=t - 1;
            query Takeover(key);
        }
    };
}

sequence!(sequence, 100_000, 50_000);
sequence!(fine_sequence, 100_000_000, 50_000_000);

macro_rules! held {
    ($name:ident, $back:tt) => {
        hypo_program! {
            #[allow(deprecated, reason = "the workload is stated with a rising edge")]
            pub mod $name;
            input Cpu(key: u64, value: u64);
            Last(h, v) @ t <- Cpu(h, v) @ t;
            Last(h, v) @ t + 1 <- Last(h, v) @ t, !Cpu(h, _) @ t + 1;
            High(h) @ t <- Last(h, v) @ t, if v > 50;
            Steady(h) @ t <- High(h) @ all t - $back..=t;
            Page(h) @ t <- Steady(h) @ t, !Steady(h) @ t - 1;
            query Page(key);
        }
    };
}

held!(held, 29_999);
held!(fine_held, 29_999_999);

macro_rules! spend {
    ($name:ident, $back:tt) => {
        hypo_program! {
            pub mod $name;
            input Pay(key: u64, value: u64);
            Over(c) @ t <- let s = sum(v: Pay(c, v) @ t - $back..=t), if s > 250;
            alert Over(key);
        }
    };
}

spend!(spend, 59_999);
spend!(fine_spend, 59_999_999);
