//! Who is to blame for an error. A thread's tape explains its latest operations in full. For all
//! that lies further back or on another thread, each number carries one source and one amplifier.

pub mod calls;
pub mod carried;
pub mod cause;
pub mod excerpt;
pub mod exhibit;
mod history;
pub mod keepsakes;
pub mod sweep;
pub mod tape;
