//! Writes models for the tests.

use crate::network::onnx::proto::{self, Attribute};
use crate::network::onnx::{Draft, Element, Tensor};
use crate::network::quantize::writer::write;
use crate::network::{Grid, Network};
use prost::Message;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A chain of nodes from the input `x`.
pub struct Sketch {
    pub draft: Draft,
    pub tensor: String,
    pub random: ChaCha8Rng,
    input: Vec<usize>,
}

fn value_info(name: &str, shape: &[usize]) -> proto::ValueInfo {
    let dim = shape.iter().map(|&size| proto::Dimension { dim_value: Some(size as i64) }).collect();
    let tensor =
        proto::TensorType { elem_type: Element::Float as i32, shape: Some(proto::Shape { dim }) };
    proto::ValueInfo {
        name: name.into(),
        of_type: proto::Type { tensor_type: Some(tensor) }.encode_to_vec(),
    }
}

impl Sketch {
    pub fn new(seed: u64, input: &[usize]) -> Self {
        Self {
            draft: Draft::new(19, []),
            tensor: "x".into(),
            random: ChaCha8Rng::seed_from_u64(seed),
            input: input.into(),
        }
    }

    pub fn noise(&mut self, shape: &[usize]) -> Tensor {
        let values = (0..shape.iter().product()).map(|_| self.random.gen_range(-1.0..1.0));
        Tensor::new(Element::Float, shape, values.collect())
    }

    pub fn apply(
        &mut self,
        operator: &str,
        constants: &[Tensor],
        attributes: &[Attribute],
    ) -> &mut Self {
        let others = Vec::from_iter(constants.iter().map(|tensor| self.draft.constant(tensor)));
        self.tensor = self.draft.node(
            operator,
            &[vec![self.tensor.clone()], others].concat(),
            attributes.into(),
        );
        self
    }

    pub fn dense(&mut self, features: usize, count: usize) -> &mut Self {
        let constants = [self.noise(&[features, count]), self.noise(&[count])];
        self.apply("Gemm", &constants, &[])
    }

    pub fn encode(&self) -> Vec<u8> {
        self.draft.clone().encode(&value_info("x", &self.input), &[value_info(&self.tensor, &[])])
    }

    /// Returns the channels, rows and columns of the newest tensor.
    fn sizes(&self) -> [usize; 3] {
        let graph = Network::from_bytes(&self.encode()).map(|network| network.graph);
        graph.map_or([self.input[1], self.input[2], self.input[3]], |it| {
            it.last_layer().output().sizes
        })
    }

    /// Returns the attributes of a window that fits the picture, and its size.
    fn window(&mut self) -> (Vec<Attribute>, [usize; 2]) {
        let ([_, rows, columns], random) = (self.sizes(), &mut self.random);
        let kernel = [rows, columns].map(|size| random.gen_range(1..=size.min(3)));
        let is_padded = random.gen_bool(0.5);
        let pads = [kernel, kernel]
            .concat()
            .into_iter()
            .map(|it| if is_padded { random.gen_range(0..it) } else { 0 });
        let mut attributes =
            vec![Attribute::ints("kernel_shape", kernel), Attribute::ints("pads", pads)];
        let strides = if random.gen_bool(0.4) { kernel } else { [1, random.gen_range(1..=2)] };
        attributes.push(Attribute::ints("strides", strides));
        (attributes, kernel)
    }

    fn convolution(&mut self) {
        let (channels, (mut attributes, kernel)) = (self.sizes()[0], self.window());
        let groups =
            [1, 1, channels, if channels % 2 == 0 { 2 } else { 1 }][self.random.gen_range(0..4)];
        let count = groups * self.random.gen_range(1..=if groups > 1 { 2 } else { 19 });
        attributes.push(Attribute::int("group", groups as i64));
        let constants =
            [self.noise(&[count, channels / groups, kernel[0], kernel[1]]), self.noise(&[count])];
        self.apply("Conv", &constants, &attributes);
        match self.random.gen_range(0..5) {
            0 => {}
            1 => drop(self.apply(
                "Clip",
                &[-0.5, 1.5].map(|end| Tensor::new(Element::Float, &[], vec![end])),
                &[],
            )),
            _ => drop(self.apply("Relu", &[], &[])),
        }
    }

    fn pool(&mut self) {
        let (mut attributes, _) = self.window();
        attributes.push(Attribute::int("ceil_mode", self.random.gen_range(0..2)));
        if self.random.gen_bool(0.7) {
            self.apply("MaxPool", &[], &attributes);
        } else {
            attributes.push(Attribute::int("count_include_pad", self.random.gen_range(0..2)));
            self.apply("AveragePool", &[], &attributes);
        }
    }
}

/// Returns a float model of one to five layers, and samples for it.
pub fn random_model(seed: u64) -> (Vec<u8>, Vec<Vec<f32>>) {
    let mut random = ChaCha8Rng::seed_from_u64(!seed);
    let input = [1, random.gen_range(1..=4), random.gen_range(1..=6), random.gen_range(3..=7)];
    let mut sketch = Sketch::new(seed, &input);
    for _ in 0..random.gen_range(1..=2) {
        sketch.convolution();
        if random.gen_bool(0.7) {
            sketch.pool();
        }
    }
    match random.gen_range(0..4) {
        0 => {}
        1 => drop(sketch.apply("Transpose", &[], &[Attribute::ints("perm", [0, 3, 1, 2])])),
        _ => {
            let features = sketch.sizes().iter().product();
            sketch.apply("Flatten", &[], &[]).dense(features, random.gen_range(1..=20));
        }
    }
    let low = if random.gen_bool(0.5) { 0.0 } else { -1.0 };
    let sample =
        |_| Vec::from_iter((0..input.iter().product()).map(|_| random.gen_range(low..1.0)));
    (sketch.encode(), (0..4).map(sample).collect())
}

/// Returns a [`random_model`], quantised. A third of the seeds give unsigned grids, a third signed
/// ones, and a third symmetric ones.
pub fn random_network(seed: u64) -> Network {
    let (model, samples) = random_model(seed);
    let quantised = Network::from_bytes(&model).unwrap().quantize(&samples).unwrap();
    let mut graph = (*Network::from_bytes(&quantised.onnx).unwrap().graph).clone();
    let grids = graph.layers.iter_mut().map(|layer| &mut layer.grid).chain([&mut graph.input_grid]);
    for grid in grids.flatten().filter(|_| !seed.is_multiple_of(3)) {
        *grid = Grid {
            signed: true,
            zero_point: if seed % 3 == 1 { grid.zero_point - 128 } else { 0 },
            ..*grid
        };
    }
    Network::from_bytes(&write(&graph).unwrap()).unwrap()
}

/// Returns two dense layers, quantised, with six inputs and three outputs.
pub fn small_network(seed: u64) -> Network {
    let model = Sketch::new(seed, &[1, 6]).dense(6, 5).apply("Relu", &[], &[]).dense(5, 3).encode();
    let quantised = Network::from_bytes(&model).unwrap().quantize(&[[1.0; 6], [-1.0; 6]]).unwrap();
    Network::from_bytes(&quantised.onnx).unwrap()
}

/// Returns the example's network, quantised, and its images.
pub fn digits() -> (Vec<u8>, Vec<Vec<f32>>) {
    let image = |line: &str| line.split(',').map(|pixel| pixel.parse().unwrap()).collect();
    let images =
        Vec::from_iter(include_str!("../../../examples/data/images.csv").lines().map(image));
    let float = Network::from_bytes(include_bytes!("../../../examples/data/digits.onnx")).unwrap();
    (float.quantize(&images[..50]).unwrap().onnx, images)
}
