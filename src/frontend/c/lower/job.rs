//! What is to be lowered, and under which rules.

use std::sync::Arc;

use super::syntax::Outline;
use super::{Expr, Result, Variant};
use crate::certificate::CostModel;
use crate::frontend::c::library::plain_name;
use crate::frontend::c::link::{Linkage, Linked, Node};
use crate::frontend::c::price::Price;
use crate::frontend::c::read::Unit;
use crate::frontend::{Error, Limit};
use crate::runtime::Deadline;
use crate::system::Site;

/// One version of the entry function, and the rules for lowering it.
pub struct Job<'u> {
    pub linkage: &'u Linkage,
    /// Which of its versions this is, and the file and the call graph's number of the function.
    pub version: usize,
    pub file: usize,
    pub number: usize,
    pub unit: &'u Unit,
    pub function: &'u str,
    pub outline: Outline<'u>,
    /// For each parameter, its name as an input, and any other name that the versions give it.
    pub parameters: Vec<Vec<&'u str>>,
    /// Whether it is compared with no other version.
    pub is_alone: bool,
    pub model: CostModel,
    pub variant: &'u Variant,
    pub prices: Arc<[Price]>,
    pub deadline: Deadline,
}

impl<'u> Job<'u> {
    pub fn linked(&self) -> &'u Linked {
        &self.linkage.versions[self.version]
    }

    pub fn node(&self) -> &'u Node {
        &self.linkage.graph.functions[self.number]
    }

    pub fn price(&self, function: &str) -> Option<&Price> {
        let mut prices = self.prices.iter();
        prices.find(|price| [function, plain_name(function)].contains(&&*price.function))
    }

    /// Whether `callee` calls its `caller` by name, directly or not, and no price stands for that.
    pub fn recurses(&self, caller: &Node, callee: &Node) -> bool {
        let cycle = |function: &Node| function.definitions[self.version].as_ref()?.cycle;
        let is_priced = |function: &Node| {
            cycle(function) == cycle(callee) && self.price(&function.name).is_some()
        };
        let is_free =
            || !self.prices.is_empty() && self.linkage.graph.functions.iter().any(is_priced);
        cycle(callee).is_some() && cycle(callee) == cycle(caller) && !is_free()
    }

    /// What the data calls the parameter with this index.
    pub fn parameter_root(&self, index: usize) -> String {
        match self.parameters[index][0] {
            "" => format!("parameter {}", index + 1),
            name => name.into(),
        }
    }

    /// The same rules for the function `number`, which this version has.
    pub fn for_callee(&self, number: usize) -> Result<Self> {
        let node = &self.linkage.graph.functions[number];
        let file = node.definitions[self.version]
            .as_ref()
            .map_or(self.file, |definition| definition.file);
        let unit = self.linked().unit(file);
        let item = unit
            .definition(&node.name)
            .ok_or_else(|| self.unsupported(format!("`{}`", node.name)))?;
        Ok(Self {
            file,
            number,
            unit,
            function: &node.name,
            outline: Outline::new(unit, item)?,
            parameters: Vec::new(),
            prices: self.prices.clone(),
            ..*self
        })
    }

    /// Whether code that is not followed may have a cost below 0.
    pub fn may_refund(&self) -> bool {
        self.variant.counted.is_none()
            && (self.model == CostModel::Ticks
                || !self.prices.iter().all(Price::is_constant_charge))
    }

    /// The start and the exit of the function.
    pub fn ends(&self) -> [Site; 2] {
        let item = self.outline.item;
        let ends = [
            ("start", item.function.unwrap_or(0)),
            ("exit", item.range.end - 1),
        ];
        ends.map(|(name, at)| Site {
            name: name.into(),
            span: self.unit.span(at),
        })
    }

    /// The error for a function that is past `limit`.
    pub fn past(&self, limit: Limit) -> Error {
        let [Site { span, .. }, _] = self.ends();
        Error::Limit { span, limit }
    }

    /// The error for a `construct` somewhere in the function that has no model.
    pub fn unsupported(&self, construct: String) -> Error {
        let [Site { span, .. }, _] = self.ends();
        Error::Unsupported { span, construct }
    }
}

/// What to lower.
#[derive(Clone, Copy)]
pub enum Fragment<'u, 'a> {
    /// The function, without these conjuncts of its leading `assume`s.
    Body(&'a [&'u Expr]),
    /// In the shared model, the function as any caller may call it.
    Callee,
    /// Only these conjuncts of its leading `assume`s.
    Leading(&'a [&'u Expr]),
    /// Only these conditions from an option.
    Given(&'a [&'u Expr]),
}
