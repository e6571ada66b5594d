//! The vendor's primitives around the wrapper: oscillator, PLL and LED driver.

use super::clocking::Clocking;
use super::description::Board;
use super::families::support::{bind, instance};
use super::families::support_for;
use crate::rtl::hdl::Netlist;
use crate::rtl::lowered::lower;
use crate::unit::export::export;

pub(super) const TOP: &str = "board";
const INNER: &str = "board_logic";

/// The pins of an UltraPlus's LED driver, in the order of its ports.
pub(super) const RGB_PINS: [&str; 3] = ["39", "40", "41"];

/// Returns the module [`TOP`], which has the board's ports, and every module that it needs.
pub(super) fn verilog(wrapper: &Netlist, board: &Board, clocking: &Clocking) -> String {
    let (support, mut body) = (support_for(board.family), String::new());
    // Each entry is a port of the wrapper, and the wire that it is connected to.
    let mut connections: Vec<(String, String)> = Vec::new();
    let mut clock = "clk";
    if let Some(divisor) = clocking.oscillator {
        body += &format!("  wire oscillator_clk;\n{}", support.oscillator(divisor));
        clock = "oscillator_clk";
    }
    if let Some(settings) = clocking.pll {
        body += &format!("  // {:.3} MHz\n  wire pll_clk, locked;\n", clocking.mhz);
        body += &support.pll(board, settings, clock);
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

/// Returns the instance of the UltraPlus's LED driver, set to its lowest current.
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
