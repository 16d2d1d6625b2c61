//! The editor. It draws the worker's view, and sends commands and corrections. It analyses nothing.

mod alike;
mod chart;
mod chroma_wheel;
mod drag_handles;
mod edit_bar;
mod editing;
mod file_bar;
mod header;
mod keyboard;
mod looks;
mod opening;
mod panels;
mod question;
mod scene;
mod sizing;
mod song_grid;
mod status;
mod theme;
mod timeline;
mod toolbar;
mod track_list;
mod widgets;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{Rect, Ui, vec2};
pub use keyboard::{Keys, shortcuts};
use scene::{Focus, Scene};
use theme::{CARD_MARGIN, GAP, card};
use trackglean_live::{Control, Controls, Link, Panel};
use widgets::{HEIGHT, take_bottom, take_left, take_right, take_top};

const HEADER_HEIGHT: f32 = 92.0;
const STATUS_HEIGHT: f32 = 20.0;
const LIST_WIDTH: f32 = 190.0;
const PANEL_WIDTH: f32 = 268.0;

/// A step in changing a parameter, as a host records it for automation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gesture {
    Begin,
    Set(f32),
    End,
}

/// Whoever owns the parameters and the window.
pub trait Host {
    fn controls(&self) -> Controls;

    fn gesture(&mut self, control: Control, gesture: Gesture);

    /// Lets the pointer, whose button is down, carry a file out of the window.
    fn drag_file(&mut self, path: &Path) -> Result<(), String>;

    /// Asks the user for an audio file, and returns at once. `then` may get none.
    fn choose_file(&mut self, then: Box<dyn FnOnce(Option<PathBuf>) + Send>);
}

pub struct Editor {
    link: Arc<Link>,
    focus: Focus,
    sizing: sizing::Sizing,
    keys: Keys,
    /// Files that are held over the window, and whether they have been dropped.
    offered: (Vec<PathBuf>, bool),
    has_failed: bool,
}

impl Editor {
    pub fn new(context: &egui::Context, link: Arc<Link>) -> Self {
        theme::install(context);
        let (focus, sizing, keys, offered) = Default::default();
        Self { link, focus, sizing, keys, offered, has_failed: false }
    }

    /// Returns whether it would take these files, which are held over the window or dropped on it.
    /// None says that they have left.
    pub fn offer(&mut self, mut paths: Vec<PathBuf>, are_dropped: bool) -> bool {
        // Our own MIDI starts its way from here.
        paths.retain(|path| !trackglean_live::is_dragged(path));
        self.offered = (paths, are_dropped);
        !self.offered.0.is_empty()
    }

    /// The keys that it takes just now. All others belong to the host.
    pub fn keys(&self) -> Keys {
        self.keys
    }

    /// A panic would take the host down. After one, the window only says so.
    pub fn show(&mut self, ui: &mut Ui, host: &mut dyn Host) {
        self.has_failed =
            self.has_failed || catch_unwind(AssertUnwindSafe(|| self.draw(ui, host))).is_err();
        if self.has_failed {
            self.keys = Keys::None;
            let window = ui.ctx().content_rect();
            ui.painter().rect_filled(window, 0.0, theme::BACKGROUND);
            let advice =
                "The audio and the memory are not affected. Close this window and open it again.";
            widgets::notice(
                ui.painter(),
                window,
                "The editor has failed",
                advice,
                theme::VERMILION,
            );
        }
    }

    fn draw(&mut self, ui: &mut Ui, host: &mut dyn Host) {
        let Self { link, focus, sizing, offered, .. } = self;
        let is_app = link.workspace().is_some();
        let is_asking = link.notices().question.is_some();
        // Each key acts on what the one before has left.
        let presses =
            if is_asking { Vec::new() } else { keyboard::take_presses(ui, focus, is_app) };
        for press in presses {
            Scene::run(link, host, focus, |scene| keyboard::obey(press, scene));
        }
        Scene::run(link, host, focus, |scene| {
            let window = sizing.follow(ui, scene.layout);
            opening::follow(scene);
            if offered.1 && !offered.0.is_empty() {
                scene.open(&std::mem::take(&mut offered.0));
            }
            lay_out(ui, window, scene);
            file_bar::steer(ui, scene);
            if !offered.0.is_empty() {
                opening::invite(ui, window, scene);
            }
            question::show(ui, scene);
        });
        sizing::resize_corner(ui);
        self.keys = keyboard::claim(ui, focus, !link.view().files.is_empty());
    }
}

fn lay_out(ui: &mut Ui, window: Rect, scene: &mut Scene) {
    ui.painter().rect_filled(window, 0.0, theme::BACKGROUND);
    let mut room = window.shrink(GAP);
    header::show(ui, card(ui, take_top(&mut room, HEADER_HEIGHT, GAP)), scene);
    let footer_height = HEIGHT + STATUS_HEIGHT + 2.0 * CARD_MARGIN.y + 2.0;
    let mut footer = card(ui, take_bottom(&mut room, footer_height, GAP));
    let mut body = card(ui, room);
    toolbar::show(ui, take_top(&mut body, HEIGHT, GAP), scene);
    if file_bar::is_shown(scene) {
        file_bar::show(ui, take_top(&mut body, HEIGHT, GAP), scene);
    }
    let strip = take_bottom(&mut body, timeline::strip::HEIGHT, 6.0);
    track_list::show(ui, take_left(&mut body, LIST_WIDTH), scene);
    if scene.layout.panel != Panel::Closed {
        let panel = take_right(&mut body, PANEL_WIDTH);
        ui.painter().vline(panel.left() + 2.0, panel.y_range(), (1.0, theme::RAISED));
        panels::show(ui, panel.with_min_x(panel.left() + 12.0), scene);
    }
    if scene.layout.shows_chart {
        chart::show(ui, body, scene);
    } else {
        timeline::show(ui, body, scene);
    }
    timeline::strip::show(ui, strip, LIST_WIDTH, scene);
    edit_bar::show(ui, take_top(&mut footer, HEIGHT, 5.0), scene);
    status::show(ui, footer.shrink2(vec2(0.0, -1.0)), scene);
    toolbar::flag_output(ui, window, scene);
}
