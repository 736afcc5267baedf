//! An engine that notes each call, and confirms each fact of its first relation when the fact's tick closes.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::rc::Rc;

use hypo_runtime::dynamic::{
    BadValue, Field, FieldType, GuardText, Line, Query, Relation, RelationKind, Schema, Session, Setup, Status, View,
};
use hypo_runtime::{Symbol, Term, Value};

use crate::wording::list;

const fn field(name: &'static str, ty: FieldType) -> Field {
    Field { name, ty }
}

/// Those that the tests of output make up.
const GUARDS: &[GuardText] = &[
    GuardText { text: "a + 5 <= c", variables: &["a", "c"], defines: None, places: &[(0, "a"), (9, "c")] },
    GuardText { text: "b > a + 5", variables: &["b", "a"], defines: None, places: &[(0, "b"), (4, "a")] },
    GuardText { text: "c > 90.0", variables: &["c"], defines: None, places: &[(0, "c")] },
    GuardText {
        text: "c > a && c < 99",
        variables: &["c", "a"],
        defines: None,
        places: &[(0, "c"), (4, "a"), (9, "c")],
    },
    GuardText { text: r#"c.a("a") - a > 1"#, variables: &["c", "a"], defines: None, places: &[(0, "c"), (11, "a")] },
];

const fn program(relations: &'static [Relation]) -> Schema {
    let queries = &[Query {
        name: "Seen",
        columns: &["device", "celsius"],
        all_evidence: false,
        is_alert: false,
        timed: true,
        narrowed: 0,
        key: None,
        guards: GUARDS,
    }];
    Schema {
        name: "plant",
        about: "Watches a plant.",
        relations,
        queries,
        explanation: "",
        graph: "",
        no_key: None,
        tick: None,
        counted_by_record: &[],
        counted_by_tick: &[],
        series: &[],
        wants_next_ticks: true,
    }
}

const TEMP: Relation = Relation {
    name: "Temp",
    kind: RelationKind::Input,
    is_written: false,
    fields: &[field("device", FieldType::Symbol), field("celsius", FieldType::Float)],
};

const HEART_BEAT: Relation = Relation { name: "HeartBeat", kind: RelationKind::Input, is_written: false, fields: &[] };

/// One input.
pub const PLANT: Schema = program(&[
    TEMP,
    Relation {
        name: "Site",
        kind: RelationKind::Domain,
        is_written: false,
        fields: &[field("name", FieldType::Symbol)],
    },
    Relation {
        name: "Stands",
        kind: RelationKind::Static,
        is_written: false,
        fields: &[field("device", FieldType::Symbol), field("site", FieldType::Domain("Site"))],
    },
]);

/// One input, without fields.
pub const PULSE: Schema = program(&[HEART_BEAT]);

/// One input, with a number.
pub const GAUGE: Schema = program(&[Relation {
    name: "Gauge",
    kind: RelationKind::Input,
    is_written: false,
    fields: &[field("value", FieldType::Float)],
}]);

/// One input, with two texts.
pub const PAIR: Schema = program(&[Relation {
    name: "Pair",
    kind: RelationKind::Input,
    is_written: false,
    fields: &[field("key", FieldType::Symbol), field("value", FieldType::Symbol)],
}]);

/// Several inputs.
pub const MIXED: Schema = program(&[
    TEMP,
    HEART_BEAT,
    Relation {
        name: "Mode",
        kind: RelationKind::Input,
        is_written: false,
        fields: &[
            field("device", FieldType::Symbol),
            field("level", FieldType::Enum { name: "Level", variants: &["Low", "High"] }),
            field("on", FieldType::Bool),
        ],
    },
    Relation {
        name: "Count",
        kind: RelationKind::Input,
        is_written: false,
        fields: &[
            field("small", FieldType::Integer { name: "i8", min: -128, max: 127 }),
            field("large", FieldType::Integer { name: "u128", min: 0, max: u128::MAX }),
        ],
    },
    Relation {
        name: "Kin",
        kind: RelationKind::Input,
        is_written: false,
        fields: &[field("relation", FieldType::Symbol)],
    },
]);

pub struct Echo {
    pub calls: Rc<RefCell<Vec<String>>>,
    schema: &'static Schema,
    members: Vec<Value>,
    tick: u64,
    lines: Vec<Line>,
}

impl Echo {
    pub fn new(schema: &'static Schema) -> Self {
        Self { calls: Rc::default(), schema, members: Vec::new(), tick: 0, lines: Vec::new() }
    }

    fn take(&self, relation: usize, values: &[Value], when: &str) -> Result<(), BadValue> {
        let relation = &self.schema.relations[relation];
        for (field, (declared, value)) in relation.fields.iter().zip(values).enumerate() {
            if matches!(declared.ty, FieldType::Domain(_)) && !self.members.contains(value) {
                return Err(BadValue { field, reason: format!("{value} is not a member") });
            }
        }
        self.calls.borrow_mut().push(format!("{}({}){when}", relation.name, list(values)).replace('"', ""));
        Ok(())
    }
}

impl Setup for Echo {
    fn restore(self: Box<Self>, _saved: &[u8], _view: View) -> Result<Box<dyn Session>, hypo_runtime::RestoreError> {
        Err(hypo_runtime::RestoreError::Damaged("this engine saves nothing".to_owned()))
    }

    fn add_members(&mut self, relation: usize, names: &[Symbol]) {
        self.members.extend(names.iter().cloned().map(Value::Text));
        self.calls.borrow_mut().push(format!("{} = {}", self.schema.relations[relation].name, list(names)));
    }

    fn add_fact(&mut self, relation: usize, values: &[Value]) -> Result<(), BadValue> {
        self.take(relation, values, "")
    }

    fn set_cap(&mut self, _rows: usize) {}

    fn start(self: Box<Self>, _: View) -> Box<dyn Session> {
        self
    }
}

impl Session for Echo {
    fn save(&mut self) -> Result<String, hypo_runtime::SaveError> {
        Err(hypo_runtime::SaveError::Value("this engine saves nothing".to_owned()))
    }

    fn push(&mut self, relation: usize, values: &[Value]) -> Result<(), BadValue> {
        self.take(relation, values, &format!(" @ {}", self.tick))?;
        if relation == 0 {
            let arguments = values.iter().cloned().map(Term::Known).collect();
            self.lines.push(Line::bare(self.tick, Status::Confirmed, 0, Some(self.tick), arguments));
        }
        Ok(())
    }

    fn open_tick(&self) -> u64 {
        self.tick
    }

    fn advance_to(&mut self, tick: u64, report: &mut hypo_runtime::dynamic::Report<'_>) -> ControlFlow<()> {
        assert!(self.tick < tick && tick <= 1 << 62);
        self.tick = tick;
        let mut lines = std::mem::take(&mut self.lines);
        if lines.is_empty() { ControlFlow::Continue(()) } else { report(&mut lines) }
    }

    fn take_failures(&mut self) -> Vec<hypo_runtime::GuardFailure> {
        Vec::new()
    }

    fn halt(&self) -> Option<hypo_runtime::dynamic::Halt> {
        None
    }

    fn open_answers(&self) -> usize {
        3
    }
}
