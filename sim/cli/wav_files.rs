//! WAV files as recorders and editors write them.

use crate::captures::{folder, gives, run, says};
use crate::common::Outcome;

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const UNKNOWN: u32 = u32::MAX;

fn chunk(name: &str, length: u32, body: &[u8]) -> Vec<u8> {
    [name.as_bytes(), &length.to_le_bytes(), body].concat()
}

fn data(samples: &[u8]) -> Vec<u8> {
    chunk("data", samples.len() as u32, samples)
}

/// The format chunk for 8,000 samples a second, each of so many `bits` in so many `bytes`.
fn format(code: u16, channels: u16, bits: u16, bytes: u16) -> Vec<u8> {
    let frame = channels * bytes;
    let fields = [code, channels, 8000, 0, 8000 * frame, 0, frame, bits].map(u16::to_le_bytes);
    chunk("fmt ", 16, fields.as_flattened())
}

fn extensible(code: u16, valid_bits: u16, bytes: u16) -> Vec<u8> {
    let more = [22, valid_bits, 4, 0, code, 0, 0, 0x10, 0x80, 0xaa00, 0x3800, 0x719b]
        .map(u16::to_le_bytes);
    chunk("fmt ", 40, &[&format(0xfffe, 1, 8 * bytes, bytes)[8..], more.as_flattened()].concat())
}

fn riff(chunks: &[&[u8]]) -> Vec<u8> {
    let body = [b"WAVE", &chunks.concat()[..]].concat();
    chunk("RIFF", body.len() as u32, &body)
}

fn wav(channels: u16, bits: u16, samples: &[u8]) -> Vec<u8> {
    riff(&[&format(PCM, channels, bits, bits / 8), &data(samples)])
}

fn words(values: &[i32], bytes: u16) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes().into_iter().take(bytes.into())).collect()
}

fn floats(format: &[u8], values: &[f32]) -> Vec<u8> {
    riff(&[format, &data(&Vec::from_iter(values.iter().flat_map(|it| it.to_le_bytes())))])
}

#[test]
fn wav_files_are_fractions_of_full_scale_or_integers() {
    let samples = [0, 0x40, 0, 0x80];
    gives(wav(1, 16, &samples), "fraction.oa", "0.5 -1");
    gives(wav(1, 16, &samples), "fraction.oa --raw", "16384 -32768");
    gives(wav(1, 16, &samples), "integer.oa", "16384 -32768");
    gives(wav(1, 8, &[0, 128, 192]), "fraction.oa", "-1 0 0.5");
    gives(wav(1, 24, &[0, 0, 0xc0]), "fraction.oa", "-0.5");
    gives(wav(2, 16, &samples), "pair.oa", "1.5");
    gives(wav(2, 16, &samples), "fraction.oa --column right", "-1");
    run(wav(2, 16, &samples), "fraction.oa").failed(1, "pass --column");
    run(wav(1, 24, &[0, 0, 0x40]), "integer.oa").failed(1, "4194304 is outside its range");
    run(&wav(1, 16, &samples)[..46], "fraction.oa").failed(1, "promises 4 bytes");
}

#[test]
fn a_wav_file_comes_back_byte_for_byte_and_clipping_is_told() {
    let (folder, file) = (folder(), wav(1, 16, &[1, 0x40, 0, 0x80, 0xff, 0x7f]));
    folder.write("in.wav", &file);
    for arguments in ["fraction.oa", "fraction.oa --raw", "integer.oa"] {
        folder.run(&format!("run {arguments} -i in.wav -o out.wav")).succeeded();
        assert_eq!(std::fs::read(folder.path("out.wav")).unwrap(), file, "{arguments}");
    }
    folder.write("in.csv", "0.75,-0.75\n0.25,0.5\n");
    let notes =
        folder.run("run pair.oa -i in.csv -o out.wav --sample-rate 8000").succeeded().stderr;
    says(&notes, "1 result clipped");
    assert_eq!(std::fs::read(folder.path("out.wav")).unwrap(), wav(1, 16, &[0xff, 0x7f, 0, 0xe0]));
}

#[test]
fn samples_are_found_at_either_end_of_a_larger_word() {
    let plain = |bits, bytes| format(PCM, 1, bits, bytes);
    for (format, bytes, values, note) in [
        (plain(24, 4), 4, [0x40_0000, -0x40_0000], "lower 24 of its 32"),
        (plain(24, 4), 4, [0x40_0001, 0xc0_0000], "lower 24 of its 32"),
        (plain(20, 4), 4, [0x4_0000, -0x4_0000], "lower 20 of its 32"),
        (plain(16, 4), 4, [0x4000, -0x4000], "lower 16 of its 32"),
        (plain(20, 3), 3, [0x4_0001, -0x4_0000], "lower 20 of its 24"),
        (extensible(PCM, 24, 4), 4, [0x40_0001, -0x40_0000], "lower 24 of its 32"),
        (plain(24, 4), 4, [0x4000_0000, -0x4000_0000], "upper 24 of its 32"),
        (plain(12, 2), 2, [0x4000, -0x4000], ""),
        (extensible(PCM, 24, 4), 4, [0x4000_0000, -0x4000_0000], ""),
    ] {
        let file = riff(&[&format, &data(&words(&values, bytes))]);
        let notes = gives(file, "fraction.oa", "0.5 -0.5");
        says(&notes, note);
        assert_eq!(notes.contains("each sample from"), !note.is_empty(), "{notes}");
    }
    let file = |format: Vec<u8>, values: &[i32]| riff(&[&format, &data(&words(values, 4))]);
    gives(file(plain(24, 4), &[5, -300]), "integer.oa", "5 -300");
    gives(file(extensible(PCM, 24, 4), &[0x40_0000]), "fraction.oa", "0.001953125");
    says(&gives(file(plain(32, 4), &[0x40_0000]), "fraction.oa", "0.001953125"), "S24_3LE");
    run(file(plain(24, 4), &[0x1234_5678]), "fraction.oa").failed(1, "fill both ends");
}

#[test]
fn a_stream_whose_samples_leave_the_lower_bits_is_stopped() {
    let samples = words(&[vec![0; 1 << 14], vec![0x4000_0000]].concat(), 4);
    let folder = folder();
    let mut command = folder.command("run fraction.oa -i -");
    command.write_stdin(riff(&[&format(PCM, 1, 24, 4), &data(&samples)]));
    Outcome::of(&mut command).failed(1, "does not lie in the lower 24 bits");
}

#[test]
fn full_scale_gets_the_last_value_of_the_format() {
    let (float, largest) = (format(FLOAT, 1, 32, 4), "0.999969482421875");
    for (file, arguments, results, count) in [
        (
            wav(1, 24, &words(&[0x7f_ffff, -0x80_0000], 3)),
            "fraction.oa",
            &*format!("{largest} -1"),
            1,
        ),
        (wav(1, 32, &words(&[i32::MAX], 4)), "fraction.oa", largest, 1),
        (
            floats(&float, &[1.0, -1.0, 1.5, -1.25]),
            "fraction.oa",
            &format!("{largest} -1 {largest} -1"),
            3,
        ),
        (floats(&extensible(FLOAT, 32, 4), &[1.0]), "fraction.oa", largest, 1),
        (floats(&float, &[1.0, 0.5]), "integer.oa", "32767 16384", 1),
        (floats(&float, &[1.0, 0.5]), "fraction.oa --raw", "32767 16384", 1),
    ] {
        says(&gives(file, arguments, results), &format!("clipped {count} sample"));
    }
    run(floats(&float, &[20000.0]), "fraction.oa").failed(1, "outside its range");

    let folder = folder();
    folder.write("in.wav", floats(&float, &[1.5]));
    folder.write("roomy.oa", "input x: s16.14\noutput y = x");
    folder.write("half.oa", "input x: s16.15 in [-0.5, 0.5]\noutput y = x");
    assert_eq!(folder.run("run roomy.oa -i in.wav").succeeded().stdout, "y\n1.5\n");
    folder.run("run half.oa -i in.wav").failed(1, "outside its range");
}

/// An RF64 file whose own chunk gives `length` for its samples.
fn rf64(length: u64, rest: &[u8]) -> Vec<u8> {
    let lengths = chunk("ds64", 28, &[&[0; 8][..], &length.to_le_bytes(), &[0; 12]].concat());
    let body = [b"WAVE", &lengths[..], &format(PCM, 1, 16, 2), &chunk("data", UNKNOWN, rest)];
    chunk("RF64", UNKNOWN, &body.concat())
}

#[test]
fn only_the_samples_are_read_whatever_the_lengths_say() {
    let (format, samples) = (format(PCM, 1, 16, 2), words(&[0x4000, -0x4000], 2));
    let tags = chunk("LIST", 4, b"INFO");
    let tagged = [&samples[..], &tags].concat();
    for file in [
        rf64(4, &tagged),
        rf64(0, &samples),
        rf64(u64::MAX, &tagged),
        riff(&[&format, &chunk("data", 0, &samples)]),
        riff(&[&format, &chunk("data", UNKNOWN, &tagged)]),
        riff(&[&format, &chunk("data", 0x7fff_0000, &tagged), &chunk("id3 ", 3, b"ID3")]),
        riff(&[&chunk("bext", 3, b"abc\0"), &format, &data(&samples), &tags]),
        riff(&[&chunk("bext", 3, b"abc"), &chunk("JUNK", 1, b"a"), &format, &data(&samples)]),
        riff(&[&format, &chunk("note", 1, b"ax"), &data(&samples)]),
    ] {
        gives(file, "fraction.oa", "0.5 -0.5");
    }
    for empty in [rf64(0, &tags), riff(&[&format, &data(&[]), &chunk("JUNK", 0, &[])])] {
        run(empty, "fraction.oa").failed(1, "there are no numbers");
    }
    let ragged = riff(&[&format, &data(&samples[..3]), &[0], &tags]);
    says(&gives(ragged, "fraction.oa", "0.5"), "a part of a sample");

    let long = [vec![0; 1 << 16], tagged].concat();
    let results = format!("{}0.5 -0.5", "0 ".repeat(1 << 15));
    let (folder, file) = (folder(), riff(&[&format, &chunk("data", UNKNOWN, &long)]));
    folder.write("in.wav", file);
    let printed = folder.run("run fraction.oa -i in.wav").succeeded().stdout;
    assert!(Vec::from_iter(printed.lines().skip(1)).join(" ") == results);
}
