
// The facts, and the links to the song's other files.

const report = data.report;

function showFacts() {
  document.title = element("source").textContent = report.source;
  element("warnings").textContent = report.warnings.join("; ");
  const facts = {
    Kind: data.kind && signs(data.kind),
    Instruments: data.instruments.join(", "),
    Key: report.key && `${signs(report.key)} · ${report.camelot}`,
    Tempo: report.tempo && [`${report.tempo.toFixed(1)} bpm`, report.metre].filter(Boolean).join(" · "),
    Tuning: report.tuning_hz && `${report.tuning_hz.toFixed(0)} Hz`,
    Length: report.duration < 10 ? `${report.duration.toFixed(2)} s` : clock(report.duration),
  };
  for (const [name, value] of Object.entries(facts).filter(([, value]) => value)) {
    const fact = add(element("facts"), "div", "");
    add(fact, "dt", name);
    add(fact, "dd", value);
  }
  for (const [name, url] of data.links) add(element("links"), "a", name).href = url;
}

showFacts();
