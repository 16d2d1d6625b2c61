//! The editor in a real X11 window. These need a display, `xdotool` and ImageMagick, so they run
//! only when asked: `xvfb-run -s "-screen 0 1400x900x24" cargo test --test host -- --ignored`.

use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, WindowClass};

use crate::common::*;
use crate::daw::{self, Daw, Insert, RATE_HZ};

/// The host's frame, at the top left of the screen. It lasts as long as the connection.
fn frame() -> (impl Connection, u32) {
    let (connection, screen) = x11rb::connect(None).unwrap();
    let (root, id) = (connection.setup().roots[screen].root, connection.generate_id().unwrap());
    connection
        .create_window(
            0,
            id,
            root,
            0,
            0,
            1400,
            900,
            0,
            WindowClass::INPUT_OUTPUT,
            0,
            &CreateWindowAux::new(),
        )
        .unwrap();
    connection.map_window(id).unwrap().check().unwrap();
    (connection, id)
}

fn open(insert: &mut Insert, frame: u32) -> PluginGui {
    let plugin = insert.instance.plugin_handle();
    let gui: PluginGui = plugin.get_extension().unwrap();
    gui.create(&plugin, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false })
        .unwrap();
    // SAFETY: the frame outlives the editor.
    unsafe { gui.set_parent(&plugin, Window::from_x11_handle(frame.into())) }.unwrap();
    gui.show(&plugin).unwrap();
    gui
}

fn wait_for(insert: &mut Insert, what: &str, mut holds: impl FnMut(&mut Insert) -> bool) {
    let start = Instant::now();
    while !holds(insert) {
        assert!(start.elapsed() < Duration::from_secs(30), "waited in vain for {what}");
        insert.idle();
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn state_holds(insert: &mut Insert, text: &str) -> bool {
    String::from_utf8(insert.save()).unwrap().replace('\\', "").contains(text)
}

fn click(x: u32, y: u32) {
    assert!(
        Command::new("xdotool")
            .args(format!("mousemove {x} {y} sleep 0.05 click 1 sleep 0.05").split(' '))
            .status()
            .unwrap()
            .success()
    );
}

fn resident_megabytes() -> f64 {
    // Each window has new threads, and glibc keeps what they have freed unless asked.
    #[cfg(target_env = "gnu")]
    {
        // SAFETY: this is its C signature, and it may be called at any time.
        unsafe extern "C" {
            safe fn malloc_trim(pad: usize) -> i32;
        }
        malloc_trim(0);
    }
    let pages: f64 = std::fs::read_to_string("/proc/self/statm")
        .unwrap()
        .split(' ')
        .nth(1)
        .unwrap()
        .parse()
        .unwrap();
    pages * 4096.0 / 1e6
}

/// Runs `work` while the demo song plays in real time on another thread.
fn while_playing(insert: &mut Insert, work: impl FnOnce(&mut Insert)) {
    struct StopOnDrop<'a>(&'a AtomicBool);
    impl Drop for StopOnDrop<'_> {
        fn drop(&mut self) {
            self.0.store(true, SeqCst);
        }
    }
    insert.start();
    let (mut processor, stop, song) =
        (insert.processor.take().unwrap(), AtomicBool::new(false), resampled(&SONG, RATE_HZ));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let start = Instant::now();
            for (index, block) in
                (1..).zip(song.chunks_exact(480).cycle()).take_while(|_| !stop.load(SeqCst))
            {
                assert!(daw::play(&mut processor, [block, block], 480).0[0] == block);
                std::thread::sleep(
                    Duration::from_millis(10 * index).saturating_sub(start.elapsed()),
                );
            }
        });
        let _stop = StopOnDrop(&stop);
        work(insert);
    });
    insert.processor = Some(processor);
}

#[test]
#[ignore = "needs a display"]
fn the_editor_is_opened_clicked_resized_and_closed_fifty_times() {
    let (daw, (_connection, frame)) = (Daw::open(), frame());
    let mut megabytes = Vec::new();
    while_playing(&mut daw.insert(), |insert| {
        for round in 0..50 {
            if round % 10 == 5 {
                assert!(insert.load(&std::fs::read(fixture("state-1.json")).unwrap()));
            }
            let gui = open(insert, frame);
            let (width, height) = (900 + 40 * (round % 4), 670 + 20 * (round % 4));
            if round % 10 == 5 {
                wait_for(insert, "the project's size", |insert| {
                    let asked = insert
                        .instance
                        .access_shared_handler(|host| host.size.lock().unwrap().take());
                    asked == Some(GuiSize { width: 1000, height: 680 })
                });
            }
            // Two steps, as in a drag: a size that is there before the first frame is no resize.
            wait_for(insert, "the resize", |insert| {
                for width in [width + 1, width] {
                    gui.set_size(&insert.instance.plugin_handle(), GuiSize { width, height })
                        .unwrap();
                    std::thread::sleep(Duration::from_millis(80));
                }
                state_holds(insert, &format!("[{width}.0,{height}.0]"))
            });
            let (panel, from_right) = [("similar", 50), ("settings", 195)][round as usize % 2];
            wait_for(insert, "the click", |insert| {
                click(width - from_right, 130);
                state_holds(insert, &format!("\"panel\":\"{panel}\""))
            });
            if round == 49 {
                wait_for(insert, "the parameter", |insert| {
                    click(width - 35, 185);
                    insert.get("MIDI out") == "Off"
                });
            }
            gui.destroy(&insert.instance.plugin_handle());
            // The window's thread is still freeing things.
            std::thread::sleep(Duration::from_millis(150));
            megabytes.push(resident_megabytes());
        }
    });
    let least = |rounds: &[f64]| rounds.iter().copied().fold(f64::MAX, f64::min);
    println!(
        "{:.0} MB after 10 rounds, {:.0} MB after 50",
        least(&megabytes[10..20]),
        least(&megabytes[40..])
    );
    // The take grows meanwhile. This allows a megabyte for each opening.
    assert!(least(&megabytes[40..]) < least(&megabytes[10..20]) + 30.0, "{megabytes:.0?}");
}

/// Also makes the README's picture, `target/tmp/editor.png`.
#[test]
#[ignore = "needs a display"]
fn the_window_shows_the_song_as_it_plays() {
    let (daw, (_connection, frame)) = (Daw::open(), frame());
    let path = format!("{}/editor.png", env!("CARGO_TARGET_TMPDIR"));
    while_playing(&mut daw.insert(), |insert| {
        let (gui, start) = (open(insert, frame), Instant::now());
        for seconds in [20, 47] {
            wait_for(insert, "the song", |_| start.elapsed().as_secs() >= seconds);
        }
        assert!(
            Command::new("import")
                .args(["-window", "root", "-crop", "1160x720+0+0", "+repage", &path])
                .status()
                .unwrap()
                .success()
        );
        gui.destroy(&insert.instance.plugin_handle());
    });
    // The leading instrument's name and notes are amber, which nothing is in an empty editor.
    let amber = Command::new("convert")
        .args([
            &path,
            "-fuzz",
            "8%",
            "-fill",
            "black",
            "+opaque",
            "#f0ab1f",
            "-format",
            "%[fx:mean.r*w*h]",
            "info:",
        ])
        .output();
    assert!(String::from_utf8(amber.unwrap().stdout).unwrap().parse::<f64>().unwrap() > 500.0);
}
