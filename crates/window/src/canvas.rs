//! Puts egui's frames on a window's OpenGL surface.

use std::sync::Arc;

use baseview::gl::GlContext;
use baseview::{HandlerError, WindowContext};
use egui::FullOutput;
use egui_glow::{Painter, glow};

pub struct Canvas {
    surface: GlContext,
    painter: Painter,
}

/// The host may draw with OpenGL on this thread too, so ours is current only during `work`.
fn while_current<T>(surface: &GlContext, work: impl FnOnce() -> T) -> Result<T, baseview::Error> {
    // SAFETY: a surface never leaves its window's thread, and these calls are never nested.
    unsafe { surface.make_current() }?;
    let outcome = work();
    // SAFETY: as above.
    unsafe { surface.make_not_current() }.map(|()| outcome)
}

impl Canvas {
    pub fn new(window: &WindowContext) -> Result<Self, HandlerError> {
        let no_surface = || HandlerError::from_boxed("the window has no OpenGL".into());
        let surface = window.gl_context().ok_or_else(no_surface)?;
        let painter = while_current(&surface, || {
            let find = |name: &_| surface.get_proc_address(name);
            // SAFETY: the addresses are those of the surface that is current.
            let functions = unsafe { glow::Context::from_loader_function_cstr(find) };
            #[allow(clippy::arc_with_non_send_sync, reason = "the painter asks for one")]
            Painter::new(Arc::new(functions), "", None, true)
        })??;
        Ok(Self { surface, painter })
    }

    pub fn max_texture_side(&self) -> usize {
        self.painter.max_texture_side()
    }

    pub fn paint(
        &mut self,
        context: &egui::Context,
        mut frame: FullOutput,
        size_pixels: [u32; 2],
    ) -> Result<(), baseview::Error> {
        let (scale, painter) = (frame.pixels_per_point, &mut self.painter);
        let meshes = context.tessellate(frame.shapes, scale);
        while_current(&self.surface, || {
            painter.clear(size_pixels, [0.0, 0.0, 0.0, 1.0]);
            painter.paint_and_update_textures(
                size_pixels,
                scale,
                &meshes,
                &mut frame.textures_delta,
            );
            self.surface.swap_buffers()
        })?
    }
}

impl Drop for Canvas {
    /// With the host's surface current, this would delete the host's textures.
    fn drop(&mut self) {
        let _ = while_current(&self.surface, || self.painter.destroy());
    }
}
