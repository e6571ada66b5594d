//! The Rust interface of datapaths, radix 4, the dividers and the roots. Much of this test is that
//! it compiles.

use crate::api::{is_plain_data, is_sendable, is_shareable};
use crate::datapaths::{Stored, checksum, timing};
use crate::{holds, recorded};
use online_arith::*;
use rust_hdl::prelude::{Bit, Bits, simulate};

type Samples = Vec<Vec<Decimal>>;
type Results = Result<Vec<Vec<Fraction>>>;

#[test]
fn the_released_types_and_calls_stay() -> Result<()> {
    is_plain_data::<(Settings, Form)>();
    is_shareable::<CompiledDatapath>();
    is_sendable::<Datapath>();
    fn is_copy<T: Copy + std::fmt::Debug>() {}
    is_copy::<Value>();

    let _: [fn() -> Datapath; 2] = [Datapath::new, Datapath::default];
    let _: fn(&Datapath) -> Datapath = Datapath::clone;
    let _: fn(&str, &str) -> Result<Datapath> = Datapath::parse;
    let _: fn(&Datapath) -> Result<()> = Datapath::check;
    let _: fn(&Datapath, Settings) -> Result<CompiledDatapath> = Datapath::compile;
    let _: [fn(Settings, bool) -> Settings; 2] = [Settings::fast, Settings::enable];
    let _: fn(&CompiledDatapath) -> Vec<Port> = CompiledDatapath::ports;
    let _: fn(&CompiledDatapath) -> Timing = CompiledDatapath::timing;
    let _: fn(&CompiledDatapath) -> Simulator = CompiledDatapath::simulator;
    let _: fn(&CompiledDatapath, Samples, EngineKind) -> Results = CompiledDatapath::run;
    let _: fn(&CompiledDatapath, Samples) -> Results = CompiledDatapath::exact;
    let _: [fn(&CompiledDatapath, &ModuleName) -> Result<String>; 2] =
        [CompiledDatapath::verilog, CompiledDatapath::testbench];
    let _: fn(Spec, bool) -> Spec = Spec::enable;
    let _: fn(f64) -> Option<Decimal> = Decimal::from_f64;

    let core =
        Datapath::read(recorded("a892969/datapaths/small.oa"))?.compile(Settings::default())?;
    let spelled_out = Settings::default().form(Form::Pipe).radix(4).io(Io::Binary);
    assert_eq!(core.settings(), spelled_out);
    assert_eq!(spelled_out.to_string(), "--form pipe --radix 4 --io binary");
    assert_eq!(serde_json::to_string(&Form::Serial).unwrap(), "\"serial\"");
    assert_eq!(serde_json::from_str::<Form>("\"pipe\"").unwrap(), Form::default());
    assert_eq!(core.default_name().as_str(), "online_small");
    assert_eq!(core.input_names(), ["x[0]", "x[1]", "w"]);
    assert_eq!(core.output_names(), ["y", "z[0]", "z[1]"]);
    let (notes, bounds): (Vec<String>, Vec<Fraction>) = (core.notes(), core.error_bounds());
    assert!(notes.is_empty() && bounds.len() == 3 && bounds[0] < Fraction::ulp(4));
    let sample = [Decimal::from(-1), "0.5".parse()?, Decimal::from(&Fraction::new(5, -1))];
    assert_eq!(core.exact([&sample])?[0][0].to_string(), "-0.75");
    assert!(core.testbench(&"small_core".parse()?)?.contains("module small_core_tb"));

    let design = Spec::new(Operator::Ss).digits(4).radix(4).build()?;
    assert_eq!((design.radix(), design.x_format()), (4, Format::Radix4));
    let x = [Format::Radix4.parse("r4:2U", 4)?.operand];
    let digits: Digits = design.model(&x, &x)?;
    let (radix, values): (usize, Vec<i8>) = (digits.radix(), digits.values());
    assert_eq!((radix, values.len(), Format::Unsigned.range()), (4, 2, "[0, 1)"));
    Ok(())
}

/// A user's own kind of constant.
struct Percent(u8);

impl<'d> IntoValue<'d> for Percent {
    fn into_value(self, datapath: &'d Datapath) -> Value<'d> {
        datapath.constant(self.0) / 100
    }
}

#[test]
fn every_call_of_the_builder_means_what_it_meant() -> Result<()> {
    let path = Datapath::new();
    let a = path.input("a", "s8.7");
    let b = path.input_vector("b", 3, "s8.7");
    let gain = path.input("gain", "u6.4").within("0.5", 3.5);
    let integers = a * 1i8 + 1i16 - 1i32 + 1i64 - 1i128 + 1u8 - 1u16 + 1u32 - 1u64 + 1u128 - 1usize;
    let fractions = (a * 0.1f32 + 0.1f64 - "0.3" + String::from("1e-2")) * Percent(7);
    let vectors = b * [1, 2, 3] + vec![0.5, 0.25, 0.125] - &[a, -a, a][..] + path.vector([1, 0, 1]);
    let on_the_left = (1 + a) * (0.5 - a) + 2 * a + 0.5 / gain;
    let (last, state) = (path.feedback("last"), path.feedback_vector("state", 3));
    last.define(0.5 * last.delay(2) + a);
    state.define(b + state.delay(1) / 4);
    let (first, others): (Value, Vec<Value>) = (b.at(0), b.elements());

    path.output_exact("whole", integers + vectors.sum());
    let named = path.output("part", "s12.10", fractions.named("fractions"));
    path.output("clamped", "s6.4", (on_the_left + last).saturate());
    path.output("states", "s10.7", state);
    path.output("limits", "s10.7", first.min(others[1]).max(-0.5) + named.relu() - others[2].abs());
    path.output("ratio", "s10.6", a / gain.sqrt());
    path.check()?;

    let core = path.compile(Settings::default())?;
    let text = "input a, b[3]: s8.7\ninput gain: u6.4 in [0.5, 3.5]".into();
    let samples = Stored { name: String::new(), text }.samples();
    let results = checksum(&core, &core.run(&samples, EngineKind::Rtl)?);
    let line = format!("{core} as {}: {}; {results}", core.default_name(), timing(&core));
    holds("a892969/builder.txt", &[line]);
    Ok(())
}

#[test]
fn mistakes_keep_their_kind_of_error() {
    let path = Datapath::new();
    path.output("p", "u8", path.input("a", "u8") * 2);
    assert!(matches!(path.check(), Err(Error::Argument(_))));
    assert!(matches!(Datapath::parse("input a: q", "bad.oa"), Err(Error::Data(_))));
    assert!(matches!(Datapath::read(recorded("missing.oa")), Err(Error::File { .. })));
}

core_ports! {
    /// The ports of a square.
    pub struct Square {
        inputs { in_valid: Bit, side: Bits<8> }
        outputs { out_valid: Bit, area: Bits<16> }
    }
}

#[test]
fn a_datapath_goes_into_a_rust_hdl_circuit() -> Result<()> {
    let equations = Datapath::parse("input side: u8\noutput area = side * side", "square.oa")?;
    let compiled = equations.compile(Settings::default())?;
    let mut core = Core::<Square>::of_datapath(&compiled)?;
    core.side.next = 200.into();
    for level in [false, true].repeat(compiled.timing().latency) {
        core.clk.next = level.into();
        assert!(simulate(&mut core, 10));
    }
    assert_eq!(core.area.val(), 40000);
    Ok(())
}
