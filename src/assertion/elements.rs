//! The numbers within slices, tuples and options.

use core::fmt;

#[cfg(feature = "std")]
use crate::trace::Traced;
use crate::{Budget, BudgetExceeded, Scalar, Twofold};

/// A position is told to so many levels.
const DEEPEST: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Level {
    Index(usize),
    Field(u8),
}

/// Where a number is, as in `[2].0`.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Position([Option<Level>; DEEPEST]);

impl Position {
    fn within(mut self, level: Level) -> Self {
        self.0.iter_mut().find(|it| it.is_none()).into_iter().for_each(|it| *it = Some(level));
        self
    }
}

/// What a check does with each number. An error ends it.
pub trait Visitor {
    type Error;

    fn twofold<T: Scalar>(&mut self, position: Position, x: Twofold<T>) -> Result<(), Self::Error>;
    #[cfg(feature = "std")]
    fn traced<T: Scalar>(&mut self, position: Position, x: Traced<T>) -> Result<(), Self::Error>;
}

#[diagnostic::on_unimplemented(
    message = "`assert_error_within!` cannot check `{Self}`",
    label = "this carries no rounding error",
    note = "it takes twofolds such as `Tf64` and traced numbers such as `Traced64`; slices, arrays, `Vec`s, tuples and options of them; a closure that computes those; or a search"
)]
pub trait Numbers {
    fn visit<V: Visitor>(&self, position: Position, visitor: &mut V) -> Result<(), V::Error>;
}

/// Why one of the numbers failed.
pub struct Failure<Reason> {
    pub(super) position: Position,
    pub(super) reason: Reason,
}

impl<Reason: fmt::Display> fmt::Display for Failure<Reason> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.position != Position::default() {
            f.write_str("at the element `")?;
            self.position.0.iter().flatten().try_for_each(|level| match level {
                Level::Index(index) => write!(f, "[{index}]"),
                Level::Field(field) => write!(f, ".{field}"),
            })?;
            f.write_str("`, ")?;
        }
        self.reason.fmt(f)
    }
}

impl Visitor for Budget {
    type Error = Failure<BudgetExceeded>;

    fn twofold<T: Scalar>(&mut self, position: Position, x: Twofold<T>) -> Result<(), Self::Error> {
        x.check(*self).map(drop).map_err(|reason| Failure { position, reason })
    }

    #[cfg(feature = "std")]
    fn traced<T: Scalar>(&mut self, position: Position, x: Traced<T>) -> Result<(), Self::Error> {
        x.check(*self).map(drop).map_err(|reason| Failure { position, reason })
    }
}

/// Gives collections the method that the assertion calls. The bound is on the method, and plain types
/// have the trait too, so that the compiler explains a mistake in the words above. It is not for every
/// type, which would hide what a wrapper derefs to.
pub trait Elements {
    /// Checks each number.
    fn check(&self, mut budget: Budget) -> Result<(), Failure<BudgetExceeded>>
    where
        Self: Numbers,
    {
        self.visit(Position::default(), &mut budget)
    }
}

macro_rules! elements {
    ($($plain:ty),*) => {$(impl Elements for $plain {})*};
}

elements!(f32, f64, i32, i64, u32, u64, usize, bool, str, ());

impl<X> Elements for [X] {}
impl<X> Elements for Option<X> {}
impl<X, E> Elements for Result<X, E> {}

impl<T: Scalar> Numbers for Twofold<T> {
    fn visit<V: Visitor>(&self, position: Position, visitor: &mut V) -> Result<(), V::Error> {
        visitor.twofold(position, *self)
    }
}

#[cfg(feature = "std")]
impl<T: Scalar> Numbers for Traced<T> {
    fn visit<V: Visitor>(&self, position: Position, visitor: &mut V) -> Result<(), V::Error> {
        visitor.traced(position, *self)
    }
}

impl<X: Numbers> Numbers for [X] {
    fn visit<V: Visitor>(&self, position: Position, visitor: &mut V) -> Result<(), V::Error> {
        let mut items = self.iter().enumerate();
        items.try_for_each(|(index, x)| x.visit(position.within(Level::Index(index)), visitor))
    }
}

impl<X: Numbers> Numbers for Option<X> {
    fn visit<V: Visitor>(&self, position: Position, visitor: &mut V) -> Result<(), V::Error> {
        self.iter().try_for_each(|x| x.visit(position, visitor))
    }
}

macro_rules! wrappers {
    ($($(#[$attribute:meta])* [$($generics:tt)*] $wrapper:ty => $inner:ty;)*) => {$(
        $(#[$attribute])*
        impl<$($generics)*> Numbers for $wrapper {
            fn visit<V: Visitor>(&self, position: Position, visitor: &mut V) -> Result<(), V::Error> {
                <$inner>::visit(self, position, visitor)
            }
        }
    )*};
}

wrappers! {
    [X: Numbers + ?Sized] &X => X;
    [X: Numbers + ?Sized] &mut X => X;
    [X: Numbers, const N: usize] [X; N] => [X];
    #[cfg(feature = "alloc")] [X: Numbers] alloc::vec::Vec<X> => [X];
    #[cfg(feature = "alloc")] [X: Numbers + ?Sized] alloc::boxed::Box<X> => X;
}

macro_rules! tuples {
    ([$($done:ident $field:tt)*]) => {};
    ([$($done:ident $field:tt)*] $next:ident $index:tt $($rest:tt)*) => {
        impl<$($done,)* $next> Elements for ($($done,)* $next,) {}

        impl<$($done: Numbers,)* $next: Numbers> Numbers for ($($done,)* $next,) {
            fn visit<V: Visitor>(&self, position: Position, visitor: &mut V) -> Result<(), V::Error> {
                $(self.$field.visit(position.within(Level::Field($field)), visitor)?;)*
                self.$index.visit(position.within(Level::Field($index)), visitor)
            }
        }

        tuples!([$($done $field)* $next $index] $($rest)*);
    };
}

tuples!([] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);
