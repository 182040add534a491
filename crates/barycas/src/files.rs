//! Reading text as editors and spreadsheets save it, and writing files safely.

use std::io::{Read, Write};
use std::path::Path;

use barycas_number::{control, error, fail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Result;

/// The largest script or data file.
const MOST_BYTES: u64 = 64 << 20;

/// Reads a script in UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark and with any line ends.
pub fn read_script(input: impl Read) -> Result<String> {
    let mut bytes = Vec::new();
    input
        .take(MOST_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|cause| error!(Io, "the input cannot be read: {cause}"))?;
    if bytes.len() as u64 > MOST_BYTES {
        fail!(Limit, "the input is larger than {} MiB", MOST_BYTES >> 20; "split it");
    }
    let zeros = |parity: usize| bytes.iter().skip(parity).step_by(2).take(512).filter(|byte| **byte == 0).count();
    let is_wide =
        |parity: usize| 2 * zeros(parity) > (bytes.len() / 2).min(512) && zeros(parity) > 4 * zeros(1 - parity);
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| match () {
        _ if is_wide(1) => (UTF_16LE, 0),
        _ if is_wide(0) => (UTF_16BE, 0),
        _ if std::str::from_utf8(&bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
        // Old Windows tools end a file with Ctrl-Z.
        Some(text) if !text.contains('\0') => {
            Ok(text.trim_end_matches('\u{1A}').replace("\r\n", "\n").replace('\r', "\n"))
        }
        _ => {
            fail!(Io, "the input is not text in UTF-8, UTF-16 or Windows-1252"; "save it as UTF-8 text, or a spreadsheet as CSV")
        }
    }
}

/// [`read_script`] on a file.
pub fn read_script_file(path: impl AsRef<Path>) -> Result<String> {
    let path = path.as_ref();
    let file = std::fs::File::open(path)
        .and_then(|file| if path.is_dir() { Err(std::io::ErrorKind::IsADirectory.into()) } else { Ok(file) });
    read_script(file.map_err(
        |cause| error!(Io, "`{}` cannot be read: {}", path.display(), cause.kind(); "check its name and folder"),
    )?)
}

/// Writes beside the file and then renames, so that a failure leaves an existing file whole.
pub(crate) fn write_whole(path: &Path, contents: &[u8]) -> Result<()> {
    control::checkpoint()?;
    let write = || -> std::io::Result<()> {
        let target = path.canonicalize().unwrap_or_else(|_| path.into());
        let existing = std::fs::metadata(&target).ok();
        if existing.as_ref().is_some_and(|file| !file.is_file()) {
            return std::fs::write(&target, contents);
        }
        if existing.as_ref().is_some_and(|file| file.permissions().readonly()) {
            return Err(std::io::ErrorKind::PermissionDenied.into());
        }
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut draft = tempfile::Builder::new().make_in(folder, |name| std::fs::File::create_new(name))?;
        draft.write_all(contents)?;
        existing.map_or(Ok(()), |file| draft.as_file().set_permissions(file.permissions()))?;
        draft.as_file().sync_all()?;
        draft.persist(&target).map(drop).map_err(|failure| failure.error)
    };
    Ok(write().map_err(|cause| error!(Io, "`{}` cannot be written: {}", path.display(), cause.kind(); "check the folder and its permissions"))?)
}
