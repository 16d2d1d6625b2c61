//! The editor on a rig, with a pointer and a keyboard.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::SeqCst;

use egui::{Color32, Event, Key, Modifiers, PointerButton, Pos2, Rect, Shape, Vec2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use trackglean_editor::{Editor, Gesture, Host, Keys};
use trackglean_live::{Control, Controls, Layout};

use crate::common::midi_file::MidiFile;
use crate::common::rig::Rig;

#[derive(Default)]
pub struct Recorder {
    pub controls: Controls,
    pub gestures: Vec<(Control, Gesture)>,
    pub dragged: Vec<PathBuf>,
    /// What the user picks in a dialog.
    pub chosen: Option<PathBuf>,
    pub panics: bool,
}

impl Host for Recorder {
    fn controls(&self) -> Controls {
        if self.panics {
            std::panic::resume_unwind(Box::new(()));
        }
        self.controls
    }

    fn drag_file(&mut self, path: &Path) -> Result<(), String> {
        self.dragged.push(path.to_owned());
        Ok(())
    }

    fn choose_file(&mut self, then: Box<dyn FnOnce(Option<PathBuf>) + Send>) {
        then(self.chosen.take());
    }

    fn gesture(&mut self, control: Control, gesture: Gesture) {
        self.gestures.push((control, gesture));
        if let Gesture::Set(value) = gesture {
            self.controls = self.controls.with(control, value);
        }
    }
}

pub struct Desk {
    pub screen: Harness<'static, (Option<Editor>, Recorder)>,
    pub rig: Rig,
}

impl Desk {
    /// As live input.
    pub fn after(audio: &[f32]) -> Self {
        Self::at(|rig| rig.play(audio))
    }

    pub fn at(prepare: impl FnOnce(&mut Rig)) -> Self {
        let mut rig = Rig::default();
        rig.editor_open.store(true, SeqCst);
        prepare(&mut rig);
        Self::on(rig)
    }

    pub fn on(rig: Rig) -> Self {
        let host = Recorder { controls: rig.controls, ..Recorder::default() };
        let link = rig.link.clone();
        // The first frame installs the fonts, which the second can use.
        let show = move |ui: &mut egui::Ui, (editor, host): &mut (Option<Editor>, Recorder)| {
            match editor {
                Some(editor) => editor.show(ui, host),
                None => *editor = Some(Editor::new(ui.ctx(), link.clone())),
            }
        };
        let screen = Harness::builder()
            .with_size(Layout::default().size)
            .with_step_dt(0.02)
            .build_ui_state(show, (None, host));
        let mut desk = Self { screen, rig };
        desk.settle();
        desk
    }

    /// Long enough for the next click not to be a double one.
    pub fn settle(&mut self) {
        self.screen.step();
        self.rig.wait_for_files();
        // The second wait shows what the first one's jobs have changed.
        (0..2).for_each(|_| self.rig.link.wait_until_done());
        self.screen.run_steps(40);
        self.rig.controls = self.screen.state().1.controls;
    }

    pub fn click(&mut self, name: &str) {
        self.screen.get_by_label(name).click();
        self.settle();
    }

    pub fn point(&self, name: &str, share: Vec2) -> Pos2 {
        self.screen.get_by_label(name).rect().lerp_inside(share)
    }

    pub fn press(&mut self, pos: Pos2, pressed: bool) {
        self.screen.event(Event::PointerMoved(pos));
        self.screen.event(Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        });
        self.screen.step();
    }

    pub fn drag(&mut self, from: Pos2, to: Pos2) {
        self.press(from, true);
        self.screen.hover_at(from.lerp(to, 0.5));
        self.press(to, false);
        self.settle();
    }

    pub fn double_click(&mut self, pos: Pos2) {
        [true, false, true, false].into_iter().for_each(|pressed| self.press(pos, pressed));
        self.settle();
    }

    pub fn shows(&self, wanted: &str) -> bool {
        fn holds(shape: &Shape, wanted: &str) -> bool {
            match shape {
                Shape::Text(text) => text.galley.text().contains(wanted),
                Shape::Vec(shapes) => shapes.iter().any(|shape| holds(shape, wanted)),
                _ => false,
            }
        }
        self.screen.output().shapes.iter().any(|clipped| holds(&clipped.shape, wanted))
    }

    pub fn value(&self, control: Control) -> f32 {
        self.screen.state().1.controls.get(control)
    }

    pub fn gestures(&mut self) -> Vec<(Control, Gesture)> {
        std::mem::take(&mut self.screen.state_mut().1.gestures)
    }

    pub fn layout(&self) -> Layout {
        self.rig.link.read_state(|state| state.layout)
    }

    pub fn click_at(&mut self, pos: Pos2) {
        [true, false].into_iter().for_each(|pressed| self.press(pos, pressed));
        self.settle();
    }

    pub fn keys(&mut self, modifiers: Modifiers, keys: &[Key]) {
        keys.iter().for_each(|key| self.screen.key_press_modifiers(modifiers, *key));
        self.screen.run_steps(4);
    }

    /// Into the field that has the keys.
    pub fn enter(&mut self, text: &str) {
        self.screen.event(Event::Text(text.to_owned()));
        self.keys(Modifiers::NONE, &[Key::Enter]);
        self.settle();
    }

    pub fn drop_files(&mut self, paths: &[&Path]) {
        let paths = paths.iter().map(|path| path.to_path_buf()).collect();
        self.screen.state_mut().0.as_mut().unwrap().offer(paths, true);
        self.settle();
    }

    pub fn taken_keys(&self) -> Keys {
        self.screen.state().0.as_ref().unwrap().keys()
    }

    /// Where each selected hit, note and chord is drawn, by its outline's four sides and its fill.
    pub fn picked(&self) -> Vec<Rect> {
        const SKY: Color32 = Color32::from_rgb(0x56, 0xb4, 0xe9);
        let outlines = self.screen.output().shapes.iter().filter_map(|it| match &it.shape {
            Shape::Mesh(mesh) if mesh.vertices.first()?.color == SKY => {
                Some(mesh.vertices.as_chunks::<20>().0)
            }
            _ => None,
        });
        outlines
            .flatten()
            .map(|corners| Rect::from_min_max(corners[16].pos, corners[19].pos))
            .collect()
    }

    /// The file of a handle that is dragged.
    pub fn dragged(&mut self, name: &str) -> MidiFile {
        let from = self.point(&format!("Drag {name}"), vec2(0.5, 0.5));
        self.drag(from, from - vec2(0.0, 90.0));
        MidiFile::parse(&std::fs::read(self.screen.state_mut().1.dragged.pop().unwrap()).unwrap())
    }
}
