//! The classifier's hidden layer as one datapath: 64 pixels, 32 neurons, constant weights and a bias.
//!
//!     cargo run --release --example layer

use online_arith::{Datapath, Decimal, EngineKind, Form, Fraction, Settings};
use std::error::Error;

const IMAGES: usize = 20;

fn read(text: &str) -> Result<Vec<Vec<i64>>, std::num::ParseIntError> {
    text.lines().map(|line| line.split(',').map(str::parse).collect()).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let (images, matrix) =
        (read(include_str!("data/images.csv"))?, read(include_str!("data/hidden_weights.csv"))?);
    // The network was trained without a bias. To show one, each neuron gets minus the sum of its
    // weights, which is like taking 1 off every pixel.
    let neuron = |index: usize| {
        let weights: Vec<i64> = matrix.iter().map(|row| row[index]).collect();
        (-weights.iter().sum::<i64>(), weights)
    };
    let neurons: Vec<(i64, Vec<i64>)> = (0..matrix[0].len()).map(neuron).collect();

    let layer = Datapath::new();
    let pixels = layer.input_vector("pixels", matrix.len(), "u5").within(0, 16);
    let sums = neurons.iter().map(|(bias, weights)| (pixels * weights.clone()).sum() + *bias);
    layer.output_exact("activations", layer.vector(sums).relu());
    let core = layer.compile(Settings::default().form(Form::Serial))?;

    let samples = images[..IMAGES]
        .iter()
        .map(|image| Vec::from_iter(image.iter().copied().map(Decimal::from)));
    for (image, activations) in images.iter().zip(core.run(samples, EngineKind::Rtl)?) {
        let exact = neurons.iter().map(|(bias, weights)| {
            let sum: i64 = image.iter().zip(weights).map(|(pixel, weight)| pixel * weight).sum();
            Fraction::new((sum + bias).max(0), 0)
        });
        if !exact.eq(activations) {
            return Err("the RTL differs from integer arithmetic".into());
        }
    }
    let timing = core.timing();
    println!(
        "{IMAGES} images on the RTL, one every {} cycles, each after {}: all equal integer arithmetic",
        timing.interval, timing.latency
    );
    Ok(())
}
