//! Which engines run each standard workload, and what the right answers are.

use hypo_runtime::Engine;
use hypo_workloads::drivers::{self, Members};
use hypo_workloads::streams::{self, KEYS, ORDERS_A_TICK, TICKS, dense, sparse};
use hypo_workloads::{Consumer, Digest, rules};

use super::contender::{Contender, Recording};
use super::{ascent_per_tick, bitsets, hash_tables, interpreted};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Workload {
    Turbines,
    TurbinesDomain,
    Hospital,
    Rings,
    Latch,
    Orders,
}

/// The engines that run a whole standard stream.
pub struct Lineup {
    pub hypo: Contender,
    pub ascent: Contender,
    pub hash_table: Contender,
    pub bitsets: Option<Contender>,
}

/// The interpreter on as much of a stream as it gets through quickly, and the generated engine on the same.
pub struct Prefix {
    pub hypo: Contender,
    pub interpreter: Contender,
}

impl Workload {
    pub const ALL: [Self; 6] =
        [Self::Turbines, Self::TurbinesDomain, Self::Hospital, Self::Rings, Self::Latch, Self::Orders];

    pub fn name(self) -> &'static str {
        match self {
            Self::Turbines => "turbines-u64",
            Self::TurbinesDomain => "turbines-domain",
            Self::Hospital => "hospital",
            Self::Rings => "rings",
            Self::Latch => "latch",
            Self::Orders => "orders",
        }
    }

    pub fn delay(self) -> usize {
        match self {
            Self::Turbines | Self::TurbinesDomain | Self::Hospital | Self::Rings => 2,
            Self::Latch => 0,
            Self::Orders => 100,
        }
    }

    pub fn expected(self) -> Digest {
        let (count, checksum) = match self {
            Self::Turbines | Self::TurbinesDomain => (79_875, 0xf4ec_d8a8_ceef_7fb9),
            Self::Hospital => (97_841, 0xd53c_911f_92d9_bc18),
            Self::Rings => (32_350, 0x87ee_bbce_4a0f_d706),
            Self::Latch => (507_842, 0x4280_4d13_4f94_ea62),
            Self::Orders => (208_753, 0x9a3b_ee62_ff69_c99b),
        };
        Digest { count, checksum }
    }

    pub fn lineup(self) -> Lineup {
        let (expected, delay) = (self.expected(), self.delay());
        macro_rules! on {
            ($recording:ident, $consumer:expr) => {
                Contender::new(&$recording, expected, move |recording| recording.play($consumer))
            };
        }
        match self {
            Self::Turbines => {
                let keys = Recording::new(streams::turbines(KEYS, sparse), TICKS, delay);
                Lineup {
                    hypo: on!(keys, drivers::turbines(Engine::new())),
                    ascent: on!(keys, ascent_per_tick::turbines()),
                    hash_table: on!(keys, hash_tables::turbines()),
                    bitsets: None,
                }
            }
            Self::TurbinesDomain => {
                let members = Members::new(KEYS);
                let handles = Recording::new(streams::turbines(KEYS, |key| members.handle(key)), TICKS, delay);
                let keys = Recording::new(streams::turbines(KEYS, sparse), TICKS, delay);
                let numbers = Recording::new(streams::turbines(KEYS, dense), TICKS, delay);
                Lineup {
                    hypo: on!(handles, drivers::turbines_domain(members.engine.clone())),
                    ascent: on!(keys, ascent_per_tick::turbines()),
                    hash_table: on!(keys, hash_tables::turbines()),
                    bitsets: Some(on!(numbers, bitsets::turbines())),
                }
            }
            Self::Hospital => {
                let members = Members::new(KEYS);
                let handles = Recording::new(streams::hospital(KEYS, |key| members.handle(key)), TICKS, delay);
                let numbers = Recording::new(streams::hospital(KEYS, dense), TICKS, delay);
                Lineup {
                    hypo: on!(handles, drivers::hospital(members.engine.clone())),
                    ascent: on!(numbers, ascent_per_tick::hospital()),
                    hash_table: on!(numbers, hash_tables::hospital(KEYS)),
                    bitsets: Some(on!(numbers, bitsets::hospital())),
                }
            }
            Self::Rings => {
                let keys = Recording::new(streams::rings(KEYS, sparse), TICKS, delay);
                Lineup {
                    hypo: on!(keys, drivers::rings(Engine::new())),
                    ascent: on!(keys, ascent_per_tick::rings()),
                    hash_table: on!(keys, hash_tables::rings()),
                    bitsets: None,
                }
            }
            Self::Latch => {
                let keys = Recording::new(streams::latch(KEYS, sparse), TICKS, delay);
                Lineup {
                    hypo: on!(keys, drivers::latch(Engine::new())),
                    ascent: on!(keys, ascent_per_tick::latch()),
                    hash_table: on!(keys, hash_tables::latch()),
                    bitsets: None,
                }
            }
            Self::Orders => {
                let keys = Recording::new(streams::orders(ORDERS_A_TICK, sparse), TICKS, delay);
                Lineup {
                    hypo: on!(keys, drivers::orders(Engine::new())),
                    ascent: on!(keys, ascent_per_tick::orders(delay)),
                    hash_table: on!(keys, hash_tables::orders(delay)),
                    bitsets: None,
                }
            }
        }
    }

    /// Orders need over 100 ticks to give an answer, so there the interpreter gets a fiftieth of the orders instead.
    pub fn prefix(self) -> Prefix {
        let delay = self.delay();
        macro_rules! prefix {
            ($ticks:expr, $stream:expr => $hypo:expr, $plain_stream:expr => $interpreter:expr) => {{
                let recording = Recording::new($stream, $ticks, delay);
                let expected = recording.play($hypo);
                let plain = Recording::new($plain_stream, $ticks, delay);
                let start: fn() -> Consumer<'static, _> = $interpreter;
                Prefix {
                    hypo: Contender::new(&recording, expected, move |recording| recording.play($hypo)),
                    interpreter: Contender::new(&plain, expected, move |recording| recording.play(start())),
                }
            }};
        }
        match self {
            Self::Turbines => prefix!(
                30,
                streams::turbines(KEYS, sparse) => drivers::turbines(Engine::new()),
                streams::turbines(KEYS, sparse) => interpreted::turbines
            ),
            Self::TurbinesDomain => {
                let members = Members::<rules::turbines_domain::Turbine>::new(KEYS);
                prefix!(
                    30,
                    streams::turbines(KEYS, |key| members.handle(key))
                        => drivers::turbines_domain(members.engine.clone()),
                    streams::turbines(KEYS, interpreted::member) => interpreted::turbines_domain
                )
            }
            Self::Hospital => {
                let members = Members::<rules::hospital::Patient>::new(KEYS);
                prefix!(
                    10,
                    streams::hospital(KEYS, |key| members.handle(key))
                        => drivers::hospital(members.engine.clone()),
                    streams::hospital(KEYS, interpreted::member) => interpreted::hospital
                )
            }
            Self::Rings => prefix!(
                10,
                streams::rings(KEYS, sparse) => drivers::rings(Engine::new()),
                streams::rings(KEYS, sparse) => interpreted::rings
            ),
            Self::Latch => prefix!(
                30,
                streams::latch(KEYS, sparse) => drivers::latch(Engine::new()),
                streams::latch(KEYS, sparse) => interpreted::latch
            ),
            Self::Orders => prefix!(
                130,
                streams::orders(ORDERS_A_TICK / 50, sparse) => drivers::orders(Engine::new()),
                streams::orders(ORDERS_A_TICK / 50, sparse) => interpreted::orders
            ),
        }
    }
}
