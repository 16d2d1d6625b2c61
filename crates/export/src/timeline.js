
// The timeline: bars, sections, chords, chromagram, notes and drums.

const GUTTER = 76;
const HEIGHT = 678;
const MUTED = "#97a1b2";
const COLOURS = ["#56b4e9", "#e69f00", "#2fc9a0", "#e58fc0", "#f0e442", "#ef5a45", "#9d8cff", "#e8ebf0", "#8fbf3f",
  "#b08968", "#2f7fe0", "#c84fd8"];
const DRUMS = ["cymbal", "hihat", "tom", "snare", "kick"];
const NAMES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];

const chroma = atob(data.chroma);
const played = new Set(report.notes.map((note) => note.instrument));
const players = [...new Set([...report.instruments.map((found) => found.name), ...played])].filter((it) => played.has(it));
const lowest = report.notes.reduce((low, note) => Math.min(low, note.midi), 48) - 1;
const highest = report.notes.reduce((high, note) => Math.max(high, note.midi), 72) + 1;
const chords = report.chords.map((chord, n) => ({ ...chord, symbol: signs(data.symbols[n]) }));
const colours = new Map(players.map((player, n) => [player, COLOURS[n] ?? `hsl(${n * 137.5} 45% 62%)`]));

let pixelsPerSecond = 1;
// Those whose notes are drawn.
let shownPlayers = players;

function showLegend() {
  const buttons = players.map((player) => {
    const sure = report.instruments.some((found) => found.name === player && found.sure);
    const button = add(element("legend"), "button", `■ ${player ?? "notes"}${sure || !player ? "" : "?"}`);
    button.style.color = colours.get(player);
    button.title = "Show it alone, or all again";
    button.addEventListener("click", () => {
      const isAlone = button.ariaPressed !== "true";
      buttons.forEach((other) => (other.ariaPressed = String(isAlone && other === button)));
      shownPlayers = isAlone ? [player] : players;
      draw();
    });
    return button;
  });
}

// The playhead stays where it is on the screen, or if that is out of sight, the middle does.
function zoom() {
  const scroller = element("scroller");
  const room = scroller.clientWidth - GUTTER;
  // In print, it has no width.
  if (room < GUTTER) return;
  const playhead = element("audio").currentTime * pixelsPerSecond - scroller.scrollLeft;
  const pivot = playhead > 0 && playhead < room ? playhead : room / 2;
  const seconds = (scroller.scrollLeft + pivot) / pixelsPerSecond;
  const whole = (room - 8) / Math.max(report.duration, 1);
  pixelsPerSecond = whole * Math.max(1, 250 / whole) ** Number(element("zoom").value);
  element("extent").style.width = `${GUTTER + pixelsPerSecond * report.duration}px`;
  scroller.scrollLeft = seconds * pixelsPerSecond - pivot;
  draw();
}

function draw() {
  const [canvas, scroller] = [element("timeline"), element("scroller")];
  const width = scroller.clientWidth;
  Object.assign(canvas, { width: width * devicePixelRatio, height: HEIGHT * devicePixelRatio });
  Object.assign(canvas.style, { width: `${width}px`, height: `${HEIGHT}px` });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";

  const x = (seconds) => GUTTER + seconds * pixelsPerSecond - scroller.scrollLeft;
  const text = (words, left, y, colour) => {
    pen.fillStyle = colour;
    pen.fillText(words, left, y);
  };
  const box = (start, end, top, height, colour, label) => {
    if (x(end) < 0 || x(start) > width) return;
    pen.fillStyle = colour;
    pen.fillRect(x(start), top, Math.max(x(end) - x(start) - (label ? 1 : 0), 1), height);
    const left = Math.max(x(start), GUTTER);
    if (label && pen.measureText(label).width + 6 < x(end) - left) text(label, left + 4, top + height / 2, "#e8ebf0");
  };

  const step = [1, 2, 5, 10, 30, 60, 300, 1800, 7200].find((seconds) => seconds * pixelsPerSecond > 60);
  for (let time = 0; time < report.duration; time += step) text(clock(time), x(time), 12, MUTED);
  const barsPerNumber = 2 ** Math.max(0, Math.ceil(Math.log2((32 * data.bars.length) / (report.duration * pixelsPerSecond))));
  for (const [start, number] of data.bars.filter(([, number]) => (number - 1) % barsPerNumber === 0)) {
    box(start, start, 23, HEIGHT, "#3a4354");
    text(number, x(start) + 4, 31, "#e8ebf0");
  }
  report.sections.forEach((it, n) => box(it.start, it.end, 44, 22, it.role === "chorus" ? "#7a5a12" : "#33405a", data.titles[n]));
  chords.filter((chord) => chord.label !== "N").forEach((it) => box(it.start, it.end, 72, 24, "#2d3646", it.symbol));

  const stride = Math.ceil(1 / (pixelsPerSecond * data.chromaSeconds));
  for (let column = 0; column < chroma.length / 12; column += stride) {
    const [start, end] = [column * data.chromaSeconds, (column + stride) * data.chromaSeconds];
    if (x(end) < 0 || x(start) > width) continue;
    for (let row = 0; row < 12; row++) {
      const strength = (chroma.charCodeAt(12 * column + row) / 200) ** 2;
      box(start, end, 104 + (11 - row) * 12, 11, `rgba(120, 200, 255, ${strength})`);
    }
  }
  const keyHeight = 270 / (highest - lowest + 1);
  const noteTop = (midi) => 258 + (highest - midi) * keyHeight;
  for (const note of report.notes.filter((note) => shownPlayers.includes(note.instrument))) {
    box(note.start, note.end - 0.01, noteTop(note.midi), keyHeight - 0.5, colours.get(note.instrument));
  }
  for (const hit of report.drums) {
    const height = 4 + 20 * hit.velocity;
    box(hit.time, hit.time + 0.03, 564 + DRUMS.indexOf(hit.class) * 27 - height, height, "#e8ebf0");
  }
  report.gaps.forEach((gap) => box(gap.start, gap.end, 24, HEIGHT, "rgba(239, 122, 69, .25)", "Gap"));

  pen.fillStyle = "#181c24";
  pen.fillRect(0, 0, GUTTER - 2, HEIGHT);
  Object.entries({ Bars: 31, Form: 55, Chords: 84 }).forEach(([name, y]) => text(name, 10, y, MUTED));
  NAMES.forEach((name, row) => text(name, 44, 110 + (11 - row) * 12, MUTED));
  for (let midi = 12 * Math.ceil(lowest / 12); midi <= highest; midi += 12) text(`C${midi / 12 - 1}`, 44, noteTop(midi) + keyHeight / 2, MUTED);
  DRUMS.forEach((name, row) => text(name, 10, 554 + row * 27, MUTED));
  canvas.dispatchEvent(new Event("drawn"));
}

showLegend();
zoom();
element("zoom").addEventListener("input", zoom);
element("scroller").addEventListener("scroll", draw);
// The page's own scroll bar may come after the chart.
new ResizeObserver(zoom).observe(element("scroller"));
