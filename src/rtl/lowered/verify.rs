//! The rules that every lowered netlist keeps. The printer and the gates rely on them.

use super::expression::{SignalId, Slice, Term};
use super::module::{Instance, Lowered, Module, ModuleId, Role, Signal, Statement};
use crate::error::ensure;

impl Lowered {
    /// Returns a message that names the first faulty module, and the rule that it breaks.
    pub(super) fn verify(&self) -> Result<(), String> {
        self.modules.iter_enumerated().try_for_each(|(id, module)| {
            self.check_module(id, module)
                .map_err(|rule| format!("module {id} {}: {rule}", module.kind))
        })
    }

    fn check_module(&self, id: ModuleId, module: &Module) -> Result<(), String> {
        let mut drivers = vec![0; module.signals.len()];
        for statement in &module.statements {
            let driven = self
                .check_statement(id, statement)
                .map_err(|rule| format!("{statement}: {rule}"))?;
            driven.into_iter().for_each(|signal| drivers[signal.index()] += 1);
        }
        for ((id, signal), count) in module.signals.iter_enumerated().zip(drivers) {
            let wanted = usize::from(signal.role != Role::Input);
            ensure!(
                count == wanted,
                "{id} {} has {count} drivers and must have {wanted}",
                signal.name
            );
        }
        module.unused.iter().try_for_each(|slice| module.check_slice(slice))
    }

    /// Returns the signals that the statement drives.
    fn check_statement(
        &self,
        id: ModuleId,
        statement: &Statement,
    ) -> Result<Vec<SignalId>, String> {
        let module = &self.modules[id];
        let (driven, read) = match statement {
            Statement::Heading(_) => (Vec::new(), Vec::new()),
            Statement::Assign { signal, value } => (vec![*signal], vec![value]),
            Statement::Register(it) => {
                let pins = [&it.advance, &it.clear, &it.hold].into_iter().flatten();
                (vec![it.q], pins.chain([&it.clk, &it.d]).collect())
            }
            Statement::Ram(it) => {
                let fits = it.depth > 0 && crate::number::ceil_log2(it.depth) <= it.address_bits;
                ensure!(fits, "its depth does not suit {} address bits", it.address_bits);
                ensure!(it.contents.len() <= it.depth, "its contents exceed its depth");
                let pins = it.read.iter().chain(it.write.iter().flatten()).chain(&it.advance);
                (vec![it.q], pins.chain([&it.clk]).collect())
            }
            Statement::Instance(it) => {
                ensure!(it.module < id, "{} does not come earlier", it.module);
                module.check_ports(it, &self.modules[it.module])?;
                let inputs = it.inputs.iter().map(|(_, value)| value);
                (it.outputs.iter().map(|&(_, signal)| signal).collect(), inputs.collect())
            }
        };
        let is_clocked = matches!(statement, Statement::Register(_) | Statement::Ram(_));
        for &signal in &driven {
            let is_register = module.signal(signal)?.role == Role::Register;
            ensure!(is_register == is_clocked, "{signal} has the wrong role for this driver");
        }
        read.into_iter().try_for_each(|term| module.check_term(term)).map(|()| driven)
    }
}

impl Module {
    fn signal(&self, id: SignalId) -> Result<&Signal, String> {
        self.signals.get(id).ok_or_else(|| format!("{id} does not exist"))
    }

    fn check_slice(&self, slice: &Slice) -> Result<(), String> {
        let (width, bits) = (self.signal(slice.signal)?.width, &slice.bits);
        ensure!(bits.start <= bits.end && bits.end <= width, "{slice} lies outside its signal");
        Ok(())
    }

    fn check_term(&self, term: &Term) -> Result<(), String> {
        match term {
            Term::Bits(slice) => self.check_slice(slice),
            Term::Joined(runs) => runs.iter().try_for_each(|(_, run)| self.check_term(run)),
            Term::Constant(_) => Ok(()),
            Term::Left(inner, _)
            | Term::Right(inner, _)
            | Term::Fill(inner)
            | Term::Reduce(_, inner) => self.check_term(inner),
            Term::Gate(left, _, right)
            | Term::Compare { left, right, .. }
            | Term::Arithmetic(left, _, right) => self.check_term(left).and(self.check_term(right)),
            Term::Choose { condition, yes, no } => {
                [condition, yes, no].into_iter().try_for_each(|it| self.check_term(it))
            }
        }
    }

    fn check_ports(&self, instance: &Instance, inner: &Module) -> Result<(), String> {
        let inputs = Vec::from_iter(instance.inputs.iter().map(|(port, _)| *port));
        let outputs = Vec::from_iter(instance.outputs.iter().map(|(port, _)| *port));
        for (mut ports, role) in [(inputs, Role::Input), (outputs, Role::Output)] {
            ports.sort_unstable();
            ensure!(inner.ports(role).eq(ports), "it does not connect each port once");
        }
        // A port keeps the low bits of a body's expression, but a bundle of wires must fit whole.
        for (port, value) in &instance.inputs {
            let fits =
                !matches!(**value, Term::Joined(_)) || value.width() <= inner.signals[*port].width;
            ensure!(fits, "the input {port} is narrower than its wires");
        }
        for &(port, signal) in &instance.outputs {
            let fits = self.signal(signal)?.width == inner.signals[port].width;
            ensure!(fits, "the output {port} and {signal} differ in width");
        }
        Ok(())
    }
}
