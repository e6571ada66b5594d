//! Parameters: their addresses, and the registers that hold them.

use super::computation::{Value, Write};
use crate::number::{Operand, ceil_log2};
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{all, equal, preset};
use num_bigint::BigInt;

pub(crate) const WRITE_VALID: &str = "param_valid";
pub(crate) const WRITE_READY: &str = "param_ready";
pub(crate) const WRITE_ADDRESS: &str = "param_address";
pub(crate) const WRITE_DATA: &str = "param_data";
pub(crate) const WRITE_PORTS: [&str; 4] = [WRITE_VALID, WRITE_READY, WRITE_ADDRESS, WRITE_DATA];

/// What lies behind the write port. Each element of each parameter has an address, from 0 up.
#[derive(Clone, Debug)]
pub(crate) struct ParameterMap {
    /// For each address, the position of its operand and of its term in that.
    pub elements: Vec<(usize, usize)>,
    /// For each address, the value that it has until it is written.
    pub initial: Vec<Operand>,
    pub address_bits: usize,
    pub data_bits: usize,
}

impl ParameterMap {
    /// Numbers the parameters among `operands`, whose raw `initial` values are in that order.
    /// Returns `None` if there is none.
    pub(super) fn of(operands: &[Value], initial: &[BigInt]) -> Option<Self> {
        let parameters = || operands.iter().enumerate().filter(|(_, value)| value.is_parameter);
        let data_bits = parameters().map(|(_, value)| value.digits).max()?;
        let terms =
            |(operand, value): (usize, &Value)| (0..value.terms).map(move |it| (operand, it));
        let elements: Vec<(usize, usize)> = parameters().flat_map(terms).collect();
        assert_eq!(initial.len(), elements.len(), "each element needs an initial value");
        let number = |(&(operand, _), raw): (&(usize, usize), &BigInt)| {
            operands[operand].format.of_units(raw, operands[operand].digits)
        };
        Some(Self {
            initial: elements.iter().zip(initial).map(number).collect(),
            address_bits: ceil_log2(elements.len()).max(1),
            elements,
            data_bits,
        })
    }

    /// Returns the address of term 0 of the parameter at position `operand`.
    pub fn first_address(&self, operand: usize) -> usize {
        self.elements.partition_point(|&(earlier, _)| earlier < operand)
    }
}

impl Write {
    /// Places the register of the element at `address`, and returns its `width` bits. It starts at
    /// the raw integer `initial`, and `rst` leaves it as it is.
    pub fn register(
        &self,
        b: &mut Builder,
        name: &str,
        address: usize,
        width: usize,
        initial: &BigInt,
    ) -> Wire {
        let is_addressed = equal(b, &format!("{name}_addressed"), &self.address, address);
        let is_written = all(b, &format!("{name}_written"), &[&self.taken, &is_addressed]);
        let bit = |index| Wire::constant(usize::from(initial.bit(index)), 1);
        let initial: Wire = (0..width as u64).map(bit).collect();
        preset(b, &format!("{name}_stored"), &self.data.low(width), &is_written, &initial)
    }
}
