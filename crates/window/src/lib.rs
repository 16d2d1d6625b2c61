//! The editor in a native window, which lies in a host's or stands alone. It is drawn with OpenGL.

mod canvas;
mod desktop;
mod handler;
mod input;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

pub use baseview;
use baseview::dpi::LogicalSize;
use baseview::gl::GlConfig;
use baseview::{WindowSettings, WindowSize};
use handler::Handler;
use trackglean_base::lock;
use trackglean_editor::Gesture;
use trackglean_live::{Control, Controls, Layout, Link};

/// Whoever holds the parameters.
pub trait Owner: Send + 'static {
    fn controls(&self) -> Controls;

    fn gesture(&self, control: Control, gesture: Gesture);

    fn after_frame(&self) {}
}

/// What a window shares with the threads that outlast it.
struct Shared {
    /// Each open window holds a clone.
    openings: Arc<()>,
    wants_frame: AtomicBool,
    size: Mutex<WindowSize>,
}

struct Watcher(Arc<Shared>);

impl trackglean_live::Window for Watcher {
    fn is_open(&self) -> bool {
        Arc::strong_count(&self.0.openings) > 1
    }

    fn repaint(&self) {
        self.0.wants_frame.store(true, Ordering::Relaxed);
    }
}

/// On X11 each window has a thread, which may still be taking OpenGL down after the host was told
/// that it had closed. A host that then quits or unloads us would crash, so dropping this waits.
#[derive(Default)]
pub struct WindowThreads(Arc<()>);

impl Drop for WindowThreads {
    fn drop(&mut self) {
        let start = Instant::now();
        while Arc::strong_count(&self.0) > 1 && start.elapsed() < Duration::from_secs(2) {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

/// Opens the windows of one instance.
#[derive(Clone)]
pub struct Windows {
    link: Arc<Link>,
    shared: Arc<Shared>,
    threads: Weak<()>,
}

impl Windows {
    pub fn new(link: Arc<Link>, threads: &WindowThreads) -> Self {
        let size = Mutex::new(WindowSize::from_logical(logical(Layout::default().size), 1.0));
        let shared = Arc::new(Shared { openings: Arc::default(), wants_frame: true.into(), size });
        link.attach(Watcher(shared.clone()));
        Self { link, shared, threads: Arc::downgrade(&threads.0) }
    }

    /// The last that a window had.
    pub fn size(&self) -> WindowSize {
        *lock(&self.shared.size)
    }

    /// It is safe on any thread.
    pub fn repaint(&self) {
        self.shared.wants_frame.store(true, Ordering::Relaxed);
    }

    /// `settings` need only say where it lies.
    pub fn open(
        &self,
        settings: WindowSettings,
        host: Option<baseview::host::Host>,
        owner: impl Owner,
    ) -> Result<baseview::Window, baseview::Error> {
        let settings = settings
            .with_title("Trackglean")
            .with_size(self.size().logical)
            .with_min_size::<LogicalSize<f64>>(logical(Layout::SMALLEST_SIZE))
            .with_gl_config(GlConfig::default());
        let (windows, opening) = (self.clone(), self.shared.openings.clone());
        let build = move |window| Handler::new(window, windows, opening, Box::new(owner));
        baseview::Window::create_with_host(settings, build, host)
    }
}

fn logical([width, height]: [f32; 2]) -> LogicalSize<f64> {
    LogicalSize::new(width.into(), height.into())
}
