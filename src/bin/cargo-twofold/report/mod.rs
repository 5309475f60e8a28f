//! What the tracked program found, as data and as text.

mod findings;
mod journal;
mod text;

pub use self::findings::Findings;
pub use self::text::render;
