//! Enums, with the types that GCC gives them and their enumerators.

use lang_c::ast::{EnumType, Enumerator};
use lang_c::span::Node;

use super::{Lowerer, Result, Symbol, Value};
use crate::algebra::Polynomial;
use crate::frontend::c::types::{Alignment, Int, Kind, Type};

/// An enumerator's type and value, if they are known.
type Known = Option<(Int, i128)>;

/// The narrowest type of at least `bits` bits that holds `values`; unsigned if none is negative.
fn narrowest(values: &[i128], bits: u32) -> Option<Int> {
    let signed = values.iter().any(|&value| value < 0);
    let widths = [8, 16, 32, 64].into_iter().filter(|&width| width >= bits);
    let mut types = widths.map(|width| Int::new(width, signed));
    types.find(|int| values.iter().all(|&value| int.holds(value)))
}

impl<'u> Lowerer<'u> {
    pub(super) fn enum_type(&mut self, syntax: &'u Node<EnumType>) -> Result<Type> {
        let tag = syntax.node.identifier.as_ref().map(|tag| &*tag.node.name);
        let enumerators = &syntax.node.enumerators;
        if let (Some(tag), []) = (tag, &enumerators[..]) {
            if let (None, Some(item)) = (self.visible_tag(tag), self.unit.tag(tag)) {
                self.read_item(item)?;
            }
            return Ok(self.visible_tag(tag).unwrap_or(Kind::Float(None).into()));
        }

        let known = self.enumerate(enumerators)?;
        let values: Option<Vec<i128>> = known.iter().map(|known| Some((*known)?.1)).collect();
        let (placement, dialect) = (self.tagged_placement(syntax.span), self.unit.dialect);
        let bits = if placement.packed || dialect.short_enums {
            8
        } else {
            32
        };
        let underlying = values.as_ref().and_then(|values| narrowest(values, bits));
        let underlying = underlying.filter(|_| placement.alignment == Alignment::Natural);

        // After the closing brace, an enumerator that is not an `int` has the enum's type.
        let are_all_ints = values.is_some_and(|all| all.iter().all(|&v| Int::INT.holds(v)));
        let widens_all = dialect.widens_all_enumerators && !are_all_ints;
        for (enumerator, known) in enumerators.iter().zip(known) {
            if widens_all || known.is_some_and(|(int, _)| int != Int::INT) {
                self.bind_enumerator(enumerator, underlying.zip(known.map(|known| known.1)));
            }
        }

        let ty: Type = underlying.map_or(Kind::Float(None), Kind::Int).into();
        self.scope().tags.extend(tag.map(|tag| (tag, ty.clone())));
        Ok(ty)
    }

    /// Binds each enumerator with the type that it has inside the braces.
    fn enumerate(&mut self, enumerators: &'u [Node<Enumerator>]) -> Result<Vec<Known>> {
        let (mut next, mut all) = (Some((Int::INT, 0)), Vec::new());
        for enumerator in enumerators {
            if let Some(expression) = &enumerator.node.expression {
                let value = self.without_code(|this| this.value(expression))?;
                next = value.ty.int().zip(value.constant());
            }
            let known = next.filter(|&(int, value)| int.holds(value));
            let known = known.map(|(int, value)| match Int::INT.holds(value) {
                true => (Int::INT, value),
                false => (int, value),
            });
            self.bind_enumerator(enumerator, known);
            all.push(known);
            next = known.map(|(int, value)| (int, value + 1));
        }
        Ok(all)
    }

    fn bind_enumerator(&mut self, enumerator: &'u Node<Enumerator>, known: Known) {
        let value = match known {
            Some((int, value)) => Value::int(int, Polynomial::constant(value)),
            None => Value::unknown(Kind::Float(None)),
        };
        let name = &enumerator.node.identifier.node.name;
        self.bind(name, Symbol::Enumerator(value));
    }
}
