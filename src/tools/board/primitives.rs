//! The vendor's primitives around the wrapper: oscillator, PLL and LED driver.
//!
//! rust-hdl-fpga-support has one of them, the iCE40's PLL. But it takes both rates as const
//! generics, and has no form for a clock on the PLL's own pad.

use super::clocking::Clocking;
use super::description::Board;
use super::pll::Pll;
use crate::rtl::hdl::Netlist;
use crate::rtl::lowered::lower;
use crate::tools::flow::fpga::Family;
use crate::unit::export::export;

pub(super) const TOP: &str = "board";
const INNER: &str = "board_logic";

/// The pins of an UltraPlus's LED driver, in the order of its ports.
pub(super) const RGB_PINS: [&str; 3] = ["39", "40", "41"];

/// The module [`TOP`], with the board's ports, and all that it needs.
pub(super) fn verilog(wrapper: &Netlist, board: &Board, clocking: &Clocking) -> String {
    let mut body = String::new();
    // The wrapper's ports, and what each is connected to.
    let mut connections: Vec<(String, String)> = Vec::new();
    let mut clock = "clk";
    if let Some(divisor) = clocking.oscillator {
        body += &oscillator(board.family, divisor);
        clock = "oscillator_clk";
    }
    if let Some(settings) = clocking.pll {
        body += &pll(board, settings, clock, clocking.mhz);
        clock = "pll_clk";
        connections.push(("locked".into(), "locked".into()));
    }
    connections.push(("clk".into(), clock.into()));
    let ports = board.ports();
    for port in ports.iter().filter(|port| port.name != "clk") {
        let driven = board.leds.rgb_driver && port.name.starts_with("led_");
        let wire = if driven { format!("{}_lit", port.name) } else { port.name.clone() };
        connections.push((port.name.clone(), wire));
    }
    if board.leds.rgb_driver {
        body += &led_driver(board);
    }
    if body.is_empty() {
        return export(&lower(wrapper), TOP);
    }

    let declarations = ports.iter().map(|port| {
        format!("  {} wire {}", if port.is_output { "output" } else { "input " }, port.name)
    });
    format!(
        "\nmodule {TOP} (\n{}\n);\n{body}{}endmodule\n{}",
        declarations.collect::<Vec<_>>().join(",\n"),
        instance(INNER, "wrapper", &[], &connections),
        export(&lower(wrapper), INNER)
    )
}

type Binding = (String, String);

fn bind(name: &str, value: impl ToString) -> Binding {
    (name.into(), value.to_string())
}

fn instance(module: &str, name: &str, parameters: &[Binding], ports: &[Binding]) -> String {
    let list = |bindings: &[Binding]| {
        let lines = bindings.iter().map(|(name, value)| format!("\n    .{name}({value})"));
        format!("({}\n  )", lines.collect::<Vec<_>>().join(","))
    };
    let parameters =
        if parameters.is_empty() { String::new() } else { format!(" #{}", list(parameters)) };
    format!("  {module}{parameters} {name} {};\n", list(ports))
}

fn oscillator(family: Family, divisor: u32) -> String {
    let primitive = match family {
        Family::Ice40 => instance(
            "SB_HFOSC",
            "oscillator",
            &[bind("CLKHF_DIV", format!("\"0b{:02b}\"", divisor.ilog2()))],
            &[bind("CLKHFPU", "1'b1"), bind("CLKHFEN", "1'b1"), bind("CLKHF", "oscillator_clk")],
        ),
        Family::Ecp5 => instance(
            "OSCG",
            "oscillator",
            &[bind("DIV", divisor)],
            &[bind("OSC", "oscillator_clk")],
        ),
    };
    format!("  wire oscillator_clk;\n{primitive}")
}

fn pll(board: &Board, settings: Pll, input: &str, mhz: f64) -> String {
    let primitive = match settings {
        Pll::Ice40 { divr, divf, divq, filter_range } => {
            let on_pad =
                board.clock.pin.as_ref().is_some_and(|pin| board.chip().is_pll_pad(&pin.0));
            let parameters = [
                bind("FEEDBACK_PATH", "\"SIMPLE\""),
                bind("DIVR", format!("4'd{divr}")),
                bind("DIVF", format!("7'd{divf}")),
                bind("DIVQ", format!("3'd{divq}")),
                bind("FILTER_RANGE", format!("3'd{filter_range}")),
            ];
            let ports = [
                bind(if on_pad { "PACKAGEPIN" } else { "REFERENCECLK" }, input),
                bind("RESETB", "1'b1"),
                bind("BYPASS", "1'b0"),
                bind("PLLOUTGLOBAL", "pll_clk"),
                bind("LOCK", "locked"),
            ];
            let module = if on_pad { "SB_PLL40_PAD" } else { "SB_PLL40_CORE" };
            instance(module, "pll", &parameters, &ports)
        }
        Pll::Ecp5 { clki_div, clkfb_div, clkop_div, clkos_div } => {
            ecp5_pll(input, [clki_div, clkfb_div, clkop_div], clkos_div)
        }
    };
    format!("  // {mhz:.3} MHz\n  wire pll_clk, locked;\n{primitive}")
}

/// The loop filter and the idle inputs are as ecppll sets them.
fn ecp5_pll(input: &str, [clki, clkfb, clkop]: [u32; 3], clkos: Option<u32>) -> String {
    let feedback = if clkos.is_some() { "feedback_clk" } else { "pll_clk" };
    let mut parameters =
        vec![bind("FEEDBK_PATH", "\"CLKOP\""), bind("CLKI_DIV", clki), bind("CLKFB_DIV", clkfb)];
    let mut ports = vec![bind("CLKI", input), bind("CLKFB", feedback), bind("LOCK", "locked")];
    let second = clkos.map(|divisor| ("CLKOS", divisor, "pll_clk"));
    for (output, divisor, wire) in [("CLKOP", clkop, feedback)].into_iter().chain(second) {
        parameters.extend([
            bind(&format!("{output}_ENABLE"), "\"ENABLED\""),
            bind(&format!("{output}_DIV"), divisor),
            bind(&format!("{output}_CPHASE"), divisor / 2),
        ]);
        ports.push(bind(output, wire));
    }
    let low = ["RST", "STDBY", "PHASESEL0", "PHASESEL1", "PLLWAKESYNC", "ENCLKOP"];
    ports.extend(low.map(|port| bind(port, "1'b0")));
    ports.extend(["PHASEDIR", "PHASESTEP", "PHASELOADREG"].map(|port| bind(port, "1'b1")));
    format!(
        "{}  (* ICP_CURRENT=\"12\", LPF_RESISTOR=\"8\", MFG_ENABLE_FILTEROPAMP=\"1\", \
         MFG_GMCREF_SEL=\"2\" *)\n{}",
        if clkos.is_some() { "  wire feedback_clk;\n" } else { "" },
        instance("EHXPLLL", "pll", &parameters, &ports)
    )
}

/// At the driver's lowest current.
fn led_driver(board: &Board) -> String {
    let mut wires = String::new();
    let mut parameters = vec![bind("CURRENT_MODE", "\"0b1\"")];
    let mut ports = vec![bind("CURREN", "1'b1"), bind("RGBLEDEN", "1'b1")];
    let leds = board.ports();
    for (index, pin) in RGB_PINS.into_iter().enumerate() {
        let pwm = format!("RGB{index}PWM");
        let Some(led) = leds.iter().find(|port| port.pin.0 == pin) else {
            ports.push(bind(&pwm, "1'b0"));
            continue;
        };
        let lit = format!("{}_lit", led.name);
        wires += &format!("  wire {lit};\n");
        parameters.push(bind(&format!("RGB{index}_CURRENT"), "\"0b000001\""));
        ports.extend([bind(&pwm, lit), bind(&format!("RGB{index}"), &led.name)]);
    }
    wires + &instance("SB_RGBA_DRV", "led_driver", &parameters, &ports)
}
