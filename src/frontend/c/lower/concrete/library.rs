//! The C library in the concrete model. Its functions are written in C, in `library.c`, and lowered like any other.

use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use super::Callee;
use crate::algebra::{Interval, Polynomial, Var};
use crate::certificate::{CostModel, Operation, Setting};
use crate::frontend::Source;
use crate::frontend::c::library::Behaviour;
use crate::frontend::c::link::{File, Linkage};
use crate::frontend::c::lower::place::Place;
use crate::frontend::c::lower::{Job, Lowerer, Outline, Result, Value};
use crate::frontend::c::read::{Flags, Unit};
use crate::frontend::c::types::{Kind, Length, Type};
use crate::frontend::c::word_list::is_listed;
use crate::runtime::Deadline;
use crate::system::concrete::Hint;

/// The prefix of the functions that `library.c` declares, each of which is one operation of the model.
const INTRINSIC: &str = "__diffcost_";

/// The functions to which `library.c` gives an exact result, where C leaves its size open.
const FIX_ONLY_A_SIGN: &str = "is* memcmp bcmp strcmp strncmp strcasecmp strncasecmp";

/// `library.c`, which is read once.
fn linkage() -> Option<&'static Linkage> {
    static LINKAGE: OnceLock<Option<Linkage>> = OnceLock::new();
    let read = || {
        let source = Source::text("the C library", include_str!("library.c"));
        let (setting, flags) = (Setting::default(), Flags::default());
        let unit = Arc::new(Unit::load_with_flags(&source, &setting, flags, Deadline::NEVER).ok()?);
        let file = File {
            label: String::new(),
            versions: vec![Some(unit.clone())],
        };
        Some(Linkage::new(
            &[file],
            unit.function_names().map(|name| (0, name)),
        ))
    };
    LINKAGE.get_or_init(read).as_ref()
}

/// Whether the concrete model runs the library's function `name`. Those that it does not run give no value.
pub fn is_executed(name: &str) -> bool {
    linkage().is_some_and(|linkage| linkage.graph.find(0, 0, name).is_some())
}

/// The values of a function of the library whose results the data gives.
pub(super) fn answered_range(name: &str) -> Option<Interval> {
    match name {
        "getchar" | "getc" | "fgetc" => Some(Interval::new(-1, 255)),
        "rand" | "random" => Some(Interval::new(0, i32::MAX.into())),
        _ => None,
    }
}

/// Whether `name` is such a function.
pub(super) fn is_answered(name: &str) -> bool {
    answered_range(name).is_some()
}

/// A job for lowering the library beside `user`. Its loops pay, which tells the search what is really scanned.
pub(super) fn job<'u>(user: &Job<'u>) -> Result<Job<'u>> {
    let missing = || user.unsupported("the C library under this compiler's flags".into());
    let (linkage, function) = (linkage().ok_or_else(missing)?, "strlen");
    let unit = linkage.versions[0].unit(0);
    Ok(Job {
        linkage,
        version: 0,
        file: 0,
        number: linkage.graph.find(0, 0, function).ok_or_else(missing)?,
        unit,
        function,
        outline: Outline::new(unit, unit.definition(function).ok_or_else(missing)?)?,
        parameters: Vec::new(),
        model: CostModel::Loops,
        prices: Arc::new([]),
        ..*user
    })
}

impl Lowerer<'_> {
    /// A call of the function `name` of `library.c`.
    pub(super) fn library_operation(
        &mut self,
        result: Var,
        name: &str,
        rate: Polynomial,
        arguments: Vec<Polynomial>,
    ) -> Operation<Polynomial> {
        let callee = Polynomial::constant(self.number_of(Callee::Library(name.into())) as u64);
        Operation::Call(
            result.index(),
            callee,
            [vec![rate, Polynomial::zero()], arguments].concat(),
        )
    }

    /// Calls the library's function `name`, for which `amount` has been paid. One that the model does not run gives
    /// no value, and must write nothing.
    pub(in super::super) fn run_library(
        &mut self,
        (name, behaviour): (&str, Behaviour),
        amount: &Polynomial,
        (arguments, written): (&[Value], &[usize]),
        result: &Type,
    ) -> Result<Value> {
        if !is_executed(name) {
            if !written.is_empty() || name.starts_with("va_") {
                self.refuse(format!("`{name}`"));
            }
            return Ok(Value::unknown(result.clone()));
        }

        if is_listed(FIX_ONLY_A_SIGN, name) {
            self.list_assumption(format!(
                "in an example, only the sign of what `{name}` returns matters"
            ));
        }

        // The search is told what is really scanned: the price is taken back, and the loops pay.
        let mut rate = Polynomial::zero();
        if behaviour.may_stop_early && self.job.model == CostModel::Loops {
            rate = self.rate();
            self.hint(Hint::Adjust, vec![-&(amount * &rate)]);
        }
        let arguments = match (name, arguments.split_at_checked(2)) {
            ("sscanf", Some((first, targets))) => [first, &[self.pointers_to(targets)?]].concat(),
            _ => arguments.to_vec(),
        };
        let arguments = arguments
            .iter()
            .map(|argument| self.passed_as(argument))
            .collect();
        let (var, value) = self.fresh(result);
        let operation = self.library_operation(var, name, rate, arguments);
        self.perform_concretely(operation);
        Ok(value)
    }

    /// An array that holds `pointers`.
    fn pointers_to(&mut self, pointers: &[Value]) -> Result<Value> {
        let element = Type::void_pointer();
        let ty = Kind::Array(
            Rc::new(element.clone()),
            Length::Fixed(pointers.len() as u64),
        );
        let array = self
            .scratch("targets", &ty.into())
            .and_then(|place| self.load(place))?;
        for (pointer, index) in pointers.iter().zip(0_u64..) {
            let address = self.address(&array).plus(&Polynomial::constant(8 * index));
            self.store(&Place::at(address, element.clone()), pointer.clone())?;
        }
        Ok(array)
    }

    pub(super) fn is_intrinsic(&self, name: &str) -> bool {
        self.concrete.as_ref().is_some_and(|state| state.is_library) && name.starts_with(INTRINSIC)
    }

    pub(super) fn intrinsic(&mut self, name: &str, arguments: &[Value], result: &Type) -> Value {
        let (var, value) = self.fresh(result);
        let arguments = Vec::from_iter(arguments.iter().map(|argument| self.passed_as(argument)));
        let operation = match (&name[INTRINSIC.len()..], &arguments[..]) {
            ("allocate", [size]) => Operation::Allocate(var.index(), size.clone(), true),
            ("release", [address]) => Operation::Release(address.clone(), true),
            ("measure", [address]) => Operation::Measure(var.index(), address.clone()),
            ("distance", [from, to]) => Operation::Assign(var.index(), to - from),
            ("copy", [to, from, count]) => Operation::Copy(to.clone(), from.clone(), count.clone()),
            ("fill", [address, byte, count]) => {
                Operation::Fill(address.clone(), count.clone(), Some(byte.clone()))
            }
            _ => Operation::Assume(Polynomial::constant(-1)),
        };
        self.perform_concretely(operation);
        value
    }
}
