//! The editor. It draws the worker's [`View`] and sends commands; it analyses nothing.

mod footer;
mod header;
mod lanes;
mod live_panel;
mod overview;
mod settings_panel;
mod similar_panel;
mod sounds_panel;
mod theme;
mod timeline;
mod widgets;

use std::ops::Range;
use std::sync::Arc;

use egui::{Rect, Sense, Ui, UiBuilder, ViewportCommand, pos2, vec2};
use theme::{GAP, card};
use trackglean_live::view::{Hit, View};
use trackglean_live::{Command, Control, Controls, Layout, Link, Notices, Panel};

const HEADER_HEIGHT: f32 = 92.0;
const FOOTER_HEIGHT: f32 = 44.0;
const PANEL_WIDTH: f32 = 290.0;
const PANELS: [(Panel, &str); 4] = [
    (Panel::Live, "Live"),
    (Panel::Settings, "Settings"),
    (Panel::Sounds, "Sounds"),
    (Panel::Similar, "Similar"),
];

/// A step in changing a parameter, as a host records it for automation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gesture {
    Begin,
    Set(f32),
    End,
}

/// Whoever owns the parameters.
pub trait Host {
    fn controls(&self) -> Controls;

    fn gesture(&mut self, control: Control, gesture: Gesture);
}

/// What the user is looking at. None of it outlives the window.
#[derive(Default)]
struct Focus {
    /// The view that was on show when the timeline was frozen, and the time at its right edge.
    frozen: Option<(Arc<View>, f64)>,
    selection: Option<Range<f64>>,
    hit: Option<Hit>,
    take_number: u64,
    lesson_name: String,
}

/// What every part of the editor is given for one frame.
struct Scene<'a> {
    link: &'a Link,
    host: &'a mut dyn Host,
    view: &'a Arc<View>,
    notices: &'a Notices,
    layout: &'a mut Layout,
    focus: &'a mut Focus,
}

impl Scene<'_> {
    /// A whole gesture, for a click.
    fn set(&mut self, control: Control, value: f32) {
        for gesture in [Gesture::Begin, Gesture::Set(value), Gesture::End] {
            self.host.gesture(control, gesture);
        }
        self.link.send(Command::Reconsider(self.host.controls().with(control, value)));
    }
}

pub struct Editor {
    link: Arc<Link>,
    focus: Focus,
    /// The window's size in the last frame, and the size that the project held then.
    sizes: Option<([f32; 2], [f32; 2])>,
    typing: bool,
}

impl Editor {
    pub fn new(context: &egui::Context, link: Arc<Link>) -> Self {
        theme::install(context);
        Self { link, focus: Focus::default(), sizes: None, typing: false }
    }

    /// Only a text field takes keys. All others, such as the space bar, belong to the host.
    pub fn wants_keys(&self) -> bool {
        self.typing
    }

    pub fn show(&mut self, ui: &mut Ui, host: &mut dyn Host) {
        let window = ui.ctx().content_rect();
        let stored = self.link.read_state(|state| state.layout);
        let (view, notices, mut layout) = (self.link.view(), self.link.notices(), stored);
        self.follow_size(ui, window, &mut layout);
        if self.focus.frozen.is_none()
            && std::mem::replace(&mut self.focus.take_number, view.take_number) != view.take_number
        {
            (self.focus.selection, self.focus.hit) = (None, None);
        }
        let scene = &mut Scene {
            link: &self.link,
            host,
            view: &view,
            notices: &notices,
            layout: &mut layout,
            focus: &mut self.focus,
        };

        ui.painter().rect_filled(window, 0.0, theme::BACKGROUND);
        let (header, rest) =
            window.shrink(GAP).split_top_bottom_at_y(window.top() + GAP + HEADER_HEIGHT);
        let (body, footer) = rest.split_top_bottom_at_y(rest.bottom() - FOOTER_HEIGHT);
        let body = body.shrink2(vec2(0.0, GAP));
        let (timeline, panel) = body.split_left_right_at_x(body.right() - PANEL_WIDTH);
        header::show(ui, card(ui, header), scene);
        timeline::show(ui, card(ui, timeline.with_max_x(timeline.right() - GAP)), scene);
        side_panel(ui, card(ui, panel), scene);
        footer::show(ui, card(ui, footer), scene);
        resize_corner(ui, window);

        self.typing = ui.memory(|memory| memory.has_focus(sounds_panel::name_field_id()));
        if layout != stored {
            self.link.set_layout(layout);
        }
    }

    /// The window takes the project's size when it opens or a state is loaded, and else the project
    /// takes the window's.
    fn follow_size(&mut self, ui: &Ui, window: Rect, layout: &mut Layout) {
        let size = [window.width(), window.height()];
        match self.sizes {
            Some(sizes) if sizes == (size, layout.size) => {}
            Some((_, stored)) if stored == layout.size => {
                *layout = Layout { size, ..*layout }.sane()
            }
            _ if size != layout.size => {
                ui.send_viewport_cmd(ViewportCommand::InnerSize(layout.size.into()))
            }
            _ => {}
        }
        self.sizes = Some((size, layout.size));
    }
}

fn side_panel(ui: &mut Ui, rect: Rect, scene: &mut Scene) {
    let (tabs, content) = rect.split_top_bottom_at_y(rect.top() + widgets::HEIGHT);
    let chosen = PANELS.iter().position(|(panel, _)| *panel == scene.layout.panel);
    if let Some((index, _)) =
        widgets::segments(ui, tabs, "Panel", &PANELS.map(|(_, name)| name), chosen, "")
    {
        scene.layout.panel = PANELS[index].0;
    }
    let content = content.with_min_y(content.top() + 12.0);
    if scene.layout.panel == Panel::Live {
        return live_panel::show(ui, content, scene);
    }
    // The scroll bar lies in the card's margin.
    let ui =
        &mut ui.new_child(UiBuilder::new().max_rect(content.with_max_x(content.right() + 9.0)));
    egui::ScrollArea::vertical().id_salt(chosen).auto_shrink(false).show(ui, |ui| {
        ui.set_width(content.width());
        match scene.layout.panel {
            Panel::Sounds => sounds_panel::show(ui, scene),
            Panel::Similar => similar_panel::show(ui, scene),
            _ => settings_panel::show(ui, scene),
        }
    });
}

/// Not every host gives a plugin's window a frame to pull.
fn resize_corner(ui: &mut Ui, window: Rect) {
    let corner = Rect::from_min_max(window.max - vec2(16.0, 16.0), window.max);
    let response = widgets::area(ui, corner, "Resize", Sense::drag())
        .on_hover_cursor(egui::CursorIcon::ResizeNwSe);
    for inset in [7.0, 11.0] {
        let ends = [
            pos2(window.right() - inset, window.bottom() - 2.0),
            pos2(window.right() - 2.0, window.bottom() - inset),
        ];
        ui.painter().line_segment(ends, (1.0, theme::FAINT));
    }
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
        ui.send_viewport_cmd(ViewportCommand::InnerSize(
            (pointer.to_vec2() + vec2(8.0, 8.0)).max(Layout::SMALLEST_SIZE.into()),
        ));
    }
}
