// The pages are plain forms. This sends a chosen file at once, redraws a form when one of its lists
// changes, and follows a run.
"use strict";

const say = (words) => { document.getElementById("status").textContent = words; };
const GONE = "bayesalt app does not answer. It may have been stopped.";
let latest = 0;

function tooLarge(input) {
  const most = Number(document.body.dataset.mostBytes);
  const large = input.type === "file" && [...input.files].some((file) => file.size > most);
  input.parentElement.querySelector(".too-large")?.remove();
  if (large) {
    const note = Object.assign(document.createElement("p"), {
      className: "error too-large",
      role: "alert",
      textContent: `This file is past the limit of ${most / 2 ** 20} MiB. Keep the columns that ` +
        "are needed, and merge equal rows under a count column.",
    });
    input.after(note);
    input.value = "";
  }
  return large;
}

async function redraw(form) {
  const turn = ++latest;
  say("Reading…");
  form.ariaBusy = "true";
  let page;
  try {
    // A button named "action" hides the form's own property.
    const reply = await fetch(form.getAttribute("action"), { method: "POST", body: new FormData(form) });
    page = new DOMParser().parseFromString(await reply.text(), "text/html");
  } catch {
    form.ariaBusy = null;
    return say(GONE);
  }
  if (turn !== latest) return;
  form.ariaBusy = null;
  const fresh = page.getElementById("form");
  if (!fresh) return say((page.querySelector(".problems") ?? page.body).textContent);
  // Whatever was typed or opened while the reply was on its way stays as it is.
  for (const old of form.querySelectorAll("input[type=text], textarea, select, details[open]")) {
    const twin = page.getElementById(old.id);
    if (twin && old.open) twin.open = true;
    else if (twin && !old.matches("[data-refresh]")) {
      twin.value = old.value;
      if (twin.selectedIndex < 0) twin.selectedIndex = 0;
    }
  }
  const { id, selectionStart, selectionEnd } = document.activeElement;
  if (!form.closest("aside")) document.querySelector("h1").replaceWith(page.querySelector("h1"));
  form.replaceWith(fresh);
  const focused = id ? document.getElementById(id) : null;
  focused?.focus({ preventScroll: true });
  if (typeof selectionStart === "number") focused?.setSelectionRange(selectionStart, selectionEnd);
  say("");
}

document.addEventListener("change", ({ target }) => {
  if (tooLarge(target)) return;
  if (target.matches("[data-send]") && target.files.length) target.form.requestSubmit();
  else if (target.matches("[data-refresh]")) redraw(target.form);
});

document.addEventListener("submit", () => { latest++; say("Working…"); });
addEventListener("pageshow", ({ persisted }) => {
  say("");
  // Or to choose the same file again would be no change.
  if (persisted) document.querySelector("[data-send]")?.form.reset();
});

document.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-slow]")) return;
  say("The file is being written. Its download starts in a few seconds.");
  setTimeout(() => say(""), 5000);
});

// A file that is dropped anywhere is the table; the browser would otherwise leave the page for it.
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    const input = event.target.matches?.("[type=file]") ? event.target : document.getElementById("file");
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", name === "dragover");
    if (name !== "drop" || !input) return;
    if (event.dataTransfer.files.length !== 1) return say("Drop one file at a time.");
    input.files = event.dataTransfer.files;
    input.dispatchEvent(new Event("change", { bubbles: true }));
  });
}

async function follow(address) {
  try {
    for (;;) {
      const { stage, seconds } = await (await fetch(address)).json();
      if (stage === null) return latest || location.replace(location.href);
      const label = document.getElementById("stage");
      if (label.textContent !== stage) label.textContent = stage;
      document.getElementById("seconds").textContent = seconds;
    }
  } catch {
    if (!latest) say(GONE);
  }
}

const running = document.querySelector("[data-progress]");
if (running) follow(running.dataset.progress);
document.querySelector(".problems[role=alert]")?.focus();
