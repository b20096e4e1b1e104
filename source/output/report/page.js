// Fills the report from `data`. Names from the user go into the page only as text.
"use strict";

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function addTable(parent, rows) {
  if (rows.length === 0) return;
  const table = add(parent, "table"), head = add(table, "tr");
  Object.keys(rows[0]).forEach((key) => add(head, "th", key.replaceAll("_", " ")));
  for (const row of rows) {
    const line = add(table, "tr");
    Object.values(row).forEach((value) => add(line, "td", [value].flat().map(short).join(", ")));
  }
}

function addPlot(title, xLabel, series, { type = "scatter", labels, scale = "linear" } = {}) {
  if (series.length === 0) return;
  const colours = ["#2a6fb0", "#c22a2a", "#2a9d6a", "#d99a00", "#7a4fb0", "#555555", "#2aa7c0", "#b0607a"];
  const shown = series.slice(0, 3 * colours.length);
  if (shown.length < series.length) title += ` (${shown.length} of ${series.length}; see history.csv)`;
  const ticks = { callback: (value) => short(+value.toPrecision(3)), maxTicksLimit: 9 };
  new Chart(add(add(element("plots"), "div"), "canvas"), {
    type,
    data: {
      labels,
      datasets: shown.map((line, i) => ({
        ...line, showLine: true, borderColor: colours[i % colours.length], backgroundColor: colours[i % colours.length],
        borderDash: [[], [6, 3], [2, 2]][Math.floor(i / colours.length)], borderWidth: 2, pointRadius: line.data.length > 40 ? 0 : 2.5,
      })),
    },
    options: {
      animation: false, maintainAspectRatio: false,
      plugins: { title: { display: true, text: title }, legend: { display: type !== "bar" } },
      scales: { x: { title: { display: true, text: xLabel }, ...(labels ? {} : { type: scale, ticks }) }, y: { type: scale, ticks } },
    },
  });
}

function plotHistory({ columns, rows }) {
  if (rows.length < 2) return;
  const values = (name) => rows.map((row) => row[columns.indexOf(name)] ?? 0);
  const size = (name) => values(name).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const line = (x, y) => {
    const ys = values(y);
    return { label: y.replaceAll("_", " "), data: values(x).map((value, i) => ({ x: value, y: ys[i] })) };
  };
  // Columns that hold only round-off beside the others of their kind are left out.
  // An interface's force has columns like a support's, but no prescribed motion beside them.
  const isOfInterface = (name) => /\.f[xyz]$/.test(name) && !columns.includes(name.replace(/f(.)$/, "d$1"));
  const named = (pattern, ofInterfaces = false) => {
    const names = columns.filter((name) => pattern.test(name) && isOfInterface(name) === ofInterfaces), most = Math.max(...names.map(size));
    return names.filter((name) => size(name) > 1e-4 * most);
  };
  addPlot("Load against displacement", "displacement of the support",
    named(/\.d[xyz]$/).map((name) => line(name, name.replace(/d(.)$/, "f$1"))));
  // Where forces drive the model, a probe's motion stands against the sum of the reactions.
  if (named(/\.d[xyz]$/).length === 0)
    addPlot("Load against displacement", "displacement of the probe", named(/\.u[xyz]$/).flatMap((name) => {
      const forces = named(/\.f[xyz]$/).filter((force) => force.at(-1) === name.at(-1)).map(values);
      const data = values(name).map((x, i) => ({ x, y: forces.reduce((sum, force) => sum - force[i], 0) }));
      return forces.length > 0 ? [{ label: name, data }] : [];
    }));
  for (const [title, pattern, ofInterfaces] of [["Reactions", /\.f[xyz]$/], ["Probe displacements", /\.u[xyz]$/], ["Energies", /^[a-z]+_(work|energy|dissipation)$/],
    ["Failed and contact area", /\.(failed|contact)_area$/], ["Contact pressure", /\.(mean|max)_pressure$/],
    ["Interface forces", /\.f[xyz]$/, true]])
    addPlot(title, "time", named(pattern, ofInterfaces).map((name) => line("time", name)));
}

function showStep(step) {
  const parent = element("results"), entries = (key) => Object.entries(step[key] ?? {});
  add(parent, "h3", `Step ${step.name} (${step.type}, ${step.solver} solver)`);
  const figures = ["estimated_error", "increments", "newton_iterations", "linear_iterations", "strain_energy", "displacement_min", "displacement_max"];
  addTable(parent, [Object.fromEntries(figures.filter((key) => key in step).map((key) => [key, step[key]]))]);
  if (step.peak) {
    const { von_mises, ...place } = step.peak;
    addTable(parent, [{ "peak von Mises stress": von_mises, ...place }]);
  }
  addTable(parent, entries("checks").map(([name, { passed, value, limit }]) =>
    ({ check: name.replaceAll("_", " "), verdict: passed ? "passed" : "FAILED, see the warning", value, limit })));
  addTable(parent, entries("reactions").map(([support, force]) => ({ support, force })));
  addTable(parent, entries("probes").map(([probe, values]) => ({ probe, ...values })));
  addTable(parent, entries("interfaces").map(([name, values]) => ({ interface: name, ...values })));
  addTable(parent, (step.modes ?? []).map((values, i) => ({ mode: i + 1, ...values })));
  addTable(parent, (step.cycles ?? []).map((values, i) => ({ cycle: i + 1, ...values })));
  if (step.frequencies)
    addPlot("Frequencies", "mode", [{ data: step.frequencies }], { type: "bar", labels: step.frequencies.map((_, i) => i + 1) });
  if (step.cycles)
    addPlot("Adaptive convergence", "unknowns",
      [{ label: "estimated error", data: step.cycles.map((cycle) => ({ x: cycle.dofs, y: cycle.estimated_error })) }], { scale: "logarithmic" });
}

function showReport({ summary, model, history, parameters, views }) {
  const warn = (text) => (add(element("warnings"), "p", text).className = "warning");
  const { total, ...phases } = summary.seconds;
  document.title = element("title").textContent = model.file.split("/").pop();
  element("status").textContent = `Status: ${summary.status}. Starcell ${summary.version} on ${summary.ranks} rank${summary.ranks > 1 ? "s" : ""}, ` +
    `${total.toFixed(1)} s, ${Math.round(summary.peak_memory_mb)} MB.`;
  summary.warnings.forEach(warn);
  summary.steps.forEach(showStep);
  plotHistory(history);
  addPlot("Seconds in each phase", "", [{ data: Object.values(phases) }], { type: "bar", labels: Object.keys(phases) });
  [[summary.mesh], model.materials, model.interfaces, model.conditions].forEach((rows) => addTable(element("model"), rows));
  element("parameters").textContent = parameters;
  const drawable = Object.entries(views).filter(([, view]) => view.triangles !== "");
  try {
    element("viewer").hidden = drawable.length === 0;
    if (drawable.length > 0) showViews(Object.fromEntries(drawable));
  } catch (error) {
    element("viewer").hidden = true;
    warn("The 3D view needs WebGL: " + error.message);
  }
}

showReport(data);
