//! What saving and loading do to the file system.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Stdio};

use spsa_opt::{Checkpoint, CheckpointError, Gains, Spsa};
use tempfile::tempdir;

use crate::support::{explicit, self_tuned, text_of, underway};

fn checkpoint() -> Checkpoint {
    underway(explicit(), 5).checkpoint()
}

fn entries(folder: &Path) -> usize {
    fs::read_dir(folder).unwrap().count()
}

#[test]
fn saving_replaces_the_file_and_leaves_nothing_else() {
    let folder = tempdir().unwrap();
    // Too long for a temporary name that is made by extending it.
    let path = folder.path().join("é".repeat(125));
    fs::write(&path, "x".repeat(100_000)).unwrap();
    checkpoint().save(&path).unwrap();
    assert_eq!(fs::read(&path).unwrap(), checkpoint().to_bytes().unwrap());
    assert_eq!(entries(folder.path()), 1);
}

#[test]
fn a_path_that_cannot_work_is_named() {
    let folder = tempdir().unwrap();
    let missing = folder.path().join("absent").join("run.json");
    let error = Checkpoint::load(&missing).unwrap_err();
    assert!(error.to_string().contains("run.json"), "{error}");
    assert!(
        matches!(error, CheckpointError::Read { source, .. } if source.kind() == ErrorKind::NotFound)
    );
    for path in [&missing, folder.path(), Path::new("")] {
        assert!(matches!(checkpoint().save(path), Err(CheckpointError::Write { .. })), "{path:?}");
        assert!(matches!(Checkpoint::load(path), Err(CheckpointError::Read { .. })), "{path:?}");
    }
    assert_eq!(entries(folder.path()), 0);
}

#[test]
fn an_oversized_file_is_refused_by_its_length() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let length = 2 * Checkpoint::MAX_BYTES;
    file.as_file().set_len(length).unwrap();
    let error = Checkpoint::load(file.path()).unwrap_err();
    assert!(matches!(error, CheckpointError::TooLarge { bytes, .. } if bytes == length), "{error}");
}

#[test]
fn a_refused_file_is_left_as_it_was() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("run.json");
    let whole = text_of(&underway(explicit(), 5));
    for text in [&whole[..100], &whole.replace("\"version\": 1", "\"version\": 2"), &whole] {
        fs::write(&path, text).unwrap();
        let resumed = Checkpoint::load(&path).map(|saved| self_tuned().resume(saved).ask_tell());
        assert!(!matches!(resumed, Ok(Ok(_))));
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
}

#[cfg(unix)]
mod unix {
    use std::fs::{self, File};
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::path::Path;

    use spsa_opt::CheckpointError;
    use tempfile::tempdir;

    use super::checkpoint;
    use crate::support::{explicit, text_of, underway};

    fn mode(path: &Path) -> u32 {
        fs::metadata(path).unwrap().permissions().mode() & 0o777
    }

    #[test]
    fn permissions_are_the_usual_ones_and_then_kept() {
        let folder = tempdir().unwrap();
        let path = folder.path().join("run.json");
        let plain = folder.path().join("plain");
        File::create(&plain).unwrap();
        checkpoint().save(&path).unwrap();
        assert_eq!(mode(&path), mode(&plain));

        fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
        checkpoint().save(&path).unwrap();
        assert_eq!(mode(&path), 0o640);
    }

    #[test]
    fn a_read_only_file_is_not_replaced() {
        let folder = tempdir().unwrap();
        let path = folder.path().join("run.json");
        fs::write(&path, "precious").unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o444)).unwrap();
        let error = checkpoint().save(&path).unwrap_err();
        assert!(error.to_string().contains("read-only"), "{error}");
        assert_eq!(fs::read_to_string(&path).unwrap(), "precious");
    }

    #[test]
    fn links_are_followed_even_before_their_file_exists() {
        let folder = tempdir().unwrap();
        let at = |name| folder.path().join(name);
        fs::create_dir(at("store")).unwrap();
        symlink("store/latest", at("link")).unwrap();
        symlink("run.json", at("store/latest")).unwrap();
        for results in [1, 2] {
            let run = underway(explicit(), results);
            run.checkpoint().save(at("link")).unwrap();
            assert_eq!(fs::read_to_string(at("store/run.json")).unwrap(), text_of(&run));
            assert!(at("link").is_symlink() && at("store/latest").is_symlink());
        }
        symlink("loop", at("loop")).unwrap();
        assert!(matches!(checkpoint().save(at("loop")), Err(CheckpointError::Write { .. })));
    }
}

const VICTIM_PATH: &str = "SPSA_TEST_VICTIM_PATH";

/// Large, so that a save lasts long enough to be caught.
fn victim() -> Spsa {
    Spsa::new(&[0.123456789; 20_000]).gains(Gains { a: 1e-5, c: 0.1 }).max_steps(2000).seed(1)
}

fn slope(x: &[f64]) -> f64 {
    x[0]
}

#[test]
#[ignore = "the child process of a_process_killed_while_saving_leaves_a_whole_checkpoint"]
fn save_until_killed() {
    let Some(path) = std::env::var_os(VICTIM_PATH) else { return };
    let mut optimizer = victim().optimizer(slope).unwrap();
    while optimizer.next().is_some() {
        optimizer.checkpoint().save(&path).unwrap();
    }
}

#[test]
fn a_process_killed_while_saving_leaves_a_whole_checkpoint() {
    let killed_in_mid_save = || {
        let folder = tempdir().unwrap();
        let path = folder.path().join("run.json");
        let mut child = Command::new(std::env::current_exe().unwrap())
            .args(["--ignored", "--exact", "files::save_until_killed"])
            .env(VICTIM_PATH, &path)
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        let is_saving_again = || path.exists() && entries(folder.path()) > 1;
        while !is_saving_again() {
            assert_eq!(child.try_wait().unwrap(), None, "no save was ever seen underway");
        }
        child.kill().unwrap();
        child.wait().unwrap();

        let survivor = victim().resume(Checkpoint::load(&path).unwrap()).ask_tell().unwrap();
        let mut steady = victim().max_steps(survivor.outcome().steps).optimizer(slope).unwrap();
        assert_eq!(survivor.theta(), steady.run().unwrap().theta);
        // The unfinished file is still there only if the kill came before the rename.
        is_saving_again()
    };
    assert_eq!((0..200).filter(|_| killed_in_mid_save()).take(3).count(), 3);
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_owner_and_group() {
    use std::os::unix::fs::{MetadataExt, chown};

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.json");
    let checkpoint = underway(explicit(), 1).checkpoint();
    checkpoint.save(&path).unwrap();
    // Only root can give a file away. For anyone else it keeps the owner that it has.
    let _ = chown(&path, Some(12345), Some(54321));
    let owner = || std::fs::metadata(&path).map(|file| (file.uid(), file.gid())).unwrap();
    let before = owner();
    checkpoint.save(&path).unwrap();
    assert_eq!(owner(), before);
}
