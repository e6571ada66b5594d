//! The writes with which a bench gives each of its samples their parameters.

use crate::unit::Unit;
use crate::unit::drive::{Operation, ParameterWrite, StoredParameters};

#[derive(Default)]
pub(super) struct Writes {
    /// The bench's constants that describe the write port.
    pub constants: Vec<(&'static str, usize)>,
    /// Each write as the fields of an entry of the bench's `writes`.
    entries: Vec<String>,
}

impl Writes {
    /// Lists the changes between `operations`. The bits above an element's are set to ones. A burst
    /// ends with a write to an address with no element, if there is such an address.
    pub fn of<'a>(unit: &Unit, operations: impl Iterator<Item = &'a Operation>) -> Self {
        let Some(map) = &unit.parameters else { return Self::default() };
        let (mut stored, mut entries) = (StoredParameters::initial(unit), Vec::new());
        let (address_bits, data_bits) = (map.address_bits, map.data_bits);
        let ones = u128::MAX >> (128 - data_bits);
        let mut unused_addresses = (map.elements.len()..1 << address_bits).cycle();
        for (sample, operation) in operations.enumerate() {
            let mut burst = stored.changes(&operation.operands());
            for write in &mut burst {
                let width = unit.operands[map.elements[write.address].0].value.digits;
                write.data |= ones.unbounded_shl(width as u32) & ones;
            }
            if !burst.is_empty() {
                burst.extend(
                    unused_addresses.next().map(|address| ParameterWrite { address, data: ones }),
                );
            }
            entries.extend(burst.iter().map(|ParameterWrite { address, data }| {
                format!("32'd{sample}, {address_bits}'d{address}, {data_bits}'h{data:x}")
            }));
        }
        let constants = vec![
            ("STORES", 1),
            ("ADDRESS_BITS", address_bits),
            ("DATA_BITS", data_bits),
            ("FIRST_WRITE", unit.first_write_cycle()),
            ("WRITES", entries.len()),
        ];
        Self { constants, entries }
    }

    pub fn statements(&self) -> Vec<String> {
        let statement = |(index, entry)| format!("writes[{index}] = {{{entry}}};");
        let statements: Vec<String> = self.entries.iter().enumerate().map(statement).collect();
        statements.chunks(2).map(|line| line.join(" ")).collect()
    }
}
