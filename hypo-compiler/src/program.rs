//! A checked program: names resolved, types inferred, every variable bound.

use std::ops::Index;

use proc_macro2::Ident;

use crate::diagnostic::Site;
pub use crate::duration::Duration;

/// The most columns that a relation may have.
pub const MAX_COLUMNS: usize = 32;

/// The length of a range with no start. An engine that has run for longer is some 70 years old, at nanosecond ticks.
pub const EVER: i64 = 1 << 61;

/// Everything that later stages know of the user's rules.
#[derive(Clone)]
pub struct Program {
    /// The `mod` line.
    pub module: Module,
    /// From the `tick` item.
    pub tick: Option<Duration>,
    /// The `use` items, as written.
    pub uses: Vec<syn::ItemUse>,
    /// Absolute paths of the included files, which the build must watch.
    pub included: Vec<String>,
    /// Indexed by [`EnumId`].
    pub enums: Vec<Enum>,
    /// Indexed by [`DomainId`].
    pub domains: Vec<Domain>,
    /// The Rust types of fields that the language does not know, each once. Indexed by [`RustTypeId`].
    pub rust_types: Vec<syn::Type>,
    /// Indexed by [`RelationId`].
    pub relations: Vec<Relation>,
    /// In source order. Facts of `static` relations and domains are not among them.
    pub rules: Vec<Rule>,
    /// Indexed by [`ExpressionId`]. Those with the same tokens, parameter types and result are one.
    pub expressions: Vec<Expression>,
    /// At least one, and at most one for each relation.
    pub queries: Vec<Query>,
}

macro_rules! ids {
    ($($id:ident => $list:ident: $item:ty),*) => {$(
        #[doc = concat!("A position in [`Program::", stringify!($list), "`].")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub usize);

        impl Index<$id> for Program {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$list[id.0]
            }
        }
    )*};
}

ids! {
    EnumId => enums: Enum,
    DomainId => domains: Domain,
    RustTypeId => rust_types: syn::Type,
    RelationId => relations: Relation,
    RuleId => rules: Rule,
    ExpressionId => expressions: Expression
}

/// The module that the program expands to.
#[derive(Clone)]
pub struct Module {
    /// All but `#[hypo(..)]`.
    pub attributes: Vec<syn::Attribute>,
    /// As written.
    pub visibility: syn::Visibility,
    /// As written.
    pub name: Ident,
    /// From `#[hypo(crate = path)]`, or `::hypo_runtime`. It resolves where the macro is called.
    pub runtime: syn::Path,
}

/// A name that becomes a Rust item, field or variant, with the attributes that pass through to it.
#[derive(Clone)]
pub struct Name {
    /// Usable as Rust: a keyword is raw.
    pub ident: Ident,
    /// Doc comments and the like.
    pub attributes: Vec<syn::Attribute>,
    /// Where it is declared.
    pub site: Site,
}

impl Name {
    /// The name as data and messages spell it, without `r#`.
    pub fn text(&self) -> String {
        syn::ext::IdentExt::unraw(&self.ident).to_string()
    }
}

/// An `enum` item.
#[derive(Clone)]
pub struct Enum {
    /// Its name.
    pub name: Name,
    /// At least one.
    pub variants: Vec<Name>,
}

/// A `domain` item.
#[derive(Clone)]
pub struct Domain {
    /// Its name.
    pub name: Name,
    /// The members that the program names, in facts or as constants. The rest come at start-up.
    pub members: Vec<String>,
}

/// The type of a column or variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    /// Text.
    Symbol,
    /// `bool`.
    Bool,
    /// One of Rust's integer types.
    Integer(IntegerType),
    /// `f64`.
    Float,
    /// An `enum` of the program.
    Enum(EnumId),
    /// A `domain` of the program.
    Domain(DomainId),
    /// Any other Rust type.
    Rust(RustTypeId),
}

impl Type {
    /// Whether a variable of this type can range over it.
    pub fn is_finite(self) -> bool {
        matches!(self, Self::Bool | Self::Enum(_) | Self::Domain(_))
    }
}

/// One of Rust's integer types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IntegerType {
    /// Whether it has negative values.
    pub signed: bool,
    /// `None` for `isize` and `usize`.
    pub bits: Option<u8>,
}

impl IntegerType {
    /// Its name in Rust.
    pub fn name(self) -> String {
        let size = self.bits.map_or("size".to_owned(), |bits| bits.to_string());
        format!("{}{size}", if self.signed { 'i' } else { 'u' })
    }
}

/// A value written in the rules. Two constants of one type are equal just when their values are.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Constant {
    /// A `Symbol`.
    Text(String),
    /// A `bool`.
    Bool(bool),
    /// An integer that fits its column.
    Integer {
        /// Never set for zero.
        negative: bool,
        /// The distance from zero.
        magnitude: u128,
    },
    /// The bits of a finite `f64` other than `-0.0`.
    Float(u64),
    /// A position in [`Enum::variants`].
    Variant(EnumId, usize),
    /// A position in [`Domain::members`].
    Member(DomainId, usize),
}

/// A relation, declared or defined by rules.
#[derive(Clone)]
pub struct Relation {
    /// For a derived relation, the head of its first rule, with no attributes.
    pub name: Name,
    /// Where its facts come from.
    pub kind: RelationKind,
    /// The type of each column.
    pub columns: Vec<Type>,
    /// One for each column of an `input` or `static`; otherwise none.
    pub fields: Vec<Name>,
    /// The facts that the program gives for a `static`.
    pub facts: Vec<Vec<Constant>>,
    /// If it stands for an aggregate. Its columns are then the group, the value of a row unless it is a count, and the
    /// result. Its one rule leaves the result a wildcard, and the one literal over it leaves the value so.
    pub aggregation: Option<Aggregation>,
}

/// One aggregate of a rule.
#[derive(Clone, Copy)]
pub struct Aggregation {
    /// What it works out.
    pub function: Function,
    /// The rule that gives its rows, from what stands in its brackets. That body starts with the timed atom.
    pub gathering: RuleId,
    /// The rule that it is written in.
    pub owner: RuleId,
    /// Its position in that rule's body.
    pub position: usize,
    /// Whether its result may not fit its variable.
    pub can_fail: bool,
}

/// An aggregate function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is named as a rule names it")]
pub enum Function {
    Count,
    Distinct,
    Sum,
    Avg,
    Min,
    Max,
    First,
    Last,
}

impl Function {
    pub(crate) const ALL: [Self; 8] =
        [Self::Count, Self::Distinct, Self::Sum, Self::Avg, Self::Min, Self::Max, Self::First, Self::Last];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Count => "count",
            Self::Distinct => "distinct",
            Self::Sum => "sum",
            Self::Avg => "avg",
            Self::Min => "min",
            Self::Max => "max",
            Self::First => "first",
            Self::Last => "last",
        }
    }

    pub(crate) fn has_value_of_no_rows(self) -> bool {
        matches!(self, Self::Count | Self::Distinct | Self::Sum)
    }
}

impl Program {
    /// The relations that the user has named.
    pub(crate) fn named_relations(&self) -> impl Iterator<Item = &Relation> {
        self.relations.iter().filter(|relation| relation.aggregation.is_none())
    }

    /// The atom that an aggregate is over.
    pub(crate) fn source_of(&self, aggregation: Aggregation) -> &Atom {
        self[aggregation.gathering].literals().next().expect("an aggregate starts with its atom")
    }

    /// A relation's name; for an aggregate, such as `count(Fail)`.
    pub(crate) fn label(&self, relation: RelationId) -> String {
        match self[relation].aggregation {
            Some(it) => format!("{}({})", it.function.name(), self[self.source_of(it).relation].name.text()),
            None => self[relation].name.text(),
        }
    }
}

/// Where a relation's facts come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RelationKind {
    /// An `input`.
    Input,
    /// A `static`.
    Static,
    /// The members of a `domain`.
    Domain(DomainId),
    /// Rules whose heads have a time.
    Timed,
    /// Timeless rules over static relations alone, evaluated at start-up.
    Background,
    /// Timeless rules that draw on the stream. Never negated, and used only by others of its kind.
    Lasting,
}

/// A position in [`Rule::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VariableId(pub usize);

/// A position in [`Rule::clocks`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClockId(pub usize);

/// `head <- body;`
#[derive(Clone)]
pub struct Rule {
    /// It has no wildcard and no window.
    pub head: Atom,
    /// In source order.
    pub body: Vec<Premise>,
    /// Each is bound by a positive atom, a positive window or a `let`, or has a finite type.
    pub variables: Vec<Variable>,
    /// The names of its time variables. Only a rule with a timeless head has more than one.
    pub clocks: Vec<String>,
}

impl Rule {
    /// The atoms and windows of its body.
    pub fn literals(&self) -> impl Iterator<Item = &Atom> {
        self.body.iter().filter_map(|premise| if let Premise::Literal(atom) = premise { Some(atom) } else { None })
    }

    /// Its `if`s and `let`s.
    pub(crate) fn guards(&self) -> impl Iterator<Item = &Guard> {
        self.body.iter().filter_map(|premise| if let Premise::Guard(guard) = premise { Some(guard) } else { None })
    }
}

/// A variable of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Without `r#`.
    pub name: String,
    /// Inferred.
    pub ty: Type,
}

/// One item of a rule's body.
#[derive(Clone, Debug)]
pub enum Premise {
    /// An atom or window, negated or not.
    Literal(Atom),
    /// An `if` or a `let`.
    Guard(Guard),
}

/// A relation applied to arguments, at some time.
#[derive(Clone, Debug)]
pub struct Atom {
    /// The relation.
    pub relation: RelationId,
    /// One for each column.
    pub arguments: Vec<Argument>,
    /// Timeless just when the relation is.
    pub when: When,
    /// Whether `!` stands before it.
    pub negated: bool,
    /// Whether its relation stands for an [`Aggregation`]. It is then a window, whose count is 0 if the group may have
    /// no rows, and otherwise 1.
    pub is_aggregate: bool,
    /// From the `!` or the name to the end of the time.
    pub site: Site,
}

impl Atom {
    /// Whether more rows of its relation can make it false.
    pub(crate) fn is_non_monotonic(&self) -> bool {
        self.negated || self.is_aggregate
    }

    /// The arguments of an aggregate that are its group.
    pub(crate) fn group(&self) -> &[Argument] {
        let before_result = &self.arguments[..self.arguments.len() - 1];
        before_result.strip_suffix(&[Argument::Wildcard]).unwrap_or(before_result)
    }
}

/// What stands in a column of an atom.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Argument {
    /// A variable.
    Variable(VariableId),
    /// A constant of the column's type.
    Constant(Constant),
    /// `_`
    Wildcard,
}

/// The time part of an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum When {
    /// No `@`.
    Timeless,
    /// One tick.
    At(Time),
    /// At `count` or more of the `length` ticks that end with `last`; `1 <= count <= length`.
    Window {
        /// The last tick of the range.
        last: Time,
        /// How many ticks the range has.
        length: i64,
        /// How many of them the atom must hold at.
        count: i64,
    },
}

/// `t + 2`, or `5`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time {
    /// `None` for a fixed time.
    pub clock: Option<ClockId>,
    /// From the time variable or, for a fixed time, from the start of the stream.
    pub offset: i64,
}

/// An `if` or a `let`.
#[derive(Clone, Debug)]
pub struct Guard {
    /// The Rust code.
    pub expression: ExpressionId,
    /// One for each of [`Expression::parameters`]; never a wildcard.
    pub arguments: Vec<Argument>,
    /// What a `let` binds. Where something else binds it too, the two must be equal.
    pub target: Option<Argument>,
    /// The rule that it is written in.
    pub rule: RuleId,
    /// Its position in that rule's body.
    pub position: usize,
    /// The arguments of that rule's head, which tell one failing instance from another.
    pub head: Vec<Argument>,
    /// From the keyword to the end of the expression.
    pub site: Site,
}

/// The Rust code of a guard, as a function of the rule variables it mentions.
#[derive(Clone)]
pub struct Expression {
    /// As written.
    pub code: syn::Expr,
    /// In order of first mention.
    pub parameters: Vec<Parameter>,
    /// `Bool` for an `if`.
    pub result: Type,
    /// The variants that the code names without their enum.
    pub bare_variants: Vec<(EnumId, usize)>,
    /// The code on one line, spaced as rustfmt would, for showing a pending guard.
    pub text: Vec<TextPiece>,
    /// Whether an operator in it may overflow, or divide an integer by zero.
    pub can_fail: bool,
    /// Whether it runs code of the user's own, which may panic.
    pub may_panic: bool,
}

/// A rule variable that an expression mentions.
#[derive(Clone)]
pub struct Parameter {
    /// A token of the expression itself, so that hygiene inside `macro_rules!` holds.
    pub ident: Ident,
    /// The variable's type.
    pub ty: Type,
}

/// Part of an expression's text. Variables stand apart, since unfolding renames them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TextPiece {
    /// Code that is shown as it stands.
    Code(String),
    /// A position in [`Expression::parameters`].
    Parameter(usize),
}

/// A `query` or `alert` item.
#[derive(Clone)]
pub struct Query {
    /// The relation's name as the item spells it, with the item's attributes but `#[evidence(..)]`.
    pub name: Name,
    /// A relation that rules define.
    pub relation: RelationId,
    /// One for each column.
    pub columns: Vec<QueryColumn>,
    /// Whether it has `#[evidence(all)]`.
    pub all_evidence: bool,
    /// Whether it is a `query` or an `alert`.
    pub reports: Reports,
}

/// What a query reports.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reports {
    /// Each answer at each time.
    Answers,
    /// Where each run of times with one answer begins and ends.
    Episodes,
}

/// What a query says of one column.
#[derive(Clone)]
pub enum QueryColumn {
    /// It is part of the answer, under this name.
    Label(Name),
    /// Only answers with this value are wanted.
    Constant(Constant),
}
