"use strict";
// Draws the chosen member's statement. It uses the helpers of report.js.

function added(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function addTable(parent, [header, ...rows]) {
  const table = added(added(parent, "div", { className: "scroll" }), "table");
  [header, ...rows].forEach((cells, row) => {
    const line = added(table, "tr", { className: cells[0] === "Total" && row === rows.length ? "total" : "" });
    cells.forEach((cell, at) => added(line, row ? "td" : "th", { textContent: cell, className: at ? "number" : "" }));
  });
}

function drawCashFlows(element, flows) {
  const bars = flows.map(([item, y], at) => ({ type: "bar", name: text(item), y, marker: marker(at) }));
  let sum = 0;
  const sums = flows[0][1].map((_, year) => (sum += flows.reduce((total, [, y]) => total + y[year], 0)));
  const line = { name: "sum so far", y: sums, yaxis: "y2", mode: "lines", line: { color: "#1c2530" } };
  const panels = { yaxis: axis(data.currency, { domain: [0.4, 1] }), yaxis2: axis("Sum", { domain: [0, 0.32], rangemode: "tozero" }) };
  draw(element, [...bars, line], { height: 360, barmode: "relative", xaxis: axis("Year", { anchor: "y2" }), ...panels });
}

function drawStatement() {
  const [deal, members] = data.statements[byId("deal").value], own = members[byId("signer").value];
  const sheet = byId("sheet");
  sheet.querySelectorAll(".chart").forEach((chart) => Plotly.purge(chart));
  sheet.replaceChildren();
  added(sheet, "h3", { textContent: own.name });
  added(sheet, "p", { className: "note", textContent: [document.title, deal].filter(Boolean).join(": ") });
  own.sentences.forEach((textContent) => added(sheet, "p", { textContent }));
  const tables = added(sheet, "div", { className: "tables" });
  own.tables.forEach((table) => addTable(tables, table));
  if (own.notes) added(sheet, "p", { className: "note", textContent: own.notes });
  if (!own.flows.length) return;
  added(sheet, "h4", { textContent: `What it gains each year, ${own.baseline}` });
  drawCashFlows(added(sheet, "div", { className: "chart" }), own.flows);
}

if (data.statements.length) {
  fill("deal", data.statements.map(([deal]) => deal), drawStatement);
  fill("signer", data.statements[0][1].map((own) => own.name), drawStatement);
  byId("print").addEventListener("click", () => {
    document.body.classList.add("one-statement");
    window.print();
  });
  addEventListener("afterprint", () => document.body.classList.remove("one-statement"));
  drawStatement();
}
