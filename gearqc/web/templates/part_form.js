"use strict";

// The server works out the limits and the faults. This fetches the page anew, and takes over what may have changed.
const partForm = document.getElementById("part-form");
const PAUSE_MS = 350;
let timer;
let edits = 0;

async function showLimits() {
  const asked = edits;
  let page = null;
  try {
    const body = new URLSearchParams(new FormData(partForm));
    const answer = await fetch(partForm.action, { method: "POST", body, signal: AbortSignal.timeout(15000) });
    if (answer.ok) page = new DOMParser().parseFromString(await answer.text(), "text/html");
  } catch {
    page = null;
  }
  if (asked !== edits) return; // it would put back a choice that has changed since
  document.getElementById("sheet-stale").hidden = Boolean(page);
  for (const fresh of page?.querySelectorAll("[data-live]") ?? []) {
    const shown = document.getElementById(fresh.id);
    const isInUse = shown?.contains(document.activeElement) && fresh.matches("select, .boxes > div");
    if (shown && !isInUse && shown.innerHTML !== fresh.innerHTML) shown.innerHTML = fresh.innerHTML;
  }
}

partForm.addEventListener("input", () => {
  edits += 1;
  clearTimeout(timer);
  timer = setTimeout(showLimits, PAUSE_MS);
});

// Enter in a field would send the form and jump away from it.
partForm.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && !event.isComposing && event.target.matches("input")) event.preventDefault();
});
