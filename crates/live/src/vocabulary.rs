use std::sync::Arc;
use std::time::SystemTime;

use trackglean_engine::examples_of;
use trackglean_engine::instruments::{Examples, Labeller, TaughtSound, TaughtSounds};

use super::{Link, Progress};

/// Keeps a labeller up to date with the instance's state and the user's file of taught sounds.
#[derive(Default)]
pub struct Vocabulary {
    pub labeller: Labeller,
    /// The state's count of changes and the file's time, when last read.
    seen: Option<(u64, Option<SystemTime>)>,
    /// Hearing a sound takes a moment, so each is heard only once.
    heard: Vec<(TaughtSound, Option<Examples>)>,
}

impl Vocabulary {
    /// Returns whether anything had changed.
    pub fn refresh(&mut self, link: &Link) -> bool {
        let path = link.home.taught_sounds();
        let now = Some((
            link.state_changes(),
            path.metadata().and_then(|metadata| metadata.modified()).ok(),
        ));
        if std::mem::replace(&mut self.seen, now) == now {
            return false;
        }
        let mut taught = TaughtSounds::load(&path).unwrap_or_else(|error| {
            link.notify(|notices| notices.teaching = Progress::Failed(error.to_string()));
            TaughtSounds::default()
        });
        let (own, mut shortlist) =
            link.read_state(|state| (state.taught.sounds.clone(), state.shortlist.clone()));
        own.into_iter().for_each(|sound| taught.add(sound));
        self.heard.retain(|(sound, _)| taught.sounds.contains(sound));
        for sound in taught.sounds {
            if self.heard.iter().all(|(known, _)| *known != sound) {
                let examples = examples_of(&sound);
                self.heard.push((sound, examples));
            }
        }
        self.labeller = Labeller::default();
        self.heard
            .iter()
            .filter_map(|(_, examples)| examples.clone())
            .for_each(|examples| self.labeller.add_taught(examples));
        shortlist.retain(|name| self.labeller.names().contains(name));
        // Every name that is left is known.
        let _ = self.labeller.set_shortlist(&shortlist);

        let mut taught_names: Vec<String> =
            self.heard.iter().map(|(sound, _)| sound.name.clone()).collect();
        taught_names.sort();
        taught_names.dedup();
        link.notify(|notices| {
            (notices.names, notices.taught_names) =
                (Arc::new(self.labeller.names().to_vec()), Arc::new(taught_names))
        });
        true
    }
}
