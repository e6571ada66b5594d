//! Classifies handwritten digits with a 64-32-10 ReLU network, every sum on the RTL of `dot`.
//!
//!     cargo run --release --example classifier [PLOT.svg]

use online_arith::{Decimal, EngineKind, Matrix, Operator, Spec};
use plotters::prelude::*;
use std::error::Error;

type Rows = Vec<Vec<i64>>;
type Outcome<T> = Result<T, Box<dyn Error>>;

/// The sums of the hidden layer are divided by this, to be 8-digit operands again.
const HIDDEN_DIVISOR: i64 = 32;
/// A sum of the hidden layer is exact with this many digits: 2n + log2 K, for n = 8 and K = 64.
const EXACT_DIGITS: usize = 22;

struct Network {
    images: Rows,
    hidden: Rows,
    output: Rows,
}

impl Network {
    /// Returns the class of each image. `layer` multiplies two matrices, and applies the ReLU if
    /// told to.
    fn classify(
        &self,
        mut layer: impl FnMut(&Rows, &Rows, bool) -> Outcome<Rows>,
    ) -> Outcome<Vec<usize>> {
        let mut activations = layer(&self.images, &self.hidden, true)?;
        for value in activations.iter_mut().flatten() {
            *value = ((*value + HIDDEN_DIVISOR / 2) / HIDDEN_DIVISOR).min(255);
        }
        let best = |scores: &Vec<i64>| {
            (0..scores.len()).rev().max_by_key(|&class| scores[class]).unwrap_or(0)
        };
        Ok(layer(&activations, &self.output, false)?.iter().map(best).collect())
    }
}

fn integer_layer(a: &Rows, b: &Rows, relu: bool) -> Outcome<Rows> {
    let sum = |row: &[i64], column: usize| {
        row.iter().zip(b).map(|(x, weights)| x * weights[column]).sum::<i64>()
    };
    let floor = if relu { 0 } else { i64::MIN };
    Ok(a.iter()
        .map(|row| (0..b[0].len()).map(|column| sum(row, column).max(floor)).collect())
        .collect())
}

#[derive(Default)]
struct Cycles {
    taken: u64,
    saved: u64,
}

/// Multiplies two matrices on the RTL, with at most `digits` digits for each sum. For the hidden
/// layer, which has the ReLU, it also fills in `cycles`.
fn rtl_layer(a: &Rows, b: &Rows, relu: bool, digits: usize, cycles: &mut Cycles) -> Outcome<Rows> {
    let matrix = |rows: &Rows| {
        Matrix::new(
            rows.len(),
            rows[0].len(),
            rows.iter().flatten().copied().map(Decimal::from).collect(),
        )
    };
    let dot = Spec::new(Operator::Dot).digits(8).terms(b.len()).relu(relu);
    let design = dot.out_digits(digits.min(dot.build()?.exact_digits())).build()?;
    let product = design.matmul(&matrix(a)?, &matrix(b)?, EngineKind::Rtl)?;
    if relu {
        *cycles = Cycles { taken: product.cycles.unwrap_or(0), saved: product.cycles_saved };
    }
    let integers = product
        .values
        .iter()
        .map(|value| i64::try_from(value.floor()))
        .collect::<Result<Vec<_>, _>>()?;
    Ok(integers.chunks(product.shape.1).map(<[i64]>::to_vec).collect())
}

fn read(text: &str) -> Outcome<Rows> {
    Ok(text
        .lines()
        .map(|line| line.split(',').map(str::parse).collect())
        .collect::<Result<_, _>>()?)
}

fn main() -> Outcome<()> {
    let network = Network {
        images: read(include_str!("data/images.csv"))?,
        hidden: read(include_str!("data/hidden_weights.csv"))?,
        output: read(include_str!("data/output_weights.csv"))?,
    };
    let labels: Vec<usize> =
        read(include_str!("data/labels.csv"))?.iter().map(|row| row[0] as usize).collect();
    let agreeing = |classes: &[usize], others: &[usize]| {
        classes.iter().zip(others).filter(|(class, other)| class == other).count()
    };
    let accuracy =
        |classes: &[usize]| 100.0 * agreeing(classes, &labels) as f64 / labels.len() as f64;
    let exact = network.classify(integer_layer)?;
    println!("{} images; integer arithmetic gets {:.1} % right\n", labels.len(), accuracy(&exact));

    println!("digits  right %  same class  hidden cycles  saved by ReLU");
    let mut points = Vec::new();
    for digits in [4, 5, 6, 7, 8, 9, 10, 12, 14, 18, EXACT_DIGITS] {
        let mut cycles = Cycles::default();
        let classes = network.classify(|a, b, relu| rtl_layer(a, b, relu, digits, &mut cycles))?;
        let (right, same) = (accuracy(&classes), agreeing(&classes, &exact));
        let share = 100.0 * cycles.saved as f64 / (cycles.taken + cycles.saved) as f64;
        println!(
            "{digits:>6}  {right:>7.1}  {same:>10}  {:>13}  {:>6} {share:>4.1} %",
            cycles.taken, cycles.saved
        );
        points.push((digits as i32, right));
        if digits == EXACT_DIGITS && classes != exact {
            return Err("with every digit, the RTL must agree with integer arithmetic".into());
        }
    }
    std::env::args().nth(1).map_or(Ok(()), |path| plot(&path, &points))
}

fn plot(path: &str, points: &[(i32, f64)]) -> Outcome<()> {
    let page = SVGBackend::new(path, (600, 360)).into_drawing_area();
    page.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&page)
        .margin(12)
        .x_label_area_size(44)
        .y_label_area_size(60)
        .build_cartesian_2d(3..23, 0.0..100.0)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .x_desc("digits of each sum")
        .y_desc("images classified right, %")
        .label_style(("sans-serif", 16))
        .draw()?;
    let blue = RGBColor(0, 114, 178);
    chart.draw_series(
        LineSeries::new(points.iter().copied(), blue.filled().stroke_width(2)).point_size(4),
    )?;
    Ok(page.present()?)
}
