use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

/// A thread beside the window's. Dropping this tells it to stop, and waits until it has.
pub struct Helper {
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Helper {
    pub fn spawn(work: impl FnOnce(Arc<AtomicBool>) + Send + 'static) -> std::io::Result<Self> {
        let stop = Arc::<AtomicBool>::default();
        let (builder, told) =
            (std::thread::Builder::new().name("trackglean-x11".to_owned()), stop.clone());
        Ok(Self { stop, thread: Some(builder.spawn(|| work(told))?) })
    }
}

impl Drop for Helper {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}
