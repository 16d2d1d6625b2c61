//! The editor in the host's window.

use std::sync::Arc;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug::prelude::*;
use nice_plug_egui::{
    EguiEditor, EguiEditorState, EguiNiceSettings, Frame, KeyCapture, NiceEguiApp, RepaintNotifier, baseview,
};

use super::params::{Parameter, Parameters};
use crate::editor::{Editor, Gesture, Host};
use crate::live::{Control, Controls, Layout, Link, Window};

pub fn create(link: Arc<Link>, parameters: Arc<Parameters>) -> Option<EguiEditor<App>> {
    let [size, smallest] = [Layout::default().size, Layout::SMALLEST_SIZE]
        .map(|[width, height]| LogicalSize::new(width, height));
    let (state, notifier) = (EguiEditorState::from_size(size, 1.0), RepaintNotifier::new());
    link.attach(HostWindow { state: state.clone(), notifier: notifier.clone() });
    let settings = EguiNiceSettings::new()
        .with_tile("Trackglean")
        .with_resize_hint(ResizeHint::resizable().with_min_logical_size(smallest));
    nice_plug_egui::create_egui_editor(state, notifier, settings, App { link, parameters, open: None })
}

struct HostWindow {
    state: Arc<EguiEditorState>,
    notifier: RepaintNotifier,
}

impl Window for HostWindow {
    fn is_open(&self) -> bool {
        self.state.is_open()
    }

    fn repaint(&self) {
        self.notifier.request_repaint();
    }
}

pub struct App {
    link: Arc<Link>,
    parameters: Arc<Parameters>,
    /// Nothing tells of a window's closing, so each opening replaces the last one's.
    open: Option<(Editor, GuiContext)>,
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        egui: egui::Context,
        host: GuiContext,
        _: &mut Frame,
    ) -> Result<(), baseview::HandlerError> {
        self.open = Some((Editor::new(&egui, self.link.clone()), host));
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        if let Some((editor, context)) = &mut self.open {
            editor.show(ui, &mut Automation { parameters: &self.parameters, setter: context.param_setter() });
            frame.set_key_capture(if editor.wants_keys() {
                KeyCapture::CaptureAll
            } else {
                KeyCapture::IgnoreAll
            });
        }
    }

    fn track_info_changed(&mut self, info: TrackInfo) {
        self.link.set_track_name(info.name());
    }
}

struct Automation<'a> {
    parameters: &'a Parameters,
    setter: ParamSetter<'a>,
}

impl Automation<'_> {
    fn apply<P: Param>(&self, parameter: &P, gesture: Gesture, plain: fn(f32) -> P::Plain) {
        match gesture {
            Gesture::Begin => self.setter.begin_set_parameter(parameter),
            Gesture::Set(value) => self.setter.set_parameter(parameter, plain(value)),
            Gesture::End => self.setter.end_set_parameter(parameter),
        }
    }
}

impl Host for Automation<'_> {
    fn controls(&self) -> Controls {
        self.parameters.controls()
    }

    fn gesture(&mut self, control: Control, gesture: Gesture) {
        match self.parameters.of(control) {
            Parameter::Choice(parameter) => self.apply(parameter, gesture, |value| value as i32),
            Parameter::Amount(parameter) => self.apply(parameter, gesture, |value| value),
        }
    }
}
