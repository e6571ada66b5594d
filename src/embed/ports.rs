//! Ready-made signal sets for [`Core`](crate::Core).

use crate::core_ports;
use rust_hdl::prelude::{Bit, Bits};

core_ports! {
    /// The ports of `ss` and `add`.
    pub struct Serial {
        inputs { start: Bit, x_p: Bit, x_m: Bit, y_p: Bit, y_m: Bit }
        outputs { z_start: Bit, z_p: Bit, z_m: Bit }
    }
}

core_ports! {
    /// The ports of `sp`. `Y` is n + 1.
    pub struct SerialParallel<const Y: usize> {
        inputs { start: Bit, x_p: Bit, x_m: Bit, y: Bits<Y> }
        outputs { z_start: Bit, z_p: Bit, z_m: Bit }
    }
}

core_ports! {
    /// The ports of `sp` with a constant y.
    pub struct SerialConstant {
        inputs { start: Bit, x_p: Bit, x_m: Bit }
        outputs { z_start: Bit, z_p: Bit, z_m: Bit }
    }
}

core_ports! {
    /// The ports of `ss-pipe` and `add-pipe` with `--io skewed` or `--io digits`: `N` digits in and
    /// `M` out.
    pub struct Pipelined<const N: usize, const M: usize> {
        inputs { in_valid: Bit, x_p: Bits<N>, x_m: Bits<N>, y_p: Bits<N>, y_m: Bits<N> }
        outputs { out_valid: Bit, z_p: Bits<M>, z_m: Bits<M> }
    }
}

core_ports! {
    /// The ports of any design with `--io binary` and no constant: `N` bits of each operand in, and
    /// `M` out.
    pub struct Binary<const N: usize, const M: usize> {
        inputs { in_valid: Bit, x: Bits<N>, y: Bits<N> }
        outputs { out_valid: Bit, z: Bits<M> }
    }
}
