//! A signal's handler may start between any two instructions. So it runs with a channel and a state of
//! its own, and waits while its thread holds one of the runtime's locks.

use std::mem::zeroed;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering::SeqCst};

use libc::{SA_ONSTACK, SA_RESETHAND, SA_SIGINFO, c_void, siginfo_t};

use crate::exports::channel::{Channel, current};
use crate::system::allocator::{self, IS_IN_HANDLER};
use crate::system::linux::{self, keeping_errno};
use crate::system::lock::{Lock, Undisturbed};
use crate::thread::Thread;

const SIGNALS: usize = 65;

/// These come from the program's own instructions, and cannot wait.
const FAULTS: [i32; 6] =
    [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGILL, libc::SIGTRAP, libc::SIGSYS];

/// What the program asked for.
static HANDLERS: [AtomicUsize; SIGNALS] = [const { AtomicUsize::new(0) }; _];
static FLAGS: [AtomicI32; SIGNALS] = [const { AtomicI32::new(0) }; _];

/// The states that no handler is using.
#[expect(clippy::vec_box, reason = "a channel points to its box")]
static IDLE: Lock<Vec<Box<Thread>>> = Lock::new(Vec::new());

unsafe extern "C" fn deliver(signal: i32, info: *mut siginfo_t, interrupted: *mut c_void) {
    type Handler = unsafe extern "C" fn(i32, *mut siginfo_t, *mut c_void);

    // SAFETY: the kernel gave the arguments. A handler that takes one of them ignores the others.
    unsafe {
        if Undisturbed::is_active() {
            return keeping_errno(|| defer(signal, info, interrupted.cast()));
        }
        let handler = std::mem::transmute::<usize, Handler>(HANDLERS[signal as usize].load(SeqCst));
        if FLAGS[signal as usize].load(SeqCst) & SA_RESETHAND != 0 {
            libc::sigaction(signal, &zeroed(), null_mut());
        }
        let was_in_handler = IS_IN_HANDLER.replace(true);
        let state = keeping_errno(|| IDLE.lock().pop().unwrap_or_else(|| Box::new(Thread::new())));
        let channel: *mut Channel = current();
        let own = Channel {
            context: 0,
            callee: 0,
            frame: 0,
            test_context: 0,
            call: 0,
            thread: Box::into_raw(state),
        };
        let saved = channel.replace(own);
        handler(signal, info, interrupted);
        let mut state = Box::from_raw(channel.replace(saved).thread);
        state.hand_in_count();
        keeping_errno(|| IDLE.lock().push(state));
        IS_IN_HANDLER.set(was_in_handler);
    }
}

/// Sends the signal again, and keeps it blocked when this handler has returned.
unsafe fn defer(signal: i32, info: *mut siginfo_t, interrupted: *mut libc::ucontext_t) {
    linux::mask_signals(libc::SIG_BLOCK, 1 << (signal - 1));
    Undisturbed::defer(signal);
    // SAFETY: both are the kernel's, for this delivery.
    unsafe {
        libc::sigaddset(&raw mut (*interrupted).uc_sigmask, signal);
        let thread = libc::syscall(libc::SYS_gettid);
        libc::syscall(libc::SYS_rt_tgsigqueueinfo, libc::getpid(), thread, signal, info);
    }
}

/// `sigaction`, with [`deliver`] in the handler's place. The program never sees that.
unsafe fn install(signal: i32, new: Option<libc::sigaction>, old: *mut libc::sigaction) -> i32 {
    let own = deliver as *const () as usize;
    // From here on the call below is the runtime's own.
    let _undisturbed = Undisturbed::new();
    let index = (signal as usize).min(SIGNALS - 1);
    let before = (HANDLERS[index].load(SeqCst), FLAGS[index].load(SeqCst));
    let wrapped = new.map(|mut action| {
        let is_handler = ![libc::SIG_DFL, libc::SIG_IGN, own].contains(&action.sa_sigaction);
        if is_handler && index == signal as usize && !FAULTS.contains(&signal) {
            allocator::prepare_for_handlers();
            HANDLERS[index].store(action.sa_sigaction, SeqCst);
            FLAGS[index].store(action.sa_flags, SeqCst);
            action.sa_sigaction = own;
            // A stack that was sized for plain code has no room for twins.
            action.sa_flags = action.sa_flags & !(SA_RESETHAND | SA_ONSTACK) | SA_SIGINFO;
        }
        action
    });
    // SAFETY: `old` is null or the caller's.
    unsafe {
        let code =
            libc::sigaction(signal, wrapped.as_ref().map_or(null_mut(), std::ptr::from_ref), old);
        if let Some(old) = old.as_mut().filter(|old| code == 0 && old.sa_sigaction == own) {
            (old.sa_sigaction, old.sa_flags) = before;
        }
        code
    }
}

stand_in!([sigaction](signal: i32, new: *const libc::sigaction, old: *mut libc::sigaction) -> i32, |_real| {
    install(signal, new.as_ref().copied(), old)
});
stand_in!([signal](number: i32, handler: usize) -> usize, |_real| {
    let new = libc::sigaction { sa_sigaction: handler, sa_flags: libc::SA_RESTART, ..zeroed() };
    let mut old: libc::sigaction = zeroed();
    if install(number, Some(new), &raw mut old) == 0 { old.sa_sigaction } else { libc::SIG_ERR }
});
