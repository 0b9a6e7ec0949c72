//! Making sure that what was written has arrived.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::IntoRawFd;

/// Waits until the file is on its disk. A network file system may report a full quota only when
/// the file is synced or closed, and `File` drops the error of closing. So a duplicate is closed.
pub fn settle(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // Some file systems have no sync.
        Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => {}
        synced => synced?,
    }
    let duplicate = file.try_clone()?.into_raw_fd();
    #[allow(unsafe_code)]
    // SAFETY: the descriptor is open, and nothing else owns it.
    let status = unsafe { libc::close(duplicate) };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}
