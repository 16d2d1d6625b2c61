"""The HTML pages, clicked through in a real browser."""

import json
import shutil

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
        trackglean("analyze", music, "--out", out, "--format", "html,json", status=1)
    return out


def test_the_index_sorts_filters_and_links(browser, out):
    def names():
        return [name[:7] for name in browser.texts("td:first-child > :first-child")]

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
    assert [heading.split()[0] for heading in browser.texts("h2")].count("Refrain") == len(report["refrains"]) == 2
    bright_lanes = """[[26, 22], [86, 144], [240, 270], [520, 140]].map(([top, height]) =>
        timeline.getContext('2d').getImageData(80, top, timeline.width - 80, height).data
          .filter((value, n) => n % 4 < 3 && value > 110).length > 500)"""
    assert browser.value(bright_lanes) == [True] * 4

    browser.wait_for("!audio.hidden")
    # So slowly that it is still playing, however long the machine takes to press a key.
    browser.value("audio.playbackRate = 0.0625; onclick = () => (window.began ??= audio.currentTime)")
    browser.click(".refrain .bar")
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
    browser.choose_file("#file", ROOT / "tests" / "fixtures" / "kick.wav")
    browser.wait_for("!audio.hidden && chooser.hidden")
    shutil.copy(ROOT / "tests" / "fixtures" / "kick.wav", page.parent)
    browser.open(page)
    browser.wait_for("!audio.hidden")
