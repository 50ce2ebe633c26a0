//! Questions about syntax trees that need no types.

use lang_c::ast::{
    BinaryOperator as Binary, BlockItem, Declaration, Declarator, DeclaratorKind,
    DerivedDeclarator, Expression, ExternalDeclaration, FunctionDefinition, Identifier,
    Initializer, Statement, TypeName, UnaryOperator as Unary,
};
use lang_c::span::Node;
use lang_c::visit::{self, Visit};

use super::{Expr, Result};
use crate::frontend::c::read::{Item, Parsed, Unit};
use crate::frontend::{Error, Limit};

/// The parts of a function definition.
#[derive(Clone)]
pub struct Outline<'u> {
    pub(super) item: &'u Item,
    pub parsed: &'u Parsed,
    pub tree: &'u FunctionDefinition,
    /// An unnamed parameter is `None`, and so is the `void` of an empty list.
    pub parameters: Vec<Option<&'u Node<Identifier>>>,
}

impl<'u> Outline<'u> {
    pub fn new(unit: &'u Unit, item: &'u Item) -> Result<Self> {
        let parsed = unit.parse(item)?;
        let not_a_function = || {
            unit.mistake(
                item.range.start,
                "syntax error: this is not a function definition".into(),
            )
        };
        let ExternalDeclaration::FunctionDefinition(Node { node: tree, .. }) = &parsed.tree else {
            return Err(not_a_function());
        };
        let parameters: Vec<_> = match outermost_suffix(&tree.declarator.node) {
            Some(DerivedDeclarator::Function(list)) => {
                let declarators = list
                    .node
                    .parameters
                    .iter()
                    .map(|p| p.node.declarator.as_ref());
                declarators.map(|d| declared_name(&d?.node)).collect()
            }
            Some(DerivedDeclarator::KRFunction(names)) => names.iter().map(Some).collect(),
            _ => return Err(not_a_function()),
        };
        if parameters.len() > Limit::Parameters.value() {
            let (span, limit) = (unit.span(item.range.start), Limit::Parameters);
            return Err(Error::Limit { span, limit });
        }
        Ok(Self {
            item,
            parsed,
            tree,
            parameters,
        })
    }

    /// How many parameters it has in `unit`. The `void` of an empty list is none.
    pub fn parameter_count(&self, unit: &Unit) -> usize {
        match outermost_suffix(&self.tree.declarator.node) {
            Some(DerivedDeclarator::Function(list))
                if list.node.parameters.iter().all(|parameter| {
                    unit.spelling(self.parsed.tokens(parameter.span)) == "void"
                }) =>
            {
                0
            }
            _ => self.parameters.len(),
        }
    }

    /// The parameters' names. An unnamed one has the empty name.
    pub fn parameter_names(&self) -> Vec<&'u str> {
        let names = self.parameters.iter();
        names
            .map(|name| name.map_or("", |name| &*name.node.name))
            .collect()
    }

    /// The start of the body, as far as it has only declarations and `assume`s without effects.
    pub(super) fn prefix(&self) -> &'u [Node<BlockItem>] {
        let Statement::Compound(items) = &self.tree.statement.node else {
            return &[];
        };
        let is_quiet = |item: &&Node<BlockItem>| match &item.node {
            BlockItem::Declaration(declaration) => {
                let mut effects = Effects::allowing_strlen();
                effects.visit_declaration(&declaration.node, &declaration.span);
                !effects.found
            }
            other => assumed(other).is_some_and(is_pure),
        };
        &items[..items.iter().take_while(is_quiet).count()]
    }

    /// The text of `condition`, which is in the function.
    pub fn spelling(&self, unit: &Unit, condition: &Expr) -> String {
        unit.spelling(self.parsed.tokens(condition.span))
    }

    /// The conjuncts of the leading `assume`s.
    pub fn leading_conditions(&self) -> Vec<&'u Expr> {
        let conditions = self.prefix().iter().filter_map(|item| assumed(&item.node));
        conditions.flat_map(conjuncts).collect()
    }
}

/// The derivation that gives the declared name its own type.
pub fn outermost_suffix(declarator: &Declarator) -> Option<&DerivedDeclarator> {
    let inner = match &declarator.kind.node {
        DeclaratorKind::Declarator(inner) => outermost_suffix(&inner.node),
        _ => None,
    };
    let mut derived = declarator.derived.iter().map(|d| &d.node);
    inner.or(derived.find(|d| !matches!(d, DerivedDeclarator::Pointer(_))))
}

pub fn declared_name(declarator: &Declarator) -> Option<&Node<Identifier>> {
    match &declarator.kind.node {
        DeclaratorKind::Abstract => None,
        DeclaratorKind::Identifier(name) => Some(name),
        DeclaratorKind::Declarator(inner) => declared_name(&inner.node),
    }
}

/// The name, if `expression` is an identifier.
pub fn name_of(expression: &Expr) -> Option<&str> {
    match &expression.node {
        Expression::Identifier(identifier) => Some(&identifier.node.name),
        _ => None,
    }
}

pub fn is_assume(name: &str) -> bool {
    matches!(name, "assume" | "__VERIFIER_assume")
}

/// The condition, if `item` is a call of `assume`.
fn assumed(item: &BlockItem) -> Option<&Expr> {
    if let BlockItem::Statement(statement) = item
        && let Statement::Expression(Some(expression)) = &statement.node
        && let Expression::Call(call) = &expression.node
        && let [condition] = &call.node.arguments[..]
    {
        return name_of(&call.node.callee)
            .filter(|name| is_assume(name))
            .and(Some(condition));
    }
    None
}

/// The operands of the outermost `&&`s, in order.
pub fn conjuncts(condition: &Expr) -> Vec<&Expr> {
    let (mut pending, mut found) = (vec![condition], Vec::new());
    while let Some(next) = pending.pop() {
        match &next.node {
            Expression::BinaryOperator(both) if both.node.operator.node == Binary::LogicalAnd => {
                pending.extend([&*both.node.rhs, &*both.node.lhs]);
            }
            _ => found.push(next),
        }
    }
    found
}

/// The expression in what [`Unit::parse_option`] returns.
pub fn option_expression(parsed: &Parsed) -> Option<&Expr> {
    if let ExternalDeclaration::Declaration(declaration) = &parsed.tree
        && let Declaration { declarators, .. } = &declaration.node
        && let Initializer::Expression(value) =
            &declarators.first()?.node.initializer.as_ref()?.node
    {
        return Some(value);
    }
    None
}

/// The operator that a compound assignment applies.
pub(super) fn compound(operator: &Binary) -> Option<Binary> {
    Some(match operator {
        Binary::AssignMultiply => Binary::Multiply,
        Binary::AssignDivide => Binary::Divide,
        Binary::AssignModulo => Binary::Modulo,
        Binary::AssignPlus => Binary::Plus,
        Binary::AssignMinus => Binary::Minus,
        Binary::AssignShiftLeft => Binary::ShiftLeft,
        Binary::AssignShiftRight => Binary::ShiftRight,
        Binary::AssignBitwiseAnd => Binary::BitwiseAnd,
        Binary::AssignBitwiseXor => Binary::BitwiseXor,
        Binary::AssignBitwiseOr => Binary::BitwiseOr,
        _ => return None,
    })
}

/// Whether `expression` assigns nothing and calls nothing but `strlen`.
pub fn is_pure(expression: &Expr) -> bool {
    let mut effects = Effects::allowing_strlen();
    effects.visit_expression(&expression.node, &expression.span);
    !effects.found
}

/// The same for an option, which may also take the `length` of a chain.
pub(super) fn is_pure_option(expression: &Expr) -> bool {
    let mut effects = Effects {
        found: false,
        allowed: &["strlen", "length"],
    };
    effects.visit_expression(&expression.node, &expression.span);
    !effects.found
}

/// Whether `expression` assigns or calls anything.
pub(super) fn has_effects(expression: &Expr) -> bool {
    let mut effects = Effects::default();
    effects.visit_expression(&expression.node, &expression.span);
    effects.found
}

/// Whether a length in the type `name` does.
pub(super) fn type_has_effects(name: &Node<TypeName>) -> bool {
    let mut effects = Effects::default();
    effects.visit_type_name(&name.node, &name.span);
    effects.found
}

/// Whether `condition` has a part like `0 <= n <= 9`, in which C compares a truth value with 9.
pub fn is_chained_comparison(condition: &Expr) -> bool {
    let binary = |expression: &Expr| match &expression.node {
        Expression::BinaryOperator(binary) => Some(binary.node.operator.node.clone()),
        _ => None,
    };
    let is_order = |expression: &Expr| {
        use Binary::{Greater, GreaterOrEqual, Less, LessOrEqual};
        matches!(
            binary(expression),
            Some(Less | LessOrEqual | Greater | GreaterOrEqual)
        )
    };
    let mut pending = vec![condition];
    while let Some(next) = pending.pop() {
        match &next.node {
            Expression::BinaryOperator(both) if is_order(next) && is_order(&both.node.lhs) => {
                return true;
            }
            Expression::BinaryOperator(both) => pending.extend([&*both.node.lhs, &*both.node.rhs]),
            Expression::UnaryOperator(not) => pending.push(&not.node.operand),
            _ => {}
        }
    }
    false
}

#[derive(Default)]
struct Effects {
    found: bool,
    /// The functions that may be called.
    allowed: &'static [&'static str],
}

impl Effects {
    fn allowing_strlen() -> Self {
        Self {
            found: false,
            allowed: &["strlen"],
        }
    }
}

impl<'ast> Visit<'ast> for Effects {
    fn visit_expression(&mut self, expression: &'ast Expression, span: &'ast lang_c::span::Span) {
        self.found |= match expression {
            Expression::Call(call) => {
                name_of(&call.node.callee).is_none_or(|name| !self.allowed.contains(&name))
            }
            Expression::UnaryOperator(unary) => matches!(
                unary.node.operator.node,
                Unary::PostIncrement
                    | Unary::PostDecrement
                    | Unary::PreIncrement
                    | Unary::PreDecrement
            ),
            Expression::BinaryOperator(binary) => {
                let operator = &binary.node.operator.node;
                *operator == Binary::Assign || compound(operator).is_some()
            }
            other => matches!(other, Expression::Statement(_) | Expression::VaArg(_)),
        };
        if !self.found {
            visit::visit_expression(self, expression, span);
        }
    }
}

/// The identifiers that `initializer` mentions.
pub(super) fn mentioned(initializer: &Node<Initializer>) -> Vec<&str> {
    struct Names<'ast>(Vec<&'ast str>);
    impl<'ast> Visit<'ast> for Names<'ast> {
        fn visit_identifier(&mut self, identifier: &'ast Identifier, _: &'ast lang_c::span::Span) {
            self.0.push(&identifier.name);
        }
    }
    let mut names = Names(Vec::new());
    names.visit_initializer(&initializer.node, &initializer.span);
    names.0
}

/// The warning for a condition at `place` that C does not read as a range.
pub fn chained_comparison(place: &str) -> String {
    format!(
        "{place} compares a truth value: C reads `a <= x <= b` as `(a <= x) <= b`; write `a <= x && x <= b`"
    )
}
