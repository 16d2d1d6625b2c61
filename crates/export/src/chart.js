
// The chord chart: a cell for each bar, in sections.

function showCell(grid, cell) {
  cell.node = add(grid, "button", "", "bar");
  cell.node.title = clock(cell.start);
  const heading = add(cell.node, "small", cell.number ?? clock(cell.start));
  for (const change of cell.changes) add(heading, "b", signs(change));
  for (const chord of cell.chords) {
    chord.node = add(cell.node, "span", signs(chord.symbol), chord.isHeld ? "held" : "chord");
    chord.node.style.flexGrow = 10 * Math.max(chord.end - chord.start, 0);
  }
  if (!cell.chords.length) add(cell.node, "span", "N.C.", "held");
}

for (const part of data.chart) {
  const section = add(element("chart"), "section", "", part.role ?? "");
  add(section, "h2", `${part.title ?? "Chords"} · ${clock(part.cells[0].start)}`);
  const grid = add(section, "div", "", "bars");
  part.cells.forEach((cell) => showCell(grid, cell));
}

const cells = data.chart.flatMap((part) => part.cells);
