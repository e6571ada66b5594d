//! Parameters: inputs that the design stores, and their initial values.

use super::record::{Datapath, Elements, Record};
use super::value::{IntoValue, Value};
use crate::datapath::normal::{Definition, Outcome};
use crate::datapath::rational::{floor_at, scaled, units};
use crate::datapath::{Rational, Shape};
use crate::error::counted;
use num_traits::Zero;

impl Datapath {
    /// Adds a parameter of one number: an input that the design stores, and that is changed through
    /// its write port. The proof covers every value of its range. It is zero until it is written,
    /// unless [`Value::initially`] says otherwise.
    ///
    /// ```
    /// use online_arith::{Datapath, EngineKind, Settings};
    ///
    /// let path = Datapath::new();
    /// let gain = path.parameter("gain", "u8.7").within(0, 1).initially(0.5);
    /// path.output_exact("y", gain * path.input("x", "s8"));
    /// let mut core = path.compile(Settings::default())?;
    /// assert_eq!(core.run_f64([[100.0]], EngineKind::Rtl)?, [[50.0]]);
    /// core.set_parameter_f64("gain", &[0.25])?;
    /// assert_eq!(core.run_f64([[100.0]], EngineKind::Rtl)?, [[25.0]]);
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    #[track_caller]
    pub fn parameter(&self, name: &str, format: &str) -> Value<'_> {
        self.value(|record| record.parameter(name, Shape::Single, format))
    }

    /// Adds a parameter of `length` numbers.
    #[track_caller]
    pub fn parameter_vector(&self, name: &str, length: usize, format: &str) -> Value<'_> {
        self.value(|record| record.parameter(name, Shape::Vector(length), format))
    }
}

impl<'d> Value<'d> {
    /// Gives a parameter the value that it has until it is written: a constant for each element, or
    /// one for all. Each is rounded to the parameter's format, and must then lie in its range.
    #[track_caller]
    pub fn initially(self, value: impl IntoValue<'d>) -> Self {
        let value = value.into_value(self.datapath);
        self.derive(|record, elements| {
            let given = record.values[value.number].clone();
            if !given.ops.iter().all(|op| record.constants.contains_key(op)) {
                return Err("an initial value must be a constant, such as 0.5 or [1, 2]".into());
            }
            let numbers = Vec::from_iter(given.ops.iter().map(|op| record.stand_in(*op)));
            let parameter = record.whole_input(&elements).filter(|input| input.is_parameter());
            let parameter = parameter.ok_or("only a whole parameter can have an initial value")?;
            let (shape, name) = (parameter.shape, &parameter.name);
            let has_matrix = shape.is_matrix() || given.shape.is_matrix();
            if has_matrix && ![shape, Shape::Single].contains(&given.shape) {
                return Err(format!("{name} is {shape}, but its initial value is {}", given.shape));
            }
            if !given.shape.is_single() && numbers.len() != parameter.length {
                return Err(format!(
                    "{} has {}, but its initial value has {}",
                    parameter.name,
                    counted(parameter.length, "element"),
                    numbers.len()
                ));
            }
            let each = numbers.iter().cycle().take(parameter.length);
            let places = parameter.format.fraction;
            parameter.initial = Some(each.map(|number| rounded(number, places)).collect());
            Ok(elements)
        })
    }
}

/// Rounds to the nearest multiple of 2^-`places`. A tie goes to the even one, as a sample's does.
fn rounded(number: &Rational, places: i32) -> Rational {
    let (below, halves) = (floor_at(number, places), scaled(number, places + 1));
    let is_half_or_more = floor_at(number, places + 1).bit(0);
    let is_up = is_half_or_more && (!halves.is_integer() || below.bit(0));
    units(below + u8::from(is_up), places)
}

impl Record {
    pub fn parameter(&mut self, name: &str, shape: Shape, format: &str) -> Outcome<Elements> {
        if !self.inputs.iter().any(|input| input.is_parameter()) {
            self.names.claim_write_port()?;
        }
        let elements = self.input(name, shape, format)?;
        let zeros = vec![Rational::zero(); elements.ops.len()];
        self.inputs.last_mut().expect("it was just added").initial = Some(zeros);
        self.has_later_operation = true;
        Ok(elements)
    }

    /// Returns the input or parameter that `elements` are, if they are all of one and in order.
    pub fn whole_input(&mut self, elements: &Elements) -> Option<&mut crate::datapath::Input> {
        let Definition::Input { input, .. } = self.draft.ops[elements.ops[0]].form else {
            return None;
        };
        let each = elements.ops.iter().map(|op| self.draft.ops[*op].form.clone());
        let all =
            (0..self.inputs[input].length).map(|element| Definition::Input { input, element });
        each.eq(all).then(|| &mut self.inputs[input])
    }
}
