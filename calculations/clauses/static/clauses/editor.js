// Completes names in a formula field. The field works without it, as plain text.
"use strict";

const MOST_OFFERED = 8;
const words = JSON.parse(document.getElementById("formula-words")?.textContent ?? "[]");

function completeNamesIn(field) {
  const list = Object.assign(document.createElement("ul"), { id: `${field.id}-words`, className: "completions", hidden: true });
  list.setAttribute("role", "listbox");
  list.setAttribute("aria-label", "Names that fit");
  field.after(list);
  field.setAttribute("aria-autocomplete", "list");
  field.setAttribute("aria-controls", list.id);
  let offered = [];
  let active = 0;

  const begun = () => field.value.slice(0, field.selectionStart).match(/[A-Za-z_][\w.]*$/)?.[0] ?? "";

  function show(found, position = 0) {
    offered = found;
    active = position;
    list.hidden = !found.length;
    list.replaceChildren(...found.map(option));
    if (found.length) field.setAttribute("aria-activedescendant", `${list.id}-${active}`);
    else field.removeAttribute("aria-activedescendant");
  }

  function option(word, position) {
    const item = Object.assign(document.createElement("li"), { id: `${list.id}-${position}` });
    item.setAttribute("role", "option");
    item.setAttribute("aria-selected", position === active);
    item.append(Object.assign(document.createElement("code"), { textContent: word.text }), ` ${word.about}`);
    item.addEventListener("mousedown", (event) => {
      event.preventDefault();
      take(word);
    });
    return item;
  }

  function take(word) {
    field.setRangeText(word.text, field.selectionStart - begun().length, field.selectionStart, "end");
    field.dispatchEvent(new Event("input", { bubbles: true }));
    show([]);
  }

  field.addEventListener("input", () => {
    const typed = begun().toLowerCase();
    const starts = (word) => word.text.toLowerCase().startsWith(typed);
    const holds = (word) => typed.length > 2 && `${word.text} ${word.about}`.toLowerCase().includes(typed);
    const whole = words.some((word) => word.text.toLowerCase() === typed);
    const fitting = [...words.filter(starts), ...words.filter((word) => !starts(word) && holds(word))];
    show(typed && !whole ? fitting.slice(0, MOST_OFFERED) : []);
  });
  field.addEventListener("blur", () => show([]));
  field.addEventListener("keydown", (event) => {
    const move = { ArrowDown: 1, ArrowUp: offered.length - 1 }[event.key];
    if (!offered.length) return;
    if (move !== undefined) show(offered, (active + move) % offered.length);
    else if (event.key === "Enter" || (event.key === "Tab" && !event.shiftKey)) take(offered[active]);
    else if (event.key === "Escape") show([]);
    else return;
    event.preventDefault();
  });
}

document.querySelectorAll("[data-formula]").forEach(completeNamesIn);
