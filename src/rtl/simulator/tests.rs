//! Compares the compiled simulator with the parts' own bodies and with Icarus, cycle for cycle.

use super::Player;
use crate::rtl::hdl::{Builder, Circuit, Frame, Netlist, PortSpan, Ram, Word};
use crate::rtl::lowered::lower;
use crate::rtl::parts::multiply;
use crate::target::family::Family;
use crate::testing::designs;
use crate::tools::flow::fpga;
use crate::tools::flow::{Program, Toolchain, icarus};
use crate::unit::export::export;
use crate::{Datapath, Form, Settings};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

/// Builds a memory behind a clock enable, whose word also addresses a table.
fn memories(address_bits: usize, width: usize) -> Netlist {
    let mut random = ChaCha8Rng::seed_from_u64(width as u64);
    let mut words = |count| -> Vec<Word> {
        (0..count).map(|_| Word(ruint::Uint::from_limbs(random.r#gen()))).collect()
    };
    let mut b = Builder::new();
    let [ce, read, write] = ["ce", "read", "write"].map(|name| b.input(name, 1));
    let [from, to] = ["from", "to"].map(|name| b.input(name, address_bits));
    let d = b.input("d", width);
    b.enabled_by(&ce, |b| {
        let ram = Ram::new(address_bits, width, &words(3 << (address_bits - 2)));
        let [word] = b.place("ram", ram, &[&read, &from, &write, &to, &d]);
        let table = Ram::read_only(address_bits, 9, &words(1 << address_bits));
        let absent = crate::rtl::hdl::Wire::NONE;
        let [entry] =
            b.place("rom", table, &[&read, &word.low(address_bits), absent, absent, absent]);
        b.output("word", &word);
        b.output("entry", &entry);
    });
    b.finish()
}

fn datapaths() -> impl Iterator<Item = Netlist> {
    let text = "input a: s9.4\ninput b: u7 in [3, 100]\nlet f = 0.7 * delay(f) + abs(a)
        output y: s20.3 = f * delay(b, 3) - max(a, 2)\noutput q: s12.6 = a / b + sqrt(b)";
    let forms = [(Form::Pipe, false), (Form::Serial, true)];
    forms.into_iter().map(move |(form, fast)| {
        let settings = Settings::default().form(form).fast(fast).enable(fast);
        Datapath::parse(text, "test.oa").unwrap().compile(settings).unwrap().unit.netlist()
    })
}

fn fields(netlist: &Netlist) -> [(Vec<PortSpan>, usize); 2] {
    let (top, width) = (&netlist.modules[0], |net: usize| netlist.nets[net].width);
    [
        PortSpan::pack(top.inputs.iter().map(|&net| width(net))),
        PortSpan::pack(top.outputs.iter().map(|&(_, net)| width(net))),
    ]
}

/// Returns frames with random levels on every input. The reset is high in cycle 0, and seldom after
/// that.
fn noise(netlist: &Netlist, cycles: usize, seed: u64) -> Vec<u64> {
    let (mut random, [(inputs, words), _]) = (ChaCha8Rng::seed_from_u64(seed), fields(netlist));
    let mut frames = vec![0; cycles * words];
    for (cycle, frame) in frames.chunks_mut(words).enumerate() {
        for (&field, &net) in inputs.iter().zip(&netlist.modules[0].inputs).skip(1) {
            for bit in 0..field.width {
                let level = match &netlist.nets[net].name[..] {
                    "rst" => cycle == 0 || random.gen_ratio(1, 200),
                    "start" => random.gen_ratio(1, 24),
                    _ => random.r#gen(),
                };
                frame.set_bit(field, bit, level);
            }
        }
    }
    frames
}

#[test]
fn each_copy_follows_its_own_inputs() {
    let builds: [fn() -> Netlist; 3] =
        [|| memories(3, 5), || memories(4, 150), || datapaths().last().unwrap()];
    for build in builds {
        let netlist = build();
        let copies: Vec<Vec<u64>> = (0..131).map(|copy| noise(&netlist, 150, copy)).collect();
        let frames: Vec<&[u64]> = copies.iter().map(Vec::as_slice).collect();
        let compiled = Player::new(&netlist).play_copies::<4>(&frames);
        for copy in [0, 63, 64, 130] {
            assert_eq!(compiled[copy], Circuit::new(build()).play(frames[copy]), "copy {copy}");
        }
        assert_ne!(compiled[0], compiled[1]);
    }
}

#[test]
fn copies_with_the_same_addresses_keep_their_own_words_and_enables() {
    let netlist = memories(3, 70);
    let [(inputs, words), _] = fields(&netlist);
    let mut copies: Vec<Vec<u64>> = (0..70).map(|copy| noise(&netlist, 100, copy)).collect();
    let first = copies[0].clone();
    for (&field, &net) in inputs.iter().zip(&netlist.modules[0].inputs) {
        if ["from", "to"].contains(&&netlist.nets[net].name[..]) {
            for at in (field.word..first.len()).step_by(words) {
                copies.iter_mut().for_each(|frames| frames[at] = first[at]);
            }
        }
    }
    let frames: Vec<&[u64]> = copies.iter().map(Vec::as_slice).collect();
    let compiled = Player::new(&netlist).play_copies::<4>(&frames);
    for copy in [0, 1, 69] {
        assert_eq!(compiled[copy], Circuit::new(memories(3, 70)).play(frames[copy]), "copy {copy}");
    }
}

#[test]
fn a_ram_gives_its_contents_and_then_what_was_written() {
    let mut b = Builder::new();
    let inputs = [("read", 1), ("from", 2), ("write", 1), ("to", 2), ("d", 4)];
    let inputs = inputs.map(|(name, width)| b.input(name, width));
    let [q] = b.place("ram", Ram::new(2, 4, &[5.into(), 6.into()]), &inputs.each_ref());
    b.output("q", &q);
    let frames = [
        [0, 1, 1, 1, 3, 9], // reads 6, and writes 9
        [0, 1, 3, 0, 0, 0], // reads the 9
        [0, 0, 0, 1, 1, 2], // reads nothing
        [0, 1, 2, 0, 0, 0], // a word past the contents is zero
        [0, 1, 0, 1, 0, 7], // a collision spoils the 5
        [0, 1, 0, 0, 0, 0],
        [0; 6],
    ];
    assert_eq!(Player::new(&b.finish()).play(frames.as_flattened()), [0, 6, 9, 9, 0, 10, 7]);
}

/// Returns each cycle's outputs as Icarus prints them: every port, from its top bit.
fn in_icarus(netlist: &Netlist, frames: &[u64]) -> Vec<String> {
    let ([(inputs, words), (outputs, given)], top) = (fields(netlist), &netlist.modules[0]);
    let bits =
        |bus: &str, field: &PortSpan| format!("{bus}[{} +: {}]", 64 * field.word, field.width);
    let fed = top.inputs.iter().zip(&inputs).skip(1);
    let fed =
        fed.map(|(&net, field)| format!(", .{}({})", netlist.nets[net].name, bits("fed", field)));
    let caught = top.outputs.iter().zip(&outputs);
    let caught = caught.map(|((name, _), field)| format!(", .{name}({})", bits("caught", field)));
    let shown: Vec<String> = outputs.iter().map(|field| bits("caught", field)).collect();
    let mut bench = format!(
        "module bench;\nreg clk = 0;\nreg [{}:0] fed;\nwire [{}:0] caught;\ncore dut (.clk(clk){});
task cycle; begin #1 $display(\"%b\", {{{}}}); clk = 1; #1 clk = 0; end endtask\ninitial begin\n",
        64 * words - 1,
        64 * given - 1,
        fed.chain(caught).collect::<String>(),
        shown.join(", ")
    );
    for frame in frames.chunks(words) {
        let digits: String = frame.iter().rev().map(|word| format!("{word:016x}")).collect();
        bench += &format!("fed = {}'h{digits}; cycle;\n", 64 * words);
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("all.v"),
        bench + "end\nendmodule\n" + &export(&lower(netlist), "core"),
    )
    .unwrap();
    icarus::compile(folder.path(), &["all.v"]).unwrap();
    icarus::simulate(folder.path()).unwrap().lines().map(String::from).collect()
}

#[test]
#[ignore = "needs Icarus"]
fn both_simulators_and_icarus_agree_in_every_cycle() {
    const CYCLES: usize = 300;
    let mut netlists: Vec<Netlist> =
        designs().iter().step_by(13).map(|design| design.unit.netlist()).collect();
    netlists.extend(datapaths().chain([memories(5, 7), memories(9, 100)]));
    let known = netlists.into_par_iter().enumerate().map(|(number, netlist)| {
        let (frames, [_, (outputs, words)]) = (noise(&netlist, CYCLES, 7), fields(&netlist));
        let (printed, compiled) =
            (in_icarus(&netlist, &frames), Player::new(&netlist).play(&frames));
        assert_eq!(compiled, Circuit::new(netlist).play(&frames), "netlist {number}");
        assert_eq!(printed.len(), CYCLES);
        for (cycle, (printed, frame)) in printed.iter().zip(compiled.chunks(words)).enumerate() {
            let levels = outputs
                .iter()
                .flat_map(|&field| (0..field.width).rev().map(move |bit| frame.bit(field, bit)));
            // Icarus starts a register as unknown, and the simulators start it at zero.
            let agrees = |(shown, level)| shown == 'x' || (shown == '1') == level;
            assert!(printed.chars().zip(levels).all(agrees), "netlist {number}, cycle {cycle}");
        }
        printed.iter().filter(|levels| !levels.contains('x')).count()
    });
    assert!(known.min() > Some(CYCLES / 4));
}

#[test]
#[ignore = "needs native Yosys and YoWASP"]
fn yosys_puts_a_ram_in_block_ram_on_both_families() {
    let netlist = memories(10, 16);
    let estimates = crate::target::estimate::estimate(&lower(&netlist)).unwrap();
    assert_eq!([Family::Ice40, Family::Ecp5].map(|it| estimates.on(it).ram_blocks), [7, 2]);
    for (family, cell, blocks) in [(Family::Ice40, "SB_RAM40_4K", 7), (Family::Ecp5, "DP16KD", 2)] {
        for toolchain in [Toolchain::Native, Toolchain::Yowasp] {
            let (yosys, folder) =
                (toolchain.find(Program::Yosys).unwrap(), tempfile::tempdir().unwrap());
            std::fs::write(folder.path().join("core.v"), export(&lower(&netlist), "core")).unwrap();
            let synthesis = family.synthesis(false);
            let cells =
                fpga::synthesise(&yosys, folder.path(), "core", synthesis, "core.v", "core")
                    .unwrap();
            assert_eq!(cells[cell], blocks as u64, "{cells:?}");
            assert!(cells.values().sum::<u64>() < blocks as u64 + 12, "{cells:?}");
        }
    }
}

#[test]
fn every_product_of_short_signed_and_unsigned_words_is_right() {
    for (width, signed) in
        [4, 6, 7, 10].into_iter().flat_map(|it| [0, 1, 2, 3].map(|signed| (it, signed)))
    {
        let mut b = Builder::new();
        let factors = [("x", 4, signed & 1 != 0), ("y", 3, signed & 2 != 0)];
        let [x, y] = factors.map(|(name, bits, is_signed)| {
            let word = b.input(name, bits);
            if is_signed { word.signed(width) } else { word.low(width) }
        });
        let product = multiply(&mut b, "product", &x, &y);
        b.output("z", &product);
        let frames = Vec::from_iter((0..128).map(|pair| [0, pair % 16, pair / 16]));
        let expected = frames.iter().map(|frame| {
            let [x, y] = [0, 1].map(|factor| {
                let ((_, bits, is_signed), raw) = (factors[factor], frame[1 + factor] as i64);
                if is_signed { raw << (64 - bits) >> (64 - bits) } else { raw }
            });
            (x * y).rem_euclid(1 << width) as u64
        });
        let given = Player::new(&b.finish()).play(frames.as_flattened());
        assert_eq!(given, Vec::from_iter(expected), "{width} bits, {factors:?}");
    }
}
