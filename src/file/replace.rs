//! Replacing a file atomically.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::NamedTempFile;

/// As many symbolic links in a row as Linux follows.
const MOST_LINKS: usize = 40;

/// The draft beside it has a name that begins with `prefix`.
pub(crate) fn replace(path: &Path, bytes: &[u8], prefix: &str) -> io::Result<()> {
    let old = file_to_replace(path)?;
    let target = std::path::absolute(follow_links(path))?;
    let folder = target.parent().ok_or(ErrorKind::IsADirectory)?;

    // `tempfile_in` would give a new file mode 0600, whatever the umask.
    let mut draft = tempfile::Builder::new()
        .prefix(prefix)
        .suffix(".tmp")
        .make_in(folder, |path| File::create_new(path))?;
    if let Some(old) = old {
        // The owner comes first, since a change of owner can clear bits of the mode.
        #[cfg(unix)]
        keep_owner(draft.as_file(), &old);
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file_mut().write_all(bytes)?;
    draft.as_file().sync_all()?;
    rename(draft, &target)?;

    // This makes the rename durable. Some systems cannot do it, and the file is whole either way.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Only root may give a file away, but any member of the old group may keep that. Where neither
/// is allowed, a file under a new owner is better than none.
#[cfg(unix)]
fn keep_owner(draft: &File, old: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    let _ = fchown(draft, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(draft, None, Some(old.gid())));
}

/// Windows refuses while a reader or a virus scanner has the target open, so there this tries
/// again for about a second.
fn rename(mut draft: NamedTempFile, target: &Path) -> io::Result<()> {
    const SHARING_VIOLATION: i32 = 32;
    let is_busy = |error: &io::Error| {
        error.kind() == ErrorKind::PermissionDenied
            || error.raw_os_error() == Some(SHARING_VIOLATION)
    };
    for doublings in 0..10 {
        match draft.persist(target) {
            Ok(_) => return Ok(()),
            Err(refused) if cfg!(windows) && is_busy(&refused.error) => draft = refused.file,
            Err(refused) => return Err(refused.error),
        }
        std::thread::sleep(Duration::from_millis(1 << doublings));
    }
    Ok(draft.persist(target).map(drop)?)
}

/// `None` if there is no file yet. A rename would replace even a device or a read-only file.
fn file_to_replace(path: &Path) -> io::Result<Option<fs::Metadata>> {
    match fs::metadata(path) {
        Ok(old) if !old.is_file() => {
            Err(io::Error::new(ErrorKind::InvalidInput, "it is not a regular file"))
        }
        Ok(old) if old.permissions().readonly() => {
            Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"))
        }
        Ok(old) => Ok(Some(old)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}

/// Unlike `canonicalize`, this also follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> PathBuf {
    let mut path = path.to_path_buf();
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path.pop();
        path.push(target);
    }
    path
}
