//! The start and the end of a function in the shared model, and the ways back in by `longjmp`.

use std::mem::take;

use super::values::{held_in, is_definite};
use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{Label, Op, Origin, Test};
use crate::frontend::c::effect::{DataOp, Reach};
use crate::frontend::c::lower::{Data, Fragment, Lowerer, Result, Scope, Value};
use crate::frontend::c::types::{Int, Kind, Type};

impl<'u> Lowerer<'u> {
    pub(in super::super) fn lower_shared(&mut self, part: Fragment<'u, '_>) -> Result<()> {
        self.declare_inputs();
        let [endless, stop, finish] = self.labels();
        self.endless = endless;
        self.ending = if self.active[0].node.sets_jump {
            self.program.label()
        } else {
            stop
        };
        self.program.ending = Some(self.ending);

        let results = ["value", "stopped"].map(|name| self.program.variable(name, Interval::ALL));
        match part {
            Fragment::Callee => self.lower_callee(results)?,
            _ => self.lower_part(part)?,
        }
        self.emit(Op::Jump(finish));
        self.resume(stop);

        let [_, stopped] = results;
        self.emit_all([
            Op::Label(stop),
            Op::Assign(stopped, Polynomial::constant(1)),
            Op::Label(finish),
            Op::Data(Box::new(DataOp::Returns)),
            Op::Jump(Op::END),
            Op::Label(endless),
            Op::Jump(endless),
        ]);
        Ok(())
    }

    /// The function with any arguments, the last of which stands for those that it has no parameters for.
    fn lower_callee(&mut self, results: [Var; 2]) -> Result<()> {
        let outline = &self.job.outline;
        let definition = self.definition(self.job.function, outline.item)?;
        self.context.scopes.push(Scope::default());
        self.context.item = Some((outline.item, outline.parsed));
        for (identifier, ty) in &definition.parameters {
            let value = self.argument(
                identifier.map_or("", |identifier| &identifier.node.name),
                ty,
            );
            if let Some(identifier) = identifier {
                let symbol = self.allocate(&identifier.node.name, ty.clone())?;
                self.bind_value(identifier, symbol, value)?;
            }
        }
        let further = self.argument("...", &Int::LONG.into());
        self.context.further_arguments = Some(self.integer(&further));

        let place = self.result_place("result", &definition.result)?;
        self.function_body(outline, place.clone())?;
        if let Some(place) = place {
            let value = self.load(place)?;
            let returned = self.handed_back(&value);
            self.emit(Op::Assign(results[0], returned.into()));
        }
        self.program.results = results.into();
        Ok(())
    }

    /// The next argument. A record is passed by its address.
    fn argument(&mut self, name: &str, ty: &Type) -> Value {
        let is_record = matches!(ty.kind, Kind::Record(_));
        let passed = if is_record {
            ty.clone().pointer()
        } else {
            ty.clone()
        };
        let var = self.program.typed_variable(name, &passed);
        self.program.parameters.push(var);
        if passed.pointee().is_some() {
            self.emit_data(DataOp::Escapes(var));
        }
        match is_record {
            true => Value {
                ty: ty.clone(),
                data: Data::Record(Origin::Var(var).into()),
            },
            false if is_definite(ty) => held_in(var, ty),
            false => Value::unknown(ty.clone()),
        }
    }

    /// What stands for a returned `value`. For a record, that is all that it holds.
    fn handed_back(&mut self, value: &Value) -> Var {
        if let Kind::Record(_) = value.ty.kind {
            let effect = self.effect("contents".into(), std::slice::from_ref(value));
            return self.perform(effect);
        }
        let var = self.variable_for(value);
        if value.ty.pointee().is_some() {
            self.emit_data(DataOp::Escapes(var));
        }
        var
    }

    /// A call of `name`, which is `setjmp` or one like it. It gives 0, and may give something else later.
    pub(in super::super) fn set_jump(&mut self, name: &str, arguments: &[Value]) -> Value {
        let mut effect = self.effect(format!("call of {name}"), arguments);
        effect.reach = Reach::World;
        effect
            .handles
            .iter_mut()
            .for_each(|handle| handle.is_written = true);
        self.perform(effect);

        let (value, [again]) = (self.temporary(Interval::ALL), self.labels());
        self.program.labels[again.0] = Some(name.into());
        self.emit(Op::Assign(value, Polynomial::zero()));
        self.emit(Op::Label(again));
        if let Some(model) = &mut self.shared {
            model.landings.push((again, value));
        }
        Value::int(Int::INT, value.into())
    }

    /// Tells the world how the run leaves, which decides where it lands.
    pub(in super::super) fn leave_by(&mut self, name: &str, arguments: &[Value]) {
        let mut effect = self.effect(format!("call of {name}"), arguments);
        effect.reach = Reach::World;
        self.perform(effect);
    }

    /// What would end the run may come back to a `setjmp` instead. Otherwise it goes to `stop`.
    fn resume(&mut self, stop: Label) {
        if self.ending == stop {
            return;
        }
        self.emit(Op::Label(self.ending));
        let mut effect = self.effect("landing".into(), &[]);
        effect.reach = Reach::ReadsAll;
        let event = self.perform(effect);
        let landings = self.shared.as_mut().map(|model| take(&mut model.landings));
        for (index, (again, value)) in landings.into_iter().flatten().enumerate() {
            let name = format!("value at setjmp {index}");
            let given = self.number(name, vec![event.into()], Interval::ALL);
            let [other] = self.labels();
            self.emit(Op::Assign(value, given.into()));
            self.branch(Test::Zero, given.into(), [other, again]);
            self.emit(Op::Label(other));
        }
        self.emit(Op::Jump(stop));
    }
}
