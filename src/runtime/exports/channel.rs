//! A thread's channel, and the state that hangs on it.

use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::OnceLock;

use crate::protocol::context::Context;
use crate::system::linux;
use crate::thread::Thread;

pub type Channel = crate::protocol::Channel<Thread>;

/// The channel is a variable of the program's, so that gives a function which finds it.
pub static FINDER: OnceLock<extern "C" fn() -> *mut Channel> = OnceLock::new();

/// For calls that do not come from instrumented code.
///
/// # Safety
///
/// A module has registered, and the thread holds no other reference to its channel.
pub unsafe fn current<'a>() -> &'a mut Channel {
    // SAFETY: as the caller says.
    unsafe { &mut *FINDER.get().expect("a module has registered")() }
}

/// Frees a thread's state when the thread ends.
struct Owner(Cell<*mut Channel>);

impl Drop for Owner {
    fn drop(&mut self) {
        // SAFETY: a thread's variables outlast its destructors, and the state came from a box.
        unsafe {
            if let Some(channel) = self.0.get().as_mut() {
                drop(Box::from_raw(std::mem::replace(&mut channel.thread, null_mut())));
            }
        }
    }
}

/// For the quick paths, which read from the channel what [`thread`] copies. `None` before its first call.
#[inline(always)]
pub fn started(channel: &mut Channel) -> Option<&mut Thread> {
    // SAFETY: as in `thread`.
    unsafe { channel.thread.as_mut() }
}

#[inline(always)]
pub fn thread(channel: &mut Channel) -> &mut Thread {
    #[cold]
    #[inline(never)]
    fn start(channel: &mut Channel) {
        thread_local!(static OWNER: Owner = const { Owner(Cell::new(null_mut())) });
        channel.thread = Box::into_raw(Box::new(linux::keeping_errno(Thread::new)));
        // Within a later destructor there is no owner, and the process's end does the rest.
        let _ = OWNER.try_with(|owner| owner.0.set(channel));
    }

    if channel.thread.is_null() {
        start(channel);
    }
    // SAFETY: only this thread has the pointer, and no export calls the program while it holds this.
    let thread = unsafe { &mut *channel.thread };
    thread.test.context = Context(channel.test_context);
    thread.tape.call = channel.call;
    thread
}
