//! The operators with which exporters build constants.

use super::elementwise::{broadcast_to, common_shape};
use super::node::OnnxNode;
use super::outcome::{Outcome, demand};
use super::proto::Attribute;
use super::tensor::{Element, Tensor, count_of};

/// Returns the number or the list that a Constant holds. One that holds a tensor has become a
/// stored tensor by now.
pub(super) fn constant(node: &OnnxNode) -> Outcome<Tensor> {
    let scalar = |element, value| Tensor::new(element, &[], vec![value]);
    let [attribute] = &node.attributes[..] else { return Err("it must have one value".into()) };
    Ok(match attribute.kind {
        Attribute::FLOAT => scalar(Element::Float, attribute.f().into()),
        Attribute::INT => scalar(Element::Int64, attribute.i() as f64),
        Attribute::FLOATS => {
            Tensor::list(Element::Float, attribute.floats.iter().map(|&it| it.into()))
        }
        Attribute::INTS => Tensor::list(Element::Int64, attribute.ints.iter().map(|&it| it as f64)),
        _ => return Err("its value has the wrong type".into()),
    })
}

fn sizes(list: &Tensor) -> Outcome<Vec<usize>> {
    let sizes = list.integers().into_iter().map(usize::try_from);
    let sizes: Vec<usize> = sizes.collect::<Result<_, _>>().or(Err("a size is negative"))?;
    count_of(&sizes).map(|_| sizes)
}

pub(super) fn filled(node: &OnnxNode, shape: &Tensor) -> Outcome<Tensor> {
    let stated = node.attribute("value", Attribute::TENSOR)?.and_then(|it| it.t.as_ref());
    let value = stated.map_or(Ok(Tensor::list(Element::Float, [0.0])), |it| it.read(None))?;
    broadcast_to(&Tensor::new(value.element, &[], vec![value.scalar()?]), &sizes(shape)?)
}

pub(super) fn expanded(tensor: &Tensor, shape: &Tensor) -> Outcome<Tensor> {
    broadcast_to(tensor, &common_shape(&sizes(shape)?, &tensor.shape))
}

pub(super) fn tiled(tensor: &Tensor, repeats: &Tensor) -> Outcome<Tensor> {
    let repeats = sizes(repeats)?;
    demand!(repeats.len() == tensor.shape.len(), "its repeats do not suit its input");
    let shape = Vec::from_iter(repeats.iter().zip(&tensor.shape).map(|(times, size)| times * size));
    count_of(&shape)?;
    let loops = (0..shape.len()).flat_map(|axis| {
        let [_, size, stride] = tensor.around(axis);
        [(repeats[axis], 0), (size, stride)]
    });
    let (counts, strides): (Vec<usize>, Vec<usize>) = loops.unzip();
    Ok(Tensor { shape, ..tensor.strided(&counts, &strides) })
}

pub(super) fn range(start: &Tensor, limit: &Tensor, step: &Tensor) -> Outcome<Tensor> {
    let (element, start, step) = (start.element, start.scalar()?, step.scalar()?);
    let count = count_of(&[((limit.scalar()? - start) / step).ceil() as usize])?;
    Ok(Tensor::list(element, (0..count).map(|index| element.cast(start + index as f64 * step))))
}

pub(super) fn matrix_product(first: &Tensor, second: &Tensor) -> Outcome<Tensor> {
    let (&[rows, terms], &[depth, columns]) = (&first.shape[..], &second.shape[..]) else {
        return Err("of constants, only two matrices can be multiplied".into());
    };
    demand!(terms == depth, "the shape {:?} does not suit {:?}", first.shape, second.shape);
    count_of(&[rows, terms, columns])?;
    let sum = |place: usize| {
        let row = first.values[place / columns * terms..][..terms].iter().enumerate();
        let products = row.map(|(term, it)| it * second.values[term * columns + place % columns]);
        first.element.cast(products.sum())
    };
    Ok(Tensor::new(first.element, &[rows, columns], (0..rows * columns).map(sum).collect()))
}
