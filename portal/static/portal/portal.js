// Small conveniences, switched on by data attributes. Every page works without them.
"use strict";

const all = (selector) => [...document.querySelectorAll(selector)];

function closeDropdowns(except) {
  for (const dropdown of all("details.dropdown[open]")) {
    if (!dropdown.contains(except)) dropdown.open = false;
  }
}

async function copy(button) {
  const source = document.querySelector(button.dataset.copy);
  getSelection().selectAllChildren(source);
  try {
    await navigator.clipboard.writeText(source.value ?? source.textContent.trim());
    button.textContent = "Copied";
  } catch {
    button.textContent = "Press Ctrl+C to copy";
  }
}

// The keyboard can scroll a wide table only if it can reach it.
function makeWideTablesFocusable() {
  for (const wrapper of all(".table-scroll")) {
    if (wrapper.scrollWidth > wrapper.clientWidth) wrapper.tabIndex = 0;
    else wrapper.removeAttribute("tabindex");
  }
}

function showConnectionTrouble(isTroubled) {
  document.getElementById("connection-trouble")?.remove();
  if (!isTroubled) return;
  const notice = Object.assign(document.createElement("p"), {
    id: "connection-trouble",
    className: "callout error",
    role: "alert",
    textContent: "This page could not be updated. Reload it to see where things stand.",
  });
  document.getElementById("messages").append(notice);
}

document.addEventListener("click", ({ target }) => {
  closeDropdowns(target);
  const toggle = target.closest(".menu-toggle");
  toggle?.setAttribute("aria-expanded", toggle.getAttribute("aria-expanded") === "false");
  const copyButton = target.closest("[data-copy]");
  if (copyButton) copy(copyButton);
});

document.addEventListener("keydown", ({ key, target }) => {
  if (key !== "Escape") return;
  target.closest("details.dropdown")?.querySelector("summary").focus();
  closeDropdowns(null);
});

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-autosubmit]")) target.form.requestSubmit();
  if (target.matches("[data-check-all]")) {
    for (const box of all(`input[name="${target.dataset.checkAll}"]:enabled`)) box.checked = target.checked;
  }
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.getAttribute("method") !== "post") return;
  const question = event.submitter?.dataset.confirm ?? form.dataset.confirm;
  if (form.hasAttribute("aria-busy") || (question && !confirm(question))) return event.preventDefault();
  // A double click sends once. The mark lapses, because a form that answers with a download stays on the page.
  form.setAttribute("aria-busy", "true");
  setTimeout(() => form.removeAttribute("aria-busy"), 3000);
});

document.addEventListener("htmx:afterRequest", ({ detail }) => showConnectionTrouble(detail.failed ?? false));
document.addEventListener("htmx:sendError", () => showConnectionTrouble(true));
for (const name of ["load", "resize", "toggle", "htmx:afterSettle"]) addEventListener(name, makeWideTablesFocusable, true);
