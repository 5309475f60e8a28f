//! Where an operation is, and on whose behalf it runs.

/// A site is named by a `Record::Site` before any other record has its id. The id 0 is nowhere.
pub type SiteId = u32;

/// The nearest site outside std, the nearest in the workspace, and flags.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct Context(pub u64);

impl Context {
    pub const SITE_BITS: u32 = 28;
    pub const NEAR: u64 = (1 << Self::SITE_BITS) - 1;
    pub const OWN: u64 = Self::NEAR << Self::SITE_BITS;
    /// Test code is running, or something that it called and that is not under test.
    pub const TESTING: u64 = 1 << 56;
    /// Nothing but std lies between here and the test code.
    pub const DIRECT: u64 = 1 << 57;
    /// The code under test is running, or has called back.
    pub const INSIDE: u64 = 1 << 58;
    /// `--skip` names the code that is running.
    pub const SKIPPED: u64 = 1 << 59;
    /// A hash or a class is being taken, which lets out nothing of a float's digits.
    pub const HASHING: u64 = 1 << 60;

    #[inline(always)]
    pub fn has(self, flags: u64) -> bool {
        self.0 & flags != 0
    }

    pub fn near(self) -> u32 {
        (self.0 & Self::NEAR) as u32
    }

    /// On a thread that a dependency started there is none, and the nearest site stands in.
    pub fn own(self) -> u32 {
        match (self.0 & Self::OWN) >> Self::SITE_BITS {
            0 => self.near(),
            own => own as u32,
        }
    }
}
