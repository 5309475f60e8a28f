//! What a closure does to its lanes, as a list of steps, and the thread's list while a closure runs.

use core::cell::RefCell;
use core::sync::atomic::{AtomicU32, Ordering};

use super::buffer::Buffer;
use crate::math::Op;
use crate::{Scalar, Tf64, Twofold};

/// An expression of at most so many steps is held on the stack.
pub(super) const SHORT: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operation {
    /// The method of `Twofold` for it.
    Method(Op),
    Powi(i32),
    /// These three give an exact 1 or 0, by the values.
    IsLess,
    IsAtMost,
    IsEqual,
    /// The second operand where the first is 1, and the third where it is 0.
    Select,
}

#[derive(Clone, Copy)]
pub(super) enum Step {
    Input(usize),
    Constant(Tf64),
    /// On earlier steps. Past the operation's own, its first operand is repeated.
    Apply(Operation, [u32; 3]),
}

pub(super) struct Expression {
    pub steps: Buffer<Step, SHORT>,
}

/// The result of a step, or a constant, which needs no expression.
#[derive(Clone, Copy, Debug)]
pub(super) enum Node<T: Scalar> {
    Step { serial: u32, index: u32 },
    Constant(Twofold<T>),
}

/// The steps of the closures that are running on a thread. One may have called another.
struct Recorder {
    steps: Buffer<Step, SHORT>,
    innermost: Option<Scope>,
}

#[derive(Clone, Copy)]
struct Scope {
    /// Tells its lanes from those of any other closure.
    serial: u32,
    first_step: usize,
}

std::thread_local! {
    static RECORDER: RefCell<Recorder> = const {
        RefCell::new(Recorder { steps: Buffer::new(Step::Input(0)), innermost: None })
    };
}

/// Goes back to the outer closure, also after a panic.
struct Guard {
    own: Scope,
    outer: Option<Scope>,
}

impl Drop for Guard {
    fn drop(&mut self) {
        RECORDER.with_borrow_mut(|recorder| {
            recorder.steps.truncate(self.own.first_step);
            recorder.innermost = self.outer;
        });
    }
}

impl Expression {
    /// `closure` gets the node of the input with each index. Also returns the index of the step that is its result.
    #[track_caller]
    pub fn record<T: Scalar>(
        inputs: usize,
        closure: impl FnOnce(&dyn Fn(usize) -> Node<T>) -> Node<T>,
    ) -> (Self, usize) {
        static SERIALS: AtomicU32 = AtomicU32::new(0);
        let serial = SERIALS.fetch_add(1, Ordering::Relaxed);
        let guard = RECORDER.with_borrow_mut(|recorder| {
            let own = Scope { serial, first_step: recorder.steps.len() };
            (0..inputs).for_each(|index| recorder.steps.push(Step::Input(index)));
            Guard { own, outer: recorder.innermost.replace(own) }
        });
        let result = closure(&|index| Node::Step { serial, index: index as u32 });
        let mut steps = Buffer::new(Step::Input(0));
        let index = RECORDER.with_borrow_mut(|recorder| {
            let index = recorder.index_of(result);
            recorder.steps[guard.own.first_step..].iter().for_each(|&step| steps.push(step));
            index
        });
        (Self { steps }, index.expect(FOREIGN) as usize)
    }
}

impl Recorder {
    fn index_of<T: Scalar>(&mut self, node: Node<T>) -> Option<u32> {
        match node {
            Node::Step { serial, index } => (serial == self.innermost?.serial).then_some(index),
            Node::Constant(x) => self.add(Step::Constant(x.widen())),
        }
    }

    fn add(&mut self, step: Step) -> Option<u32> {
        let index = self.steps.len() - self.innermost?.first_step;
        self.steps.push(step);
        Some(u32::try_from(index).expect("an expression has fewer than 2^32 steps"))
    }
}

const FOREIGN: &str =
    "lanes were used outside the closure that they were given to, or on another thread";

impl<T: Scalar> Node<T> {
    #[track_caller]
    pub fn applied(operation: Operation, operands: &[Self]) -> Self {
        let constant = |place: usize| match operands.get(place).unwrap_or(&operands[0]) {
            Self::Constant(x) => Some(*x),
            Self::Step { .. } => None,
        };
        if let [Some(a), Some(b), Some(c)] = [0, 1, 2].map(constant) {
            return Self::Constant(operation.apply([a, b, c]));
        }
        let added = RECORDER.with_borrow_mut(|recorder| {
            let mut indices = [recorder.index_of(operands[0])?; 3];
            for (index, &operand) in indices.iter_mut().zip(operands).skip(1) {
                *index = recorder.index_of(operand)?;
            }
            let index = recorder.add(Step::Apply(operation, indices))?;
            Some(Self::Step { serial: recorder.innermost?.serial, index })
        });
        added.expect(FOREIGN)
    }
}

/// Calls `$then!` with the methods of `Twofold` that take only twofolds and are no operators.
macro_rules! with_methods {
    ($then:ident) => {
        $then! {
            sqrt() = Sqrt; abs() = Abs; min(other) = Min; max(other) = Max; mul_add(a, b) = MulAdd;
            abs_sub(other) = AbsSub; signum() = Signum; copysign(sign) = Copysign; midpoint(other) = Midpoint;
            clamp(min, max) = Clamp; floor() = Floor; ceil() = Ceil; round() = Round; round_ties_even() = RoundTiesEven;
            trunc() = Trunc; fract() = Fract; div_euclid(divisor) = DivEuclid; rem_euclid(divisor) = RemEuclid;
            powf(n) = Pow; cbrt() = Cbrt; hypot(other) = Hypot; exp() = Exp; exp2() = Exp2; exp_m1() = ExpM1;
            ln() = Ln; ln_1p() = Ln1p; log(base) = Log; log2() = Log2; log10() = Log10;
            sin() = Sin; cos() = Cos; tan() = Tan; asin() = Asin; acos() = Acos; atan() = Atan; atan2(x) = Atan2;
            to_degrees() = ToDegrees; to_radians() = ToRadians;
            sinh() = Sinh; cosh() = Cosh; tanh() = Tanh; asinh() = Asinh; acosh() = Acosh; atanh() = Atanh;
        }
    };
}
pub(super) use with_methods;

impl Operation {
    /// On one element, as `Twofold` does it.
    pub fn apply<T: Scalar>(self, [x, y, z]: [Twofold<T>; 3]) -> Twofold<T> {
        macro_rules! by_method {
            ($($name:ident($($first:ident $(, $second:ident)?)?) = $op:ident;)*) => {
                match self {
                    $(Self::Method(Op::$op) => {
                        $(let $first = y; $(let $second = z;)?)?
                        return x.$name($($first $(, $second)?)?);
                    })*
                    _ => {}
                }
            };
        }
        with_methods!(by_method);
        let truth = |holds: bool| Twofold::exact(if holds { T::one() } else { T::zero() });
        match self {
            Self::Method(Op::Add) => x + y,
            Self::Method(Op::Sub) => x - y,
            Self::Method(Op::Mul) => x * y,
            Self::Method(Op::Div) => x / y,
            Self::Method(Op::Rem) => x % y,
            Self::Method(Op::Neg) => -x,
            Self::Method(op) => unreachable!("lanes have no {}", op.name()),
            Self::Powi(n) => x.powi(n),
            Self::IsLess => truth(x < y),
            Self::IsAtMost => truth(x <= y),
            Self::IsEqual => truth(x == y),
            Self::Select if x.value > T::zero() => y,
            Self::Select => z,
        }
    }
}
