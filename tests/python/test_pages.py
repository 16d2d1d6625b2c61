"""The HTML pages, clicked through in a real browser."""

import json
import re
import shutil
from contextlib import contextmanager
from urllib.parse import unquote

import pytest

from browser import Browser
from conftest import DEMO, ROOT, ffmpeg, trackglean

HOSTILE = "<script>document.title='owned'<.script><img src=x onerror=alert(1)> #1?.ogg"


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def browser(chromium):
    yield chromium
    assert chromium.errors == []


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    music = tmp_path_factory.mktemp("music")
    (music / "Él").mkdir()
    shutil.copy(DEMO, music / HOSTILE)
    shutil.copy(ROOT / "tests" / "fixtures" / "kick.wav", music)
    ffmpeg("-i", DEMO, "-t", 20, "-af", "aresample=32000,asetrate=28509", music / "Él" / "slow.wav")
    (music / "broken.mp3").write_text("no music")
    out = tmp_path_factory.mktemp("out")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TRACKGLEAN_HOME", str(out / "home"))
        trackglean("analyze", music, "--out", out, "--format", "html,json,midi,musicxml", status=1)
    return out


def bright_values(top, height):
    """A script that counts them in a lane of the timeline."""
    pixels = f"timeline.getContext('2d').getImageData(80, {top}, timeline.width - 80, {height}).data"
    return pixels + ".filter((value, n) => n % 4 < 3 && value > 110).length"


def test_the_index_sorts_filters_and_links(browser, out):
    def names():
        return [name[:7] for name in browser.texts(".name")]

    browser.open(out / "index.html")
    assert names() == ["<script", "broken.", "Él/slow", "kick.wa"] and browser.texts("img") == []
    assert "not audio" in browser.texts(".warning")[0]
    browser.click("th button", 3)
    assert names()[:2] == ["Él/slow", "<script"]
    browser.click("th button", 3)
    assert names()[:2] == ["<script", "Él/slow"]
    browser.type("#fastest", "105")
    assert names() == ["Él/slow"] and browser.texts("#count") == ["1 of 4 files"]
    browser.type("#fastest", "112")
    browser.type("#words", "el/ SLOW")
    assert names() == ["Él/slow"]
    browser.type("#words", "8a sax")
    browser.click("td a", across=0.05, follows_link=True)
    assert browser.value("document.title").endswith(HOSTILE) and browser.texts("img") == []


def test_a_report_charts_every_chord_and_plays_with_a_cursor(browser, out):
    [page] = out.glob("_script*.html")
    report = json.loads(page.with_suffix(".json").read_text())
    browser.open(page)
    assert "A minor · 8A" in browser.texts("dd")
    chords = [chord["label"] for chord in report["chords"] if chord["label"] != "N"]
    assert [symbol[0] for symbol in browser.texts(".bar .chord")] == [label[0] for label in chords]
    assert [heading.split()[0] for heading in browser.texts("h2")] == [it["label"] for it in report["sections"]]
    assert len(browser.texts(".chorus")) == len(report["refrains"]) == 2
    for lane in [(44, 22), (104, 144), (258, 270), (538, 140)]:
        assert browser.value(bright_values(*lane)) > 500

    browser.wait_for("!audio.hidden")
    # So slowly that it is still playing, however long the machine takes to press a key.
    browser.value("audio.playbackRate = 0.0625; onclick = () => (window.began ??= audio.currentTime)")
    browser.click(".chorus .bar")
    browser.wait_for("window.began && audio.currentTime > began")
    browser.press_space()
    assert browser.value("audio.paused")
    assert browser.value("began") == pytest.approx(report["refrains"][0]["start"], abs=0.05)
    browser.click("canvas", across=0.75)
    browser.wait_for("Math.abs(cursor.offsetLeft - 0.75 * timeline.clientWidth) < 3 && !cursor.hidden")
    assert browser.value("audio.currentTime") == pytest.approx(0.74 * report["duration"], abs=1)
    assert len(browser.texts(".bar.now")) == 1


def test_a_page_that_was_moved_finds_its_audio_beside_it_or_asks(browser, out, tmp_path):
    page = tmp_path / "far" / "away" / "kick.html"
    page.parent.mkdir(parents=True)
    shutil.copy(out / "kick.html", page)
    browser.open(page)
    browser.wait_for("!chooser.hidden")
    browser.choose_file("#file", DEMO)
    browser.wait_for("why.textContent.includes('demo.ogg seems to be another recording') && !chooser.hidden")
    browser.choose_file("#file", ROOT / "tests" / "fixtures" / "kick.wav")
    browser.wait_for("!audio.hidden && why.textContent.startsWith('Playing kick.wav')")
    shutil.copy(ROOT / "tests" / "fixtures" / "kick.wav", page.parent)
    browser.open(page)
    browser.wait_for("!audio.hidden && chooser.hidden")
    assert browser.texts("dd")[0] == "One-shot · kick"


def test_a_page_links_to_its_midi_its_sheet_and_the_index(browser, out):
    for page in [out / "Él" / "slow.html", *out.glob("_script*.html")]:
        browser.open(page)
        links = browser.value("[...document.querySelectorAll('#links a')].map((link) => link.href)")
        wanted = [page.with_suffix(".mid"), page.with_suffix(".musicxml"), out / "index.html"]
        assert [unquote(link) for link in links] == [f"file://{path}" for path in wanted]
        assert all(path.exists() for path in wanted)


def with_data(page, copy, change):
    """The same page, for findings that no short recording gives."""
    before, data, after = re.split(r'(?<="application/json">)|(?=</script>\n<script>)', page.read_text())
    data = json.loads(data)
    change(data)
    copy.write_text(before + json.dumps(data).replace("<", r"\u003c") + after)
    return copy


def test_each_instrument_has_a_colour_and_can_be_shown_alone(browser, out, tmp_path):
    def fourteen_players(data):
        data["report"]["instruments"] = []
        for number, note in enumerate(data["report"]["notes"]):
            note["instrument"] = f"player {number % 14}"

    browser.open(with_data(out / "Él" / "slow.html", tmp_path / "band.html", fourteen_players))
    assert browser.value("new Set([...legend.children].map((button) => button.style.color)).size") == 14
    drawn = bright_values(258, 270)
    everyone = browser.value(drawn)
    browser.click("#legend button", 2)
    assert 0 < browser.value(drawn) < everyone / 4
    browser.click("#legend button", 2)
    assert browser.value(drawn) == everyone


@contextmanager
def on_screen(browser, width, height):
    browser.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)
    yield
    browser.call("Emulation.clearDeviceMetricsOverride")


def test_playback_marks_the_chord_and_keeps_it_on_the_screen(browser, out):
    with on_screen(browser, 500, 400):
        browser.open(*out.glob("_script*.html"))
        browser.wait_for("!audio.hidden")
        browser.value("audio.playbackRate = 0.0625")
        browser.click(".bar", 1)
        browser.value("audio.currentTime = 0.25 + 24.5 * 240 / 112")
        browser.wait_for("document.querySelector('.bar.now small')?.textContent == 25")
        assert browser.texts(".bar .now") == ["E"] and browser.value("scrollY > 0")
        box = browser.value("document.querySelector('.bar.now').getBoundingClientRect().toJSON()")
        assert browser.value("player.offsetHeight") <= box["top"] < box["bottom"] <= 400


def test_zooming_keeps_the_place_and_the_timeline_numbers_its_bars(browser, out):
    browser.open(*out.glob("_script*.html"))
    browser.wait_for("!audio.hidden")
    numbers = bright_values(25, 14)
    assert browser.value(numbers) > 500
    browser.click("canvas", across=0.75)
    place = "cursor.getBoundingClientRect().left"
    browser.wait_for(f"{place} > 800")
    before = browser.value(place)
    browser.click("#zoom", across=0.9)
    assert browser.value("scroller.scrollLeft") > 3000 and browser.value(place) == pytest.approx(before, abs=2)


def test_the_chart_shows_changes_of_key_and_bar_and_prints_in_black_without_controls(browser, tmp_path):
    lifted = "[0]atrim=0:55.964[a];[0]atrim=13.107,asetpts=N/SR/TB,aresample=32000,asetrate=33903,aresample=32000[b]"
    ffmpeg("-i", DEMO, "-filter_complex", lifted + ";[a][b]concat=v=0:a=1", tmp_path / "lift.wav")
    (tmp_path / "odd.json").write_text('[{"what": "downbeat", "time": 0.25}, {"what": "downbeat", "time": 7.75}]')
    trackglean("analyze", tmp_path / "lift.wav", "--out", tmp_path, "--corrections", tmp_path / "odd.json")
    browser.open(tmp_path / "lift.html")
    changes = browser.texts(".bar b")
    assert changes[:2] == ["4/4", "A minor"] and changes[2] in ("2/4", "6/4") and "B♭ minor" in changes
    browser.call("Emulation.setEmulatedMedia", media="print")
    browser.value("new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))")
    colours = browser.value("[...document.querySelectorAll('h2, .bar *')].map((it) => getComputedStyle(it).color)")
    shown = browser.value("[player, links, scroller, legend, chart].map((it) => it.checkVisibility())")
    browser.call("Emulation.setEmulatedMedia", media="")
    assert set(colours) == {"rgb(0, 0, 0)"} and shown == [False, False, False, False, True]


def test_the_index_knows_keys_however_they_are_typed(browser, out, tmp_path):
    def in_keys(rows):
        keys = ["A minor", "F minor", "Eb major", "A major", "F# minor"]
        rows[:] = [rows[0] | {"name": f"A mix {n}", "stem": f"{n}", "key": key} for n, key in enumerate(keys)]

    browser.open(with_data(out / "index.html", tmp_path / "keys.html", in_keys))
    for typed, number in [("A minor", 0), ("E♭ major", 2), ("mix d# maj", 2), ("e flat major", 2), ("Gbm", 4)]:
        browser.type("#words", typed)
        assert browser.texts(".name") == [f"A mix {number}"], typed


def test_the_index_filters_by_kind_plays_and_keeps_its_order_after_back(browser, out):
    browser.open(out / "index.html")
    browser.click("th button", 1)
    order = browser.texts(".name")
    assert order[0] == "kick.wav"
    browser.click("td a", across=0.05, follows_link=True)
    browser.go_back()
    assert browser.texts(".name") == order
    browser.click(".play", 1)
    browser.wait_for("audio.currentTime > 0 && !audio.paused && audio.src.includes('slow.wav')")
    browser.click(".play", 1)
    assert browser.value("audio.paused")
    browser.value("kind.value = 'one-shot'; dispatchEvent(new Event('input'))")
    assert browser.texts(".name") == ["kick.wav"]


def test_a_phone_shows_tempo_and_key(browser, out):
    with on_screen(browser, 360, 700):
        browser.open(out / "index.html")
        seen = "[...headings.children].filter((it) => it.checkVisibility()).map((it) => it.textContent)"
        assert browser.value(seen) == ["File", "Tempo", "Key"]
        assert browser.value("document.documentElement.scrollWidth") <= 360
