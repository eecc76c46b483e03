//! Files that are written whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// Writes a file whole or not at all.
///
/// What `contents` writes goes to a temporary file beside `path`, which takes the place of `path`
/// only once it is complete and on the disk. A file that is replaced keeps its permissions, and a
/// symbolic link is followed. A pipe or a device is written directly.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("weights.csv");
/// plq::io::write_whole(&path, |out| writeln!(out, "asset,weight"))?;
/// assert_eq!(std::fs::read_to_string(&path)?, "asset,weight\n");
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Errors
/// If `contents` fails or the file cannot be written. An earlier file at `path` is then untouched.
pub fn write_whole(
    path: impl AsRef<Path>,
    contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let fill = |file: &File| {
        let mut out = BufWriter::new(file);
        contents(&mut out).and_then(|()| out.flush())
    };
    let path = path.as_ref();
    if is_stream(path) {
        return fill(&OpenOptions::new().append(true).open(path)?);
    }
    let (draft, destination) = draft_for(path)?;
    fill(draft.as_file())?;
    draft.as_file().sync_all()?;
    draft.persist(destination).map(drop).map_err(|failure| failure.error)
}

/// Finds out whether [`write_whole`] could write `path`, and leaves nothing behind.
///
/// # Errors
/// If `path` is a folder or read-only, or no file can be made beside it.
pub fn check_writable(path: impl AsRef<Path>) -> io::Result<()> {
    let path = path.as_ref();
    if is_stream(path) { Ok(()) } else { draft_for(path).map(drop) }
}

fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// An empty temporary file, and the path that it is to replace.
fn draft_for(path: &Path) -> io::Result<(NamedTempFile, PathBuf)> {
    let existing = match fs::metadata(path) {
        Ok(found) => Some(found),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    if names_folder || path.file_name().is_none() || existing.as_ref().is_some_and(|f| f.is_dir()) {
        return Err(io::Error::new(ErrorKind::IsADirectory, "it is a folder"));
    }
    if existing.as_ref().is_some_and(|found| found.permissions().readonly()) {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"));
    }
    let destination = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = destination.parent().unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(io::Error::new(ErrorKind::NotFound, "its folder does not exist"));
    }
    // Made like any other new file, so that the user's umask applies.
    let draft =
        tempfile::Builder::new().prefix(".plq-").make_in(folder, |path| File::create_new(path))?;
    if let Some(found) = existing {
        draft.as_file().set_permissions(found.permissions())?;
    }
    Ok((draft, destination))
}
