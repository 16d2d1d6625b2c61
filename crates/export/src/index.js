
const compareText = new Intl.Collator(undefined, { numeric: true }).compare;
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const keyOf = (row) => row.key && `${row.camelot} · ${signs(row.key)}`;
const kindOf = (row) => row.kind && [row.kind, row.drum, row.bars && `${row.bars} × ${row.metre}`].filter(Boolean).join(" · ");

// Files of one name are told apart by the names of their reports.
const uses = new Map();
data.forEach(({ name }) => uses.set(name, (uses.get(name) ?? 0) + 1));
const nameOf = ({ name, stem }) => (uses.get(name) > 1 && !name.startsWith(stem) ? `${name} (${stem})` : name);

// Keys sort around the Camelot wheel, so that neighbours mix.
const COLUMNS = [
  { name: "File", value: nameOf },
  { name: "Length", value: (row) => row.duration, shown: clock, style: "number minor" },
  { name: "Kind", value: kindOf, style: "short minor" },
  { name: "Tempo", value: (row) => row.tempo, shown: (bpm) => bpm.toFixed(1), style: "number" },
  { name: "Key", value: keyOf, style: "short" },
  { name: "Instruments", value: (row) => row.instruments.replaceAll(";", ",") || null, style: "minor" },
  { name: "Drum hits", value: (row) => row.drum_hits, style: "number extra" },
  { name: "Notes", value: (row) => row.notes, style: "number extra" },
];

// As people type one: "A minor", "e flat maj", "F#m".
const KEY = /(?<!\S)([a-g]) ?(#|♯|sharp|b|♭|flat)? ?(major|maj|minor|min|m)(?!\S)/;

// The same for keys that sound the same.
function soundOf([, letter, sign = "", mode]) {
  const semitones = "c d ef g a b".indexOf(letter) + (/#|♯|sharp/.test(sign) ? 1 : sign ? 11 : 0);
  return `${semitones % 12} ${mode.startsWith("maj")}`;
}

// A key among the words must be the file's, or stand in its name.
function wordFilter() {
  const typed = plain(element("words").value).replace(/\s+/g, " ");
  const key = typed.match(KEY);
  const words = typed.replace(KEY, "").split(" ");
  const hasKey = (row) => row.keySound === soundOf(key) || row.text.replace(/[^\p{L}\d#♯♭]+/gu, " ").includes(` ${key[0]} `);
  return (row) => words.every((word) => row.text.includes(word)) && (!key || hasKey(row));
}

let playingButton = null;

function play(row, button) {
  const audio = element("audio");
  audio.pause();
  playingButton?.setAttribute("aria-pressed", false);
  playingButton = button === playingButton ? null : button;
  if (!playingButton) return;
  button.setAttribute("aria-pressed", true);
  audio.onended = () => play(row, button);
  audio.onerror = () => {
    play(row, button);
    add(button.parentNode, "div", "It has moved, or this browser cannot play it.", "warning");
    button.disabled = true;
  };
  audio.src = `${row.audio}#t=${row.kind === "track" ? (row.preview_start ?? 0) : 0}`;
  // It fails where the error above has been shown, or when another file was started first.
  audio.play().catch(() => {});
}

function lineOf(row) {
  const line = document.createElement("tr");
  const first = add(line, "td");
  if (row.audio) {
    const button = Object.assign(add(first, "button", "", "play"), { ariaLabel: `Play ${nameOf(row)}` });
    button.addEventListener("click", () => play(row, button));
  }
  const name = add(first, row.page ? "a" : "span", nameOf(row), "name");
  if (row.page) name.href = row.page;
  for (const trouble of [row.warnings, row.error].filter(Boolean)) add(first, "div", trouble, "warning");
  for (const { value, shown = String, style } of COLUMNS.slice(1)) {
    add(line, "td", value(row) === null ? "–" : shown(value(row)), style);
  }
  return line;
}

function show() {
  const hasWords = wordFilter();
  const [slowest, fastest] = ["slowest", "fastest"].map((id) => element(id).valueAsNumber);
  const admits = (row) =>
    hasWords(row) &&
    ["", row.kind].includes(element("kind").value) &&
    ["", keyOf(row)].includes(element("key").value) &&
    ((isNaN(slowest) && isNaN(fastest)) ||
      (row.tempo !== null && !(row.tempo + 0.5 < slowest) && !(row.tempo - 0.5 > fastest)));
  const [admitted, lines] = [data.filter(admits), document.createDocumentFragment()];
  admitted.forEach((row) => lines.append(row.line));
  element("rows").replaceChildren(lines);
  element("count").textContent = `${admitted.length} of ${data.length} files`;
}

// What is unknown comes last either way.
function sortBy({ name, value, heading }, sign) {
  // Back then finds it as it was left.
  history.replaceState({ name, sign }, "");
  COLUMNS.forEach((column) => column.heading.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  data.sort((first, second) => {
    const [a, b] = [value(first), value(second)];
    if (a === null || b === null) return (a === null) - (b === null);
    return sign * (typeof a === "number" ? a - b : compareText(a, b));
  });
  show();
}

for (const row of data) {
  row.line = lineOf(row);
  row.text = plain(["", nameOf(row), row.instruments, row.camelot, row.kind, row.drum, row.key && signs(row.key), row.key, ""].join(" "));
  row.keySound = row.key && soundOf(plain(row.key).match(KEY));
}
for (const column of COLUMNS) {
  column.heading = add(element("headings"), "th", "", column.style);
  add(column.heading, "button", column.name).addEventListener("click", () => {
    sortBy(column, column.heading.ariaSort === "ascending" ? -1 : 1);
  });
}
[...new Set(data.map(keyOf))].filter(Boolean).sort(compareText).forEach((key) => add(element("key"), "option", key));
[...new Set(data.map((row) => row.kind))].filter(Boolean).sort().forEach((kind) => add(element("kind"), "option", kind));
addEventListener("input", show);
// Going back to the page restores the fields after this script has run.
addEventListener("pageshow", () => setTimeout(show));
sortBy(COLUMNS.find(({ name }) => name === history.state?.name) ?? COLUMNS[0], history.state?.sign ?? 1);
