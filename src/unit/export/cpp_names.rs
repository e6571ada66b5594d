//! The port names that pass every lint, and yet break the C++ model that Verilator makes of a top
//! module. Each port becomes a member of that model's class, and only C++'s keywords are renamed.

use crate::unit::Port;

/// The names that the model's class has as members already, or that its code uses.
const IN_THE_MODEL: &str = "\
    atClone contextp eval eval_end_step eval_step eventsPending hierName modelName name \
    nextTimeSlot prepareClone rootp threads trace traceBaseModel traceConfig vlSymsp \
    trace_init uint64_t CData EData IData QData SData WData VlWide";

/// The macros without arguments that `g++ -dM -E` lists for verilated.h with glibc 2.36, less
/// those that [`PREFIXES`] covers.
const MACROS: &str = include_str!("c_macros.txt");

const PREFIXES: [&str; 7] =
    ["ATOMIC_", "PTHREAD_", "VERILATED_", "VERILATOR_", "VL_", "vl_", "Verilated"];

fn breaks_the_model(port: &str, module: &str) -> bool {
    let is_reserved_in_cpp =
        port.strip_prefix('_').is_some_and(|rest| rest.starts_with(char::is_uppercase));
    is_reserved_in_cpp
        || port.strip_prefix('V') == Some(module)
        || PREFIXES.iter().any(|prefix| port.starts_with(prefix))
        || [IN_THE_MODEL, MACROS].iter().flat_map(|it| it.split_whitespace()).any(|it| it == port)
}

/// Returns a note that names the ports that would break the C++ model, if there are any. Such a
/// port is legal Verilog and does no harm below the top module, so it is no error.
pub(crate) fn verilator_note(ports: &[Port], module: &str) -> Option<String> {
    let names = ports.iter().map(|port| port.name).filter(|port| breaks_the_model(port, module));
    let names = names.collect::<Vec<_>>().join(", ");
    (!names.is_empty()).then(|| {
        format!(
            "As a top module, this cannot become a C++ model in Verilator, where {names} has \
             another meaning. Rename the port, or instantiate the module in another, as the test \
             bench does."
        )
    })
}
