//! The tensors that a model stores, in its own file or in one beside it.

use super::outcome::{Outcome, demand};
use super::proto;
use super::tensor::{Element, Tensor, count_of};
use crate::error::quoted;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Component, Path};

const EXTERNAL: i32 = 1;

fn bytes_of(element: Element) -> usize {
    match element {
        Element::Uint8 | Element::Int8 | Element::Bool | Element::Text => 1,
        Element::Float | Element::Int32 => 4,
        Element::Int64 | Element::Double => 8,
    }
}

fn little_endian(element: Element, bytes: &[u8]) -> f64 {
    let bits = bytes.iter().rev().fold(0u64, |bits, &byte| bits << 8 | u64::from(byte));
    match element {
        Element::Float => f32::from_bits(bits as u32).into(),
        Element::Double => f64::from_bits(bits),
        Element::Int8 => (bits as i8).into(),
        Element::Int32 => (bits as i32).into(),
        _ => bits as i64 as f64,
    }
}

impl proto::Tensor {
    pub fn is_external(&self) -> bool {
        self.data_location == EXTERNAL
    }

    /// Reads the tensor's values. `folder` is the model's own, if the model came from a file.
    pub fn read(&self, folder: Option<&Path>) -> Outcome<Tensor> {
        let element = Element::of(self.data_type.into())?;
        let sizes = self.dims.iter().map(|&size| usize::try_from(size));
        let shape: Vec<usize> = sizes.collect::<Result<_, _>>().or(Err("a size is negative"))?;
        let (count, width) = (count_of(&shape)?, bytes_of(element));
        let external =
            self.is_external().then(|| self.external_bytes(folder, count * width)).transpose()?;
        let values: Vec<f64> = match (external.as_ref().or(self.raw_data.as_ref()), element) {
            (_, Element::Text) => (0..self.string_data.len()).map(|place| place as f64).collect(),
            (Some(bytes), _) => {
                let (held, due) = (bytes.len(), count * width);
                demand!(held == due, "its shape {shape:?} takes {due} bytes, but it has {held}");
                bytes.chunks(width).map(|bytes| little_endian(element, bytes)).collect()
            }
            (_, Element::Float) => self.float_data.iter().map(|&value| value.into()).collect(),
            (_, Element::Double) => self.double_data.clone(),
            (_, Element::Int64) => self.int64_data.iter().map(|&value| value as f64).collect(),
            _ => self.int32_data.iter().map(|&value| value.into()).collect(),
        };
        let held = values.len();
        demand!(held == count, "its shape {shape:?} takes {count} numbers, but it has {held}");
        Ok(Tensor { element, shape, values })
    }

    fn external_bytes(&self, folder: Option<&Path>, due: usize) -> Outcome<Vec<u8>> {
        let entry = |key: &str| self.external_data.iter().find(|entry| entry.key == key);
        let number = |key: &str| {
            let parsed = entry(key).map(|entry| entry.value.parse::<u64>());
            parsed.transpose().map_err(|_| format!("the {key} of its external data is no number"))
        };
        let location = &entry("location").ok_or("its external data has no location")?.value;
        let name = quoted(location);
        let folder =
            folder.ok_or(format!("its weights are in {name}, so read the model by path"))?;
        let outside = format!("its weights are in {name}, which is outside the model's folder");
        let descends = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        demand!(Path::new(location).components().all(descends), "{outside}");

        let unreadable =
            |cause| format!("its weights are in {name}, which cannot be read: {cause}");
        // A link may lead out of the folder too.
        let path = folder.join(location).canonicalize().map_err(unreadable)?;
        demand!(path.starts_with(folder.canonicalize().map_err(unreadable)?), "{outside}");
        demand!(path.is_file(), "its weights are in {name}, which is no plain file");
        // onnxruntime takes a length of 0 for one that is not stated.
        let length = number("length")?.filter(|&length| length > 0).unwrap_or(due as u64);
        demand!(length == due as u64, "its shape takes {due} bytes, but it has {length} in {name}");
        let (mut file, mut bytes) = (File::open(path).map_err(unreadable)?, Vec::new());
        file.seek(SeekFrom::Start(number("offset")?.unwrap_or(0))).map_err(unreadable)?;
        file.take(length).read_to_end(&mut bytes).map_err(unreadable)?;
        demand!(bytes.len() == due, "its weights are in {name}, which is cut short");
        Ok(bytes)
    }

    /// Encodes a tensor of any element type but text.
    pub fn of(name: &str, tensor: &Tensor) -> Self {
        let bytes = |&value: &f64| {
            let bits = match tensor.element {
                Element::Float => (value as f32).to_bits().into(),
                Element::Double => value.to_bits(),
                _ => value as i64 as u64,
            };
            bits.to_le_bytes().into_iter().take(bytes_of(tensor.element))
        };
        Self {
            name: name.into(),
            dims: tensor.shape.iter().map(|&size| size as i64).collect(),
            data_type: tensor.element as i32,
            raw_data: Some(tensor.values.iter().flat_map(bytes).collect()),
            ..Self::default()
        }
    }
}
