use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use trackglean_base::lock;
use trackglean_engine::instruments::{Examples, Labeller, TaughtSound, TaughtSounds};
use trackglean_engine::{Analyst, examples_of};

use crate::{Link, Progress};

/// A taught sound as the models hear it, without its audio.
struct Prepared {
    name: String,
    digest: u64,
    examples: Option<Examples>,
}

/// A file's path, time and size.
type FileMark = (PathBuf, Option<(SystemTime, u64)>);
/// Or why it cannot be read.
type FileSounds = Result<Vec<Arc<Prepared>>, String>;

/// Hearing a sound takes a moment and its file is large, so a process does both once for all its
/// instances. Whoever needs a sound that is being heard waits for it.
static SHELF: Mutex<Shelf> = Mutex::new(Shelf { sounds: Vec::new(), file: None });

struct Shelf {
    sounds: Vec<Arc<Prepared>>,
    file: Option<(FileMark, FileSounds)>,
}

impl Shelf {
    fn prepare(&mut self, sound: &TaughtSound) -> Arc<Prepared> {
        let mut hasher = DefaultHasher::new();
        sound.hash(&mut hasher);
        let digest = hasher.finish();
        self.sounds.iter().find(|known| known.digest == digest).cloned().unwrap_or_else(|| {
            self.sounds.push(Arc::new(Prepared {
                name: sound.name.clone(),
                digest,
                examples: examples_of(sound),
            }));
            self.sounds[self.sounds.len() - 1].clone()
        })
    }

    fn read(&mut self, mark: FileMark) -> FileSounds {
        if let Some((_, sounds)) = self.file.as_ref().filter(|(known, _)| *known == mark) {
            return sounds.clone();
        }
        let loaded = TaughtSounds::load(&mark.0).map_err(|error| error.to_string());
        let sounds =
            loaded.map(|taught| taught.sounds.iter().map(|sound| self.prepare(sound)).collect());
        self.file.insert((mark, sounds)).1.clone()
    }
}

fn mark_of(path: &Path) -> FileMark {
    let seen = path.metadata().and_then(|metadata| Ok((metadata.modified()?, metadata.len())));
    (path.to_owned(), seen.ok())
}

/// Keeps a labeller up to date with the instance's state and the user's file of taught sounds.
#[derive(Default)]
pub struct Vocabulary {
    pub labeller: Labeller,
    /// The state's count of changes and the file, when last read.
    seen: Option<(u64, FileMark)>,
    sounds: Vec<Arc<Prepared>>,
    shortlist: Vec<String>,
}

impl Vocabulary {
    /// A digest of all but the audio that an analyst's final conclusions depend on.
    pub fn setup(&self, analyst: &Analyst) -> u32 {
        let mut hasher = DefaultHasher::new();
        analyst.hash_setup(&mut hasher);
        self.sounds.iter().for_each(|sound| sound.digest.hash(&mut hasher));
        self.shortlist.hash(&mut hasher);
        hasher.finish() as u32
    }

    pub fn drop_shortlist(&mut self) {
        self.shortlist.clear();
        let _ = self.labeller.set_shortlist(&self.shortlist);
    }

    /// Returns whether the labeller has changed.
    pub fn refresh(&mut self, link: &Link) -> bool {
        let now = (link.state_changes(), mark_of(&link.home.taught_sounds()));
        if self.seen.as_ref() == Some(&now) {
            return false;
        }
        let mut shelf = lock(&SHELF);
        let mut sounds = shelf.read(self.seen.insert(now).1.clone()).unwrap_or_else(|cause| {
            link.notify(|notices| notices.teaching = Progress::Failed(cause));
            Vec::new()
        });
        let (own, mut shortlist) =
            link.read_state(|state| (state.taught.sounds.clone(), state.shortlist.clone()));
        for sound in own.iter().map(|sound| shelf.prepare(sound)) {
            sounds.retain(|other| other.digest != sound.digest);
            sounds.push(sound);
        }
        shelf.sounds.retain(|sound| Arc::strong_count(sound) > 1);
        drop(shelf);

        self.labeller = Labeller::default();
        sounds
            .iter()
            .filter_map(|sound| sound.examples.clone())
            .for_each(|examples| self.labeller.add_taught(examples));
        shortlist.retain(|name| self.labeller.names().contains(name));
        // Every name that is left is known.
        let _ = self.labeller.set_shortlist(&shortlist);

        let mut taught_names: Vec<String> = sounds.iter().map(|sound| sound.name.clone()).collect();
        taught_names.sort();
        taught_names.dedup();
        link.notify(|notices| {
            (notices.names, notices.taught_names) =
                (Arc::new(self.labeller.names().to_vec()), Arc::new(taught_names))
        });
        let digests =
            |sounds: &[Arc<Prepared>]| sounds.iter().map(|sound| sound.digest).collect::<Vec<_>>();
        let has_changed = digests(&sounds) != digests(&self.sounds) || shortlist != self.shortlist;
        (self.sounds, self.shortlist) = (sounds, shortlist);
        has_changed
    }
}

#[cfg(test)]
mod tests {
    use trackglean_base::store::Home;

    use super::*;

    #[test]
    fn instances_share_what_they_are_taught() {
        let home = tempfile::tempdir().unwrap();
        let links = [(); 2].map(|()| Link::new(Home(home.path().to_owned())));
        let [filed, own] =
            ["filed", "own"].map(|name| TaughtSound::new(name, &[vec![0.5; 640]]).unwrap());
        TaughtSounds::update(&links[0].home.taught_sounds(), |sounds| sounds.add(filed)).unwrap();
        let [first, second] = links.map(|link| {
            link.change_state(|state| state.taught.add(own.clone()));
            let mut vocabulary = Vocabulary::default();
            assert!(vocabulary.refresh(&link) && !vocabulary.refresh(&link));
            vocabulary.sounds
        });
        assert!(first.len() == 2 && first.iter().zip(&second).all(|(a, b)| Arc::ptr_eq(a, b)));
    }
}
