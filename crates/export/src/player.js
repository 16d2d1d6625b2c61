
// Playback, with a cursor on the timeline and the chart.

const audio = element("audio");
// Encoders pad a file by less than this.
const SAME_LENGTH_SECONDS = 0.5;
// The bar and the chord that are marked.
let playing = [];

function isInSight(node) {
  const box = node.getBoundingClientRect();
  return box.bottom > 0 && box.top < innerHeight;
}

function showPosition() {
  const [scroller, cursor] = [element("scroller"), element("cursor")];
  const left = GUTTER + audio.currentTime * pixelsPerSecond;
  const isInView = () => left >= scroller.scrollLeft + GUTTER && left <= scroller.scrollLeft + scroller.clientWidth;
  if (!audio.paused && !isInView()) scroller.scrollLeft = left - GUTTER - 8;
  cursor.hidden = audio.hidden || !isInView();
  cursor.style.left = `${left - 1}px`;
  // A seek to a bar line may land a hair before it.
  const seconds = audio.currentTime + 0.001;
  const cell = audio.hidden ? null : cells.findLast((cell) => cell.start <= seconds && seconds < cell.end);
  const chord = cell?.chords.findLast((chord, n) => chord.start <= seconds || n === 0);
  const [lastCell, lastChord] = playing;
  if (cell === lastCell && chord === lastChord) return;
  playing.forEach((marked) => marked?.node.classList.remove("now"));
  playing = [cell, chord];
  playing.forEach((marked) => marked?.node.classList.add("now"));
  // Whoever has scrolled away, to the timeline perhaps, is left there.
  if (cell && !audio.paused && (!lastCell || isInSight(lastCell.node))) cell.node.scrollIntoView({ block: "nearest" });
}

function follow() {
  showPosition();
  if (!audio.paused) requestAnimationFrame(follow);
}

// It fails if it is paused again before it has begun.
const play = () => audio.play().catch(() => {});

function seek(seconds) {
  if (!audio.hidden) audio.currentTime = Math.max(0, Math.min(seconds, report.duration));
}

// Tries each place where the audio may be, and then asks for it.
function tryNextSource() {
  const wasChosen = audio.src.startsWith("blob:");
  audio.hidden = true;
  if (data.audio.length) {
    audio.src = data.audio.shift();
    return;
  }
  ask(wasChosen
    ? "This browser cannot play that file. Choose another:"
    : "To listen, put the audio beside this page, in a form that this browser plays, or choose it:");
}

function ask(text, isWarning = false) {
  element("chooser").hidden = !text;
  Object.assign(element("why"), { textContent: text, className: isWarning ? "warning" : "" });
}

// A file that was chosen can always be changed.
function checkSource() {
  const chosen = element("file").files[0]?.name;
  if (Math.abs(audio.duration - report.duration) > SAME_LENGTH_SECONDS) {
    const lengths = `${clock(audio.duration)}, and this song ${clock(report.duration)}`;
    ask(`${chosen ?? "That audio"} seems to be another recording: it lasts ${lengths}. Choose another:`, true);
  } else {
    ask(chosen ? `Playing ${chosen}. Or choose another:` : "");
  }
}

audio.addEventListener("error", tryNextSource);
audio.addEventListener("loadedmetadata", () => {
  audio.hidden = false;
  checkSource();
  document.body.classList.add("playable");
  showPosition();
});
audio.addEventListener("play", () => {
  if (!isInSight(element("scroller"))) playing[0]?.node.scrollIntoView({ block: "nearest" });
  follow();
});
audio.addEventListener("timeupdate", showPosition);
element("file").addEventListener("change", ({ target }) => {
  if (target.files.length) audio.src = URL.createObjectURL(target.files[0]);
});
element("timeline").addEventListener("click", ({ offsetX }) => {
  if (offsetX >= GUTTER) seek((offsetX - GUTTER + element("scroller").scrollLeft) / pixelsPerSecond);
});
for (const cell of cells) {
  cell.node.addEventListener("click", () => {
    seek(cell.start);
    if (!audio.hidden) play();
  });
}
for (const type of ["keydown", "keyup"]) {
  addEventListener(type, (event) => {
    if (event.code !== "Space" || audio.hidden || event.target === audio) return;
    event.preventDefault();
    if (type === "keydown" && !event.repeat) audio.paused ? play() : audio.pause();
  });
}
element("timeline").addEventListener("drawn", showPosition);
tryNextSource();
