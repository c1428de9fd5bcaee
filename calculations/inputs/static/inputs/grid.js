// The typing grid's conveniences: running totals, last month's figures, keys, pasting and undo. The server checks all.
"use strict";

(() => {
  const form = document.getElementById("grid");
  const body = form.querySelector("tbody");
  const status = document.getElementById("grid-status");
  const undoButton = document.getElementById("grid-undo");
  const { columns, monthColumn, month, before, mostRows } = JSON.parse(document.getElementById("grid-data").textContent);
  const undoable = [];
  let unsent = "unsent" in form.dataset;

  const rows = () => [...body.rows];
  const fieldsOf = (row) => [...row.querySelectorAll("input, select")];
  const valuesOf = (row) => fieldsOf(row).map((field) => field.value);
  const blankValues = () => columns.map(({ name }) => (name === monthColumn ? month : ""));
  const isBlank = (row) => valuesOf(row).every((value, at) => !value.trim() || columns[at].name === monthColumn);
  const plain = (text) => (text ?? "").trim().toLowerCase();
  const letters = (text) => plain(text).replace(/[^a-z0-9]/g, "");
  const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

  // Money is never a float: a figure is its digits and its number of places. Null if it is not a plain figure.
  function parse(text) {
    let rest = text.replace(/[$\s]/g, "").replace("−", "-");
    if (rest === "-") return { digits: 0n, places: 0 };
    const credit = rest.match(/^\((.*)\)$|^-(.*)$|^(.*)(?:-|cr)$/i);
    if (credit) rest = credit[1] ?? credit[2] ?? credit[3];
    if (!/^(?:[1-9]\d{0,2}(?:,\d{3})+|\d*)(?:\.\d*)?$/.test(rest) || !/\d/.test(rest)) return null;
    const [whole, fraction = ""] = rest.replaceAll(",", "").split(".");
    return { digits: BigInt(whole + fraction) * (credit ? -1n : 1n), places: fraction.length };
  }

  function sum(figures) {
    const places = Math.max(0, ...figures.map((figure) => figure.places));
    const digits = figures.reduce((total, figure) => total + figure.digits * 10n ** BigInt(places - figure.places), 0n);
    return { digits, places };
  }

  function shown({ digits, places }) {
    const text = String(digits < 0n ? -digits : digits).padStart(places + 1, "0");
    const whole = BigInt(text.slice(0, text.length - places)).toLocaleString("en-US");
    return (digits < 0n ? "-" : "") + whole + (places ? `.${text.slice(-places)}` : "");
  }

  function showTotals() {
    for (const cell of form.querySelectorAll("[data-total]")) {
      const at = columns.findIndex(({ name }) => name === cell.dataset.total);
      const figures = rows().map((row) => valuesOf(row)[at]).filter((text) => text.trim()).map(parse);
      const unread = figures.filter((figure) => !figure).length;
      cell.textContent = figures.length > unread ? shown(sum(figures.filter(Boolean))) : "—";
      if (unread) cell.appendChild(document.createElement("small")).textContent = `without ${count(unread, "unclear cell")}`;
    }
  }

  function showLastMonth() {
    const unmatched = [...before];
    for (const row of rows()) {
      const values = valuesOf(row);
      const at = unmatched.findIndex((earlier) =>
        columns.every(({ name, label }, place) => !label || plain(earlier[name]) === plain(values[place])));
      const [earlier] = at < 0 ? [] : unmatched.splice(at, 1);
      for (const cell of row.querySelectorAll("[data-before]")) {
        const figure = earlier?.[cell.dataset.before];
        cell.textContent = figure ? `${form.dataset.earlier}: ${shown(parse(figure))}` : "";
      }
    }
  }

  function fill(field, text) {
    if (field.tagName === "SELECT") {
      // A choice that is not on the list is kept, so that it is seen and refused rather than lost.
      const option = [...field.options].find(({ value }) => letters(value) === letters(text));
      field.value = (option ?? field.appendChild(new Option(text, text))).value;
    } else {
      field.value = text;
    }
    clearError(field);
  }

  function clearError(field) {
    for (const name of ["aria-invalid", "aria-describedby"]) field.removeAttribute(name);
    field.parentElement.querySelector(".errorlist")?.remove();
  }

  function addRow() {
    if (body.rows.length >= mostRows) return null;
    const row = body.appendChild(body.lastElementChild.cloneNode(true));
    const values = blankValues();
    fieldsOf(row).forEach((field, at) => fill(field, values[at]));
    return row;
  }

  function refresh() {
    if (!isBlank(body.lastElementChild)) addRow();
    rows().forEach((row, index) => {
      row.classList.toggle("blank", isBlank(row));
      fieldsOf(row).forEach((field, at) => {
        field.name = `r${index}-${columns[at].name}`;
        field.id = `id_${field.name}`;
        field.setAttribute("aria-label", `${columns[at].words}, row ${index + 1}`);
      });
      row.querySelector("[data-remove]").setAttribute("aria-label", `Remove row ${index + 1}`);
    });
    form.elements.size.value = body.rows.length;
    showTotals();
    showLastMonth();
  }

  function undoably(change) {
    undoable.push(rows().map(valuesOf));
    status.textContent = change();
    undoButton.hidden = false;
    unsent = true;
    refresh();
  }

  function undo() {
    const earlier = undoable.pop();
    while (body.rows.length > earlier.length) body.lastElementChild.remove();
    while (body.rows.length < earlier.length) addRow();
    rows().forEach((row, index) => fieldsOf(row).forEach((field, at) => fill(field, earlier[index][at])));
    status.textContent = "Undone.";
    undoButton.hidden = !undoable.length;
    refresh();
    focus(body.rows[0], firstFigure());
  }

  function removeRow(row, at) {
    undoably(() => {
      if (!row.nextElementSibling) addRow();
      const next = row.nextElementSibling ?? row.previousElementSibling;
      const number = row.sectionRowIndex + 1;
      row.remove();
      focus(next, at);
      return `Row ${number} was removed.`;
    });
  }

  function focus(row, at) {
    const field = row && fieldsOf(row)[at];
    field?.focus();
    field?.select?.();
  }

  const firstFigure = () => Math.max(0, columns.findIndex(({ numeric }) => numeric));

  // A spreadsheet copies cells between tabs, and quotes one that holds a tab, a quote or a new line.
  function copiedCells(text) {
    const lines = [[]];
    for (const [, quoted, bare, end] of text.matchAll(/(?:"((?:[^"]|"")*)"(?=[\t\r\n]|$)|([^\t\r\n]*))(\t|\r\n?|\n|$)/g)) {
      lines.at(-1).push((quoted?.replaceAll('""', '"') ?? bare).replace(/\s+/g, " ").trim());
      if (!end) break;
      if (end !== "\t") lines.push([]);
    }
    while (lines.length && !lines.at(-1).some(Boolean)) lines.pop();
    return lines;
  }

  function paste(lines, row, at) {
    const named = lines[0].map((heading) => columns.findIndex(({ name }) => letters(name) === letters(heading)));
    const hasHeadings = lines.length > 1 && named.every((place) => place >= 0);
    const places = hasHeadings ? named : lines[0].map((_, offset) => at + offset);
    const data = hasHeadings ? lines.slice(1) : lines;
    if (data.some((line) => line.some((text, offset) => text && !(places[offset] < columns.length)))) {
      status.textContent = "Nothing was pasted: the cells are wider than the grid. Start further left, or copy fewer columns.";
    } else if (row.sectionRowIndex + data.length > mostRows) {
      status.textContent = `Nothing was pasted: the grid takes ${mostRows} rows. Paste them on the upload page instead.`;
    } else {
      undoably(() => {
        data.forEach((line, down) => {
          const fields = fieldsOf(body.rows[row.sectionRowIndex + down] ?? addRow());
          line.forEach((text, offset) => fields[places[offset]] && fill(fields[places[offset]], text));
        });
        return `Pasted ${count(data.length, "row")}.`;
      });
    }
  }

  function placeOf(field) {
    const row = field.closest?.("#grid tbody tr");
    return row && field.matches("input, select") ? [row, fieldsOf(row).indexOf(field)] : [];
  }

  document.addEventListener("paste", (event) => {
    const [row, at] = placeOf(document.activeElement);
    const lines = copiedCells(event.clipboardData.getData("text/plain"));
    if (!row || lines.flat().length < 2) return;
    event.preventDefault();
    paste(lines, row, at);
  });

  body.addEventListener("keydown", (event) => {
    const [row, at] = placeOf(event.target);
    if (!row || event.isComposing) return;
    const hasOwnArrows = event.target.matches("select, [list]");
    const steps = { Enter: event.shiftKey ? -1 : 1, ...(hasOwnArrows ? {} : { ArrowDown: 1, ArrowUp: -1 }) };
    if (event.key === "Delete" && event.ctrlKey) removeRow(row, at);
    else if (event.key in steps) focus(body.rows[row.sectionRowIndex + steps[event.key]], at);
    else return;
    event.preventDefault();
  });

  body.addEventListener("input", ({ target }) => {
    unsent = true;
    // Undo would also lose what has been typed since.
    undoable.length = 0;
    undoButton.hidden = true;
    status.textContent = "";
    clearError(target);
    refresh();
  });

  body.addEventListener("click", ({ target }) => {
    if (target.matches("[data-remove]")) removeRow(target.closest("tr"), firstFigure());
  });

  undoButton.addEventListener("click", undo);
  form.addEventListener("submit", () => (unsent = false));
  addEventListener("beforeunload", (event) => unsent && event.preventDefault());

  for (const part of form.querySelectorAll("[data-remove], #grid-help, tfoot:has([data-total])")) part.hidden = false;
  form.elements.more.hidden = true;
  refresh();
  const wrong = body.querySelector("[aria-invalid]");
  const start = fieldsOf(body.rows[0]).findIndex((field, at) => !field.value && !columns[at].optional);
  if (wrong) wrong.focus();
  else if (start >= 0 && matchMedia("(pointer: fine)").matches) focus(body.rows[0], start);
})();
