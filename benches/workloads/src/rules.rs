//! The workloads' rules, each compiled and also kept as text for the interpreter.

macro_rules! program {
    ($text:ident: $($program:tt)*) => {
        hypo_runtime::hypo_program! { $($program)* }

        /// The text of the program of this name.
        pub const $text: &str = stringify!($($program)*);
    };
}

macro_rules! turbines {
    ($text:ident: $name:ident, $key:ident $(, $($declaration:tt)*)?) => {
        program! { $text:
            /// Three high readings in a row.
            pub mod $name;
            $($($declaration)*;)?
            enum Level { Normal, High }
            input Temp(device: $key, level: Level);
            Malf(x) @ t <- Temp(x, High) @ t, Temp(x, High) @ t + 1, Temp(x, High) @ t + 2;
            query Malf(device);
        }
    };
}

turbines!(TURBINES: turbines, u64);
turbines!(TURBINES_TEXT: turbines_text, Symbol);
turbines!(TURBINES_DOMAIN: turbines_domain, Turbine, domain Turbine);

program! { HOSPITAL:
    /// Negation that only time stratifies.
    pub mod hospital;
    domain Patient;
    enum Status { Us, Ic }
    input Gcm(patient: Patient);
    input Gbol(patient: Patient);
    input Bca(patient: Patient);
    Gvs(x) @ t <- Gcm(x) @ t, Gbol(x) @ t;
    St(x, Us) @ t <- Bca(x) @ t + 1;
    St(x, Us) @ t + 1 <- !Gvs(x) @ t, !St(x, Us) @ t;
    St(x, Ic) @ t + 1 <- !Gvs(x) @ t, St(x, Us) @ t;
    Risk(x) @ t <- St(x, Ic) @ t + 2;
    query Risk(patient);
}

program! { RINGS:
    /// A cyclic join over three ticks.
    pub mod rings;
    input Transfer(from: u64, to: u64);
    Ring(a, b, c) @ t <- Transfer(a, b) @ t, Transfer(b, c) @ t + 1, Transfer(c, a) @ t + 2;
    query Ring(a, b, c);
}

program! { LATCH:
    /// State that lasts until it is reset.
    pub mod latch;
    input Set(key: u64);
    input Reset(key: u64);
    input Probe(key: u64);
    On(x) @ t <- Set(x) @ t;
    On(x) @ t + 1 <- On(x) @ t, !Reset(x) @ t + 1;
    Alarm(x) @ t <- On(x) @ t, Probe(x) @ t;
    query Alarm(key);
}

macro_rules! orders {
    ($text:ident: $name:ident, $deadline:tt) => {
        program! { $text:
            /// A deadline for each of many keys.
            pub mod $name;
            input Order(id: u64);
            input Ship(id: u64);
            Late(o) @ t <- Order(o) @ t, !Ship(o) @ any t + 1..=t + $deadline;
            query Late(id);
        }
    };
}

orders!(ORDERS: orders, 100);
orders!(LONG_ORDERS: long_orders, 10_000);
