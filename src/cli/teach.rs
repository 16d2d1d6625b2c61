//! `trackglean teach`.

use std::path::{Path, PathBuf};

use trackglean::Error;
use trackglean_base::error::one_line;
use trackglean_base::store::Home;
use trackglean_decode::AudioFile;
use trackglean_engine::checked_lesson;
use trackglean_engine::instruments::{TaughtSound, TaughtSounds};

use crate::arguments::Teach;
use crate::{Outcome, say, tell};

/// This much of each file is searched for the sound.
const READ_SECONDS: f32 = 120.0;

pub fn run(arguments: &Teach) -> Outcome {
    let store = Home::of_user().taught_sounds();
    if let Some(name) = &arguments.name {
        return learn(name, &arguments.files, &store);
    }
    if let Some(name) = &arguments.forget {
        let known = TaughtSounds::update(&store, |sounds| sounds.forget(name))?;
        tell(&if known {
            format!("forgot {name:?}")
        } else {
            format!("error: nothing was taught as {name:?}")
        });
        return Ok(known);
    }
    let sounds = TaughtSounds::load(&store)?.sounds;
    if sounds.is_empty() {
        tell("nothing has been taught");
    }
    sounds.iter().try_for_each(|sound| {
        say(&format!("{}\t{:.1} s", one_line(&sound.name), sound.seconds()))
    })?;
    Ok(true)
}

fn learn(name: &str, files: &[PathBuf], store: &Path) -> Outcome {
    let recordings = files
        .iter()
        .map(|file| AudioFile::open(file)?.read_mono(READ_SECONDS))
        .collect::<Result<Vec<_>, _>>()?;
    let sound = TaughtSound::new(name, &recordings)?;
    let sound = checked_lesson(sound).map_err(|cause| Error::file(&files[0], cause))?;
    let message = format!("learnt {:?} from {:.1} s", sound.name, sound.seconds());
    TaughtSounds::update(store, |sounds| sounds.add(sound))?;
    say(&message).map(|()| true)
}
