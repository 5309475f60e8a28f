//! A program's signal handler or forked child calls the runtime too, and must find its locks free.
//!
//! So a signal waits until its thread holds none, and a fork until no thread holds any.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{Ordering, compiler_fence};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use super::linux;

/// Shared by the threads that hold a lock, and taken whole for a fork.
static GATE: RwLock<()> = RwLock::new(());

thread_local! {
    /// How many [`Undisturbed`] there are.
    static DEPTH: Cell<u32> = const { Cell::new(0) };
    /// A bit for each signal that is blocked until there are none.
    static DEFERRED: Cell<u64> = const { Cell::new(0) };
    static IS_IN_GATE: Cell<bool> = const { Cell::new(false) };
    static FORKING: Cell<Option<ManuallyDrop<RwLockWriteGuard<'static, ()>>>> = const { Cell::new(None) };
}

/// Holds back the thread's signal handlers.
pub struct Undisturbed(());

impl Undisturbed {
    pub fn new() -> Self {
        DEPTH.set(DEPTH.get() + 1);
        compiler_fence(Ordering::SeqCst);
        Self(())
    }

    /// Ends one that was forgotten, because it spans two calls of the runtime.
    pub fn end() {
        drop(Self(()));
    }

    pub fn is_active() -> bool {
        DEPTH.get() > 0
    }

    /// The signal is pending and blocked, and is to be let through afterwards.
    pub fn defer(signal: i32) {
        DEFERRED.set(DEFERRED.get() | 1 << (signal - 1));
    }
}

impl Drop for Undisturbed {
    fn drop(&mut self) {
        compiler_fence(Ordering::SeqCst);
        DEPTH.set(DEPTH.get() - 1);
        compiler_fence(Ordering::SeqCst);
        if DEPTH.get() == 0 && DEFERRED.get() != 0 {
            linux::mask_signals(libc::SIG_UNBLOCK, DEFERRED.take());
        }
    }
}

pub struct Lock<T>(Mutex<T>);

/// The fields are released in this order.
pub struct Guard<'a, T> {
    value: MutexGuard<'a, T>,
    _pass: Option<Pass>,
    _undisturbed: Undisturbed,
}

/// A thread's share of the gate. It takes only one, or a fork could come between two.
struct Pass(#[expect(dead_code, reason = "it is only held")] RwLockReadGuard<'static, ()>);

impl Drop for Pass {
    fn drop(&mut self) {
        IS_IN_GATE.set(false);
    }
}

impl<T> Lock<T> {
    pub const fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    pub fn lock(&self) -> Guard<'_, T> {
        let undisturbed = Undisturbed::new();
        let enter = || Pass(GATE.read().unwrap_or_else(PoisonError::into_inner));
        let pass = (!IS_IN_GATE.replace(true)).then(enter);
        let value = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        Guard { value, _pass: pass, _undisturbed: undisturbed }
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

pub fn before_fork() {
    std::mem::forget(Undisturbed::new());
    FORKING.set(Some(ManuallyDrop::new(GATE.write().unwrap_or_else(PoisonError::into_inner))));
    // Other handlers of the fork may be tracked code.
    IS_IN_GATE.set(true);
}

/// In the parent and in the child.
pub fn after_fork() {
    IS_IN_GATE.set(false);
    drop(FORKING.take().map(ManuallyDrop::into_inner));
    Undisturbed::end();
}
