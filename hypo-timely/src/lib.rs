//! A [hypo](hypo_runtime) engine as an operator of [timely dataflow](timely).
//!
//! Each worker runs an engine for its own keys. Timestamps are ticks: a tick closes when the frontier has passed it.
//!
//! ```
//! use timely::dataflow::operators::{Input, Inspect, Probe};
//!
//! hypo_runtime::hypo_program! {
//!     mod orders;
//!     #[derive(serde::Serialize, serde::Deserialize)]
//!     input Order(id: u64);
//!     #[derive(serde::Serialize, serde::Deserialize)]
//!     input Ship(id: u64);
//!     Late(id) @ t <- Order(id) @ t, !Ship(id) @ any t..=t + 3;
//!     query Late(id);
//! }
//! use orders::{Engine, Late, Order, Ship};
//!
//! let (alerts, heard) = std::sync::mpsc::channel();
//! timely::execute(timely::Config::process(2), move |worker| {
//!     let alerts = alerts.clone();
//!     let (mut orders, mut ships, probe) = worker.dataflow(|scope| {
//!         let (orders, order_stream) = scope.new_input();
//!         let (ships, ship_stream) = scope.new_input();
//!         let late = hypo_timely::operator(scope, Engine::builder(), |engine| {
//!             engine.input::<Order>(order_stream);
//!             engine.input::<Ship>(ship_stream);
//!             engine.confirmed::<Late>()
//!         });
//!         let late = late.expect("the rules have a key");
//!         (orders, ships, late.inspect(move |late| alerts.send(late.answer.id).unwrap()).probe().0)
//!     });
//!     if worker.index() == 0 {
//!         orders.send_batch(&mut vec![Order { id: 7 }, Order { id: 8 }]);
//!         ships.send(Ship { id: 7 });
//!     }
//!     orders.advance_to(10);
//!     ships.advance_to(10);
//!     worker.step_while(|| probe.less_than(&10));
//! })?;
//! assert_eq!(heard.iter().collect::<Vec<_>>(), [8]);
//! # Ok::<(), String>(())
//! ```

#[doc(hidden)]
pub mod cluster;
mod operator;

pub use operator::{Answer, Episode, Ports, operator};
/// The version of timely that the operator is for.
pub use timely;
