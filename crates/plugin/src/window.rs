//! The editor's window, in the terms in which the framework offers it to a host.

use std::error::Error;
use std::sync::Arc;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{
    EditorHandle, HostCallbacks, HostMainThreadCaller, HostMethods, SpawnedEditor,
};
use nice_plug::prelude::*;
use trackglean_editor::Gesture;
use trackglean_live::{Control, Controls, Layout, Link};
use trackglean_window::baseview::{self, HandlerError, Window, WindowSettings, WindowSize};
use trackglean_window::{Owner, Windows};

use super::params::{Parameter, Parameters};
use super::{ProjectChanged, Trackglean};

const RESIZE_HINT: ResizeHint = ResizeHint::resizable()
    .with_min_logical_size(LogicalSize::new(Layout::SMALLEST_SIZE[0], Layout::SMALLEST_SIZE[1]));

#[derive(Clone)]
pub struct PluginEditor {
    pub link: Arc<Link>,
    pub windows: Windows,
    pub parameters: Arc<Parameters>,
    pub executor: AsyncExecutor<Trackglean>,
}

impl Editor for PluginEditor {
    type Handle = Self;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        waits_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self>, Box<dyn Error>> {
        let settings = WindowSettings::new()
            .with_parent(parent.as_ref())
            .with_wait_for_parent(waits_for_parent)
            .with_fallback_scale_factor(fallback_scale);
        let host = host.map(|HostMethods { callbacks, main_thread_caller }| {
            let host = baseview::host::Host::new().with_callbacks(Relay(callbacks));
            host.with_main_thread(Relay(main_thread_caller))
        });
        let window = self.windows.open(settings, host, Hosted { editor: self.clone(), context })?;
        Ok(SpawnedEditor { handle: self.clone(), window })
    }

    fn size(&self) -> NativeSize<u32> {
        let WindowSize { logical, scale_factor, .. } = self.windows.size();
        NativeSize::from_size(logical.into(), scale_factor)
    }

    fn resize_hint(&self) -> ResizeHint {
        RESIZE_HINT
    }

    fn track_info_updated(&self, info: TrackInfo) {
        self.link.set_track_name(info.name());
    }
}

impl EditorHandle for PluginEditor {
    type Window = Window;
    type Error = baseview::Error;

    fn run_until_closed(window: Window) -> Result<(), Self::Error> {
        window.run_until_closed()
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Window) -> Result<(), Self::Error> {
        window.set_parent(&parent)
    }

    fn show(&self, window: &Window) -> Result<(), Self::Error> {
        window.show().inspect(|()| self.windows.repaint())
    }

    fn hide(&self, window: &Window) -> Result<(), Self::Error> {
        self.link.playback().stop();
        window.hide()
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Window) -> Result<(), Self::Error> {
        window.resize(size)
    }

    fn adjust_size(&self, wanted: NativeSize<u32>, window: &Window) -> Option<NativeSize<u32>> {
        let WindowSize { logical, physical, scale_factor } = window.size();
        let now = NativeSize::from_logical_or_physical(logical, physical);
        Some(RESIZE_HINT.adjust_size(wanted, now, scale_factor))
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &Window) -> Result<(), Self::Error> {
        window.suggest_fallback_scale_factor(scale)
    }

    fn host_main_thread_callback(&self, window: &Window) {
        window.host_main_thread_callback();
    }

    fn state_changed(&self) {
        self.windows.repaint();
    }

    fn param_value_changed(&self, _: &str, _: f32) {
        self.windows.repaint();
    }

    fn param_modulation_changed(&self, _: &str, _: f32) {
        self.windows.repaint();
    }
}

/// The framework and the window each have traits of their own for the same calls to the host.
struct Relay<T: ?Sized>(Box<T>);

impl baseview::host::HostCallbacks for Relay<dyn HostCallbacks> {
    fn request_resize(&mut self, size: WindowSize) -> Result<(), HandlerError> {
        self.0
            .request_resize(size.physical.into(), size.scale_factor)
            .map_err(HandlerError::from_boxed)
    }

    fn destroyed(&mut self) {
        self.0.destroyed();
    }
}

impl baseview::host::HostMainThreadCaller for Relay<dyn HostMainThreadCaller> {
    fn call_main_thread(&mut self) {
        self.0.call_main_thread();
    }
}

struct Hosted {
    editor: PluginEditor,
    context: GuiContext,
}

impl Hosted {
    fn apply<P: Param>(&self, parameter: &P, gesture: Gesture, plain: fn(f32) -> P::Plain) {
        let setter = self.context.param_setter();
        match gesture {
            Gesture::Begin => setter.begin_set_parameter(parameter),
            Gesture::Set(value) => setter.set_parameter(parameter, plain(value)),
            Gesture::End => setter.end_set_parameter(parameter),
        }
    }
}

impl Owner for Hosted {
    fn controls(&self) -> Controls {
        self.editor.parameters.controls()
    }

    fn gesture(&self, control: Control, gesture: Gesture) {
        match self.editor.parameters.of(control) {
            Parameter::Whole(parameter) => self.apply(parameter, gesture, |value| value as i32),
            Parameter::Amount(parameter) => self.apply(parameter, gesture, |value| value),
            Parameter::Switch(parameter) => self.apply(parameter, gesture, |value| value > 0.5),
        }
    }

    fn after_frame(&self) {
        if self.editor.link.take_change() {
            self.editor.executor.execute_gui(ProjectChanged);
        }
    }
}
