//! Opens a serial port for one reader. Two would each get a part of the bytes.

use serial2::SerialPort;
use std::{fs::File, io, path::Path};

/// The port, and a lock on it that lasts while the file is open. The error is
/// [`io::ErrorKind::ResourceBusy`] if another program has it.
#[cfg(unix)]
pub(super) fn open(path: &Path, baud: u32) -> io::Result<(SerialPort, Option<File>)> {
    use rustix::fs::{self, FlockOperation, Mode, OFlags};
    /// The major device numbers of Linux's pseudo-terminals.
    const PSEUDO_TERMINALS: std::ops::RangeInclusive<u32> = 136..=143;

    // The lock comes first, as setting a port up would disturb its present reader.
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let lock = File::from(fs::open(path, flags, Mode::empty())?);
    if fs::flock(&lock, FlockOperation::NonBlockingLockExclusive)
        == Err(rustix::io::Errno::WOULDBLOCK)
    {
        return Err(io::ErrorKind::ResourceBusy.into());
    }
    let port = SerialPort::open(path, baud)?;
    // Exclusive mode also keeps out programs that take no lock, unless they run as root. It is not
    // set on a pseudo-terminal, where it would outlast a crash and block the next start.
    if !PSEUDO_TERMINALS.contains(&fs::major(fs::fstat(&lock)?.st_rdev)) {
        rustix::termios::ioctl_tiocexcl(&lock)?;
    }
    Ok((port, Some(lock)))
}

/// Windows gives a port to one program anyway.
#[cfg(not(unix))]
pub(super) fn open(path: &Path, baud: u32) -> io::Result<(SerialPort, Option<File>)> {
    Ok((SerialPort::open(path, baud)?, None))
}
