//! What an instance keeps, and the jobs that save it. None of it runs on the audio thread, which
//! touches only the [`Link`]'s atomics.

mod corrections_file;
mod drag_files;
mod excerpt;
mod file_jobs;
mod history;
mod jobs;
mod link;
mod memories;
mod memory;
mod notices;
mod opening;
mod saving;
mod similar;
mod state;
mod tidying;
mod view;
mod vocabulary;
mod waiting;
mod workspace;

pub use drag_files::{is_dragged, write_for_drag};
pub use excerpt::Excerpt;
pub use file_jobs::FileJobs;
pub use jobs::BackgroundJobs;
pub use link::{Command, Link, Window};
pub use memories::{Edit, Memories};
pub use memory::{LaidPass, Listening, Memory, OpenedFile, SourceFile};
pub use notices::{Consequence, Notices, Progress, Question};
pub use opening::{Opening, file_name};
pub use saving::Unsaved;
pub use state::{Layout, Panel, State};
pub use tidying::{KEPT_DAYS, OldTakes};
pub use view::{Analysing, Now, Running, Sheet, View};
pub use vocabulary::Vocabulary;
pub use workspace::Workspace;
