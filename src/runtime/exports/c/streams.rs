//! Bytes that are written are results, and bytes that are read are given.

use libc::{FILE, c_void, iovec, mmsghdr, msghdr, sockaddr};

use crate::exports::channel::current;
use crate::exports::results::judge_written;
use crate::memory::mirror;
use crate::protocol::context::Context;
use crate::system::linux::keeping_errno;

/// Linux moves no more in one call.
const MOST_BYTES: usize = 1 << 31;

/// Comes before the write, so that a reader who kills the writer cannot lose the finding.
unsafe fn writing(address: usize, bytes: usize) {
    // SAFETY: the channel is this thread's, and the program is about to write these bytes.
    keeping_errno(|| unsafe {
        let channel = current();
        judge_written(channel, Context(channel.context), address, bytes.min(MOST_BYTES));
    });
}

unsafe fn pieces<'a>(vector: *const iovec, count: usize) -> &'a [iovec] {
    let is_valid = !vector.is_null() && count <= libc::UIO_MAXIOV as usize;
    // SAFETY: as the caller says.
    if is_valid { unsafe { std::slice::from_raw_parts(vector, count) } } else { &[] }
}

unsafe fn writing_pieces(vector: *const iovec, count: usize) {
    // SAFETY: as the caller says.
    unsafe {
        pieces(vector, count).iter().for_each(|piece| writing(piece.iov_base.addr(), piece.iov_len))
    }
}

/// `read` is the call's result. A datagram may have been longer than its buffer.
fn have_read(address: usize, room: usize, read: isize) -> isize {
    keeping_errno(|| mirror::clear(address, room.min(read.max(0) as usize)));
    read
}

unsafe fn have_read_pieces(vector: *const iovec, count: usize, read: isize) -> isize {
    let mut left = read;
    // SAFETY: as the caller says.
    for piece in unsafe { pieces(vector, if read > 0 { count } else { 0 }) } {
        left = have_read(piece.iov_base.addr(), piece.iov_len, left)
            .saturating_sub_unsigned(piece.iov_len);
    }
    read
}

stand_in!([write](file: i32, from: *const c_void, bytes: usize) -> isize, |real| {
    writing(from.addr(), bytes);
    real(file, from, bytes)
});
stand_in!([pwrite, pwrite64](file: i32, from: *const c_void, bytes: usize, at: i64) -> isize, |real| {
    writing(from.addr(), bytes);
    real(file, from, bytes, at)
});
stand_in!([send](file: i32, from: *const c_void, bytes: usize, flags: i32) -> isize, |real| {
    writing(from.addr(), bytes);
    real(file, from, bytes, flags)
});
stand_in!([sendto](file: i32, from: *const c_void, bytes: usize, flags: i32, to: *const sockaddr, length: u32) -> isize, |real| {
    writing(from.addr(), bytes);
    real(file, from, bytes, flags, to, length)
});
stand_in!([fwrite, fwrite_unlocked](from: *const c_void, size: usize, count: usize, file: *mut FILE) -> usize, |real| {
    writing(from.addr(), size.saturating_mul(count));
    real(from, size, count, file)
});
stand_in!([writev](file: i32, vector: *const iovec, count: i32) -> isize, |real| {
    writing_pieces(vector, count as usize);
    real(file, vector, count)
});
stand_in!([pwritev, pwritev64](file: i32, vector: *const iovec, count: i32, at: i64) -> isize, |real| {
    writing_pieces(vector, count as usize);
    real(file, vector, count, at)
});
stand_in!([pwritev2](file: i32, vector: *const iovec, count: i32, at: i64, flags: i32) -> isize, |real| {
    writing_pieces(vector, count as usize);
    real(file, vector, count, at, flags)
});
stand_in!([sendmsg](file: i32, message: *const msghdr, flags: i32) -> isize, |real| {
    message.as_ref().inspect(|message| writing_pieces(message.msg_iov, message.msg_iovlen));
    real(file, message, flags)
});
stand_in!([sendmmsg](file: i32, messages: *mut mmsghdr, count: u32, flags: i32) -> i32, |real| {
    for index in 0..count as usize {
        let message = (*messages.add(index)).msg_hdr;
        writing_pieces(message.msg_iov, message.msg_iovlen);
    }
    real(file, messages, count, flags)
});

stand_in!([read](file: i32, to: *mut c_void, bytes: usize) -> isize, |real| {
    have_read(to.addr(), bytes, real(file, to, bytes))
});
stand_in!([pread, pread64](file: i32, to: *mut c_void, bytes: usize, at: i64) -> isize, |real| {
    have_read(to.addr(), bytes, real(file, to, bytes, at))
});
stand_in!([recv](file: i32, to: *mut c_void, bytes: usize, flags: i32) -> isize, |real| {
    have_read(to.addr(), bytes, real(file, to, bytes, flags))
});
stand_in!([recvfrom](file: i32, to: *mut c_void, bytes: usize, flags: i32, from: *mut sockaddr, length: *mut u32) -> isize, |real| {
    have_read(to.addr(), bytes, real(file, to, bytes, flags, from, length))
});
stand_in!([fread](to: *mut c_void, size: usize, count: usize, file: *mut FILE) -> usize, |real| {
    let items = real(to, size, count, file);
    have_read(to.addr(), size * items, isize::MAX);
    items
});
stand_in!([readv](file: i32, vector: *const iovec, count: i32) -> isize, |real| {
    have_read_pieces(vector, count as usize, real(file, vector, count))
});
stand_in!([preadv, preadv64](file: i32, vector: *const iovec, count: i32, at: i64) -> isize, |real| {
    have_read_pieces(vector, count as usize, real(file, vector, count, at))
});
stand_in!([recvmsg](file: i32, message: *mut msghdr, flags: i32) -> isize, |real| {
    let read = real(file, message, flags);
    message.as_ref().map_or(read, |message| have_read_pieces(message.msg_iov, message.msg_iovlen, read))
});
