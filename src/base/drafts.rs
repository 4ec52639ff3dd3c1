//! Writes that never leave half a file, and that respect the file which they replace: its links, its owner and its
//! permissions.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, BufWriter, Seek, Write};
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::files::folder_of;
use super::{Result, unwritable};

/// As many links in a row as Linux follows.
const MOST_LINKS: usize = 40;

/// Who may read a file that is made from some others: no one who may not read all of those.
#[derive(Clone, Default)]
pub(crate) struct Audience(Vec<Metadata>);

impl Audience {
    pub fn of(sources: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self(sources.into_iter().flat_map(fs::metadata).filter(Metadata::is_file).collect())
    }

    /// The permissions that a file of this group may have at most.
    #[cfg(unix)]
    fn mask(&self, group: Option<u32>) -> u32 {
        let allowed = |source: &Metadata| match source.mode() {
            mode if mode & 0o004 != 0 => 0o7777,
            mode if mode & 0o040 != 0 && group.is_none_or(|group| group == source.gid()) => 0o7770,
            _ => 0o7700,
        };
        self.0.iter().fold(0o7777, |mask, source| mask & allowed(source))
    }

    /// Gives a new file the owner and the permissions of the one that it replaces, within the audience's limit.
    #[cfg(unix)]
    fn protect(&self, file: &File, replaced: Option<&Metadata>) -> io::Result<()> {
        if let Some(old) = replaced {
            // Only some users may give a file away. For the others it stays their own.
            let _ = fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
        }
        let own = file.metadata()?;
        let mode = replaced.unwrap_or(&own).mode() & self.mask(Some(own.gid()));
        if mode == own.mode() & 0o7777 { Ok(()) } else { file.set_permissions(PermissionsExt::from_mode(mode)) }
    }

    #[cfg(not(unix))]
    fn protect(&self, file: &File, replaced: Option<&Metadata>) -> io::Result<()> {
        replaced.map_or(Ok(()), |old| file.set_permissions(old.permissions()))
    }
}

/// Whether two paths lead to one file, through links of either kind.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| path.metadata().ok().filter(Metadata::is_file).map(|file| (file.dev(), file.ino()));
    #[cfg(not(unix))]
    let identity = |path: &Path| path.canonicalize().ok();
    identity(a).is_some_and(|own| Some(own) == identity(b))
}

/// Where a chain of symbolic links ends, even if nothing is there yet. Gives nothing if it leads to a file that the
/// process has open, as `/dev/stdout` does.
fn destination(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        if folder_of(&path).canonicalize().is_ok_and(|it| it.starts_with("/proc") || it == Path::new("/dev/fd")) {
            return Ok(None);
        }
        match path.read_link() {
            Ok(next) => path = folder_of(&path).join(next),
            Err(_) => return Ok(Some(path)),
        }
    }
    Err(io::Error::other("its links run in a circle"))
}

/// How a draft reaches its place.
enum Delivery {
    Rename(NamedTempFile),
    /// A rename would part the file from its other names, so the draft is copied into it.
    Overwrite(File, Audience),
    /// The place is a stream or a device.
    Append(File),
}

/// A whole file that waits to be put in its place. Dropping it leaves no trace.
pub(crate) struct Draft {
    delivery: Delivery,
    target: PathBuf,
}

impl Draft {
    pub fn new(path: &Path, audience: &Audience, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Self> {
        let attempt = || {
            let draft = Self::empty(path, audience)?;
            let file = match &draft.delivery {
                Delivery::Rename(file) => file.as_file(),
                Delivery::Overwrite(file, _) | Delivery::Append(file) => file,
            };
            let mut buffer = BufWriter::new(file);
            write(&mut buffer)?;
            buffer.into_inner()?.sync_all()?;
            Ok(draft)
        };
        attempt().map_err(|error| unwritable(path, &error))
    }

    fn empty(path: &Path, audience: &Audience) -> io::Result<Self> {
        let existing = path.metadata().ok();
        if existing.as_ref().is_some_and(Metadata::is_dir) {
            return Err(io::Error::other("it is a folder, and not a plain file"));
        }
        let Some(target) = destination(path)?.filter(|_| existing.as_ref().is_none_or(Metadata::is_file)) else {
            return Ok(Self { delivery: Delivery::Append(tempfile::tempfile()?), target: path.to_owned() });
        };
        if let Some(existing) = &existing {
            // A rename needs only the right to write to the folder, so the file's own protection is tested here.
            if existing.permissions().readonly() {
                return Err(io::Error::other("it is read-only"));
            }
            OpenOptions::new().write(true).open(&target)?;
            #[cfg(unix)]
            if existing.nlink() > 1 {
                let file = tempfile::tempfile_in(folder_of(&target))?;
                return Ok(Self { delivery: Delivery::Overwrite(file, audience.clone()), target });
            }
        }
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        options.mode(existing.as_ref().map_or(0o666, Metadata::mode) & audience.mask(None));
        let create = |path: &Path| options.write(true).create_new(true).open(path);
        let file = tempfile::Builder::new().prefix(".cqa").make_in(folder_of(&target), create)?;
        audience.protect(file.as_file(), existing.as_ref())?;
        Ok(Self { delivery: Delivery::Rename(file), target })
    }

    pub fn put_in_place(self) -> Result<()> {
        let copy = |mut draft: File, mut place: &File| draft.rewind().and_then(|()| io::copy(&mut draft, &mut place));
        let delivered = match self.delivery {
            Delivery::Rename(file) => file.persist(&self.target).map(drop).map_err(|failure| failure.error),
            Delivery::Append(file) => {
                OpenOptions::new().append(true).open(&self.target).and_then(|to| copy(file, &to)).map(drop)
            }
            Delivery::Overwrite(file, audience) => {
                OpenOptions::new().write(true).open(&self.target).and_then(|place| {
                    audience.protect(&place, None)?;
                    place.set_len(copy(file, &place)?)?;
                    place.sync_all()
                })
            }
        };
        delivered.map_err(|error| unwritable(&self.target, &error))
    }
}

/// Puts the file in place only once all of it is written.
pub(crate) fn write_atomically(path: &Path, audience: &Audience, bytes: &[u8]) -> Result<()> {
    Draft::new(path, audience, |out| out.write_all(bytes))?.put_in_place()
}
