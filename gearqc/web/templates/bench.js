"use strict";
// The page works without this. With it, the input stays in place, so that a gauge may type on while a value is sent,
// and a value that the server has not confirmed outlives a lost connection and a reload.

const form = document.getElementById("entry");
const input = document.getElementById("value");
const ahead = [];
let busy = false;

const unsent = () => JSON.parse(sessionStorage.getItem("unsent " + location.search) || "null");

function warn(id, text, alone) {
  const note = document.getElementById(id).content.cloneNode(true);
  note.querySelector("span").textContent = text;
  document.getElementById("answer")[alone ? "replaceChildren" : "append"](note);
}

function showUnsent() {
  input.value = new URLSearchParams(unsent()).get("value");
  input.select();
  warn("unconfirmed", input.value, true);
}

async function send(value) {
  const fields = new URLSearchParams(new FormData(form));
  // The key of an unconfirmed value is used again, so that the server knows it if it did arrive.
  if (unsent()) fields.set("key", new URLSearchParams(unsent()).get("key"));
  fields.set("value", value);
  const slot = "unsent " + location.search;
  sessionStorage.setItem(slot, JSON.stringify(fields.toString()));
  try {
    const answer = await fetch(form.action, { method: "POST", body: fields, signal: AbortSignal.timeout(15000) });
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    if (answer.status === 401) location.reload();
    if (!page.getElementById("ask")) throw new Error(answer.status);
    sessionStorage.removeItem(slot);
    for (const id of ["ask", "answer", "rest"]) {
      document.getElementById(id).replaceChildren(...page.getElementById(id).childNodes);
    }
    if (answer.redirected) history.replaceState(null, "", answer.url);
    return answer.ok && !document.querySelector("#answer .banner:not(.pass)");
  } catch {
    showUnsent();
    return false;
  }
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  ahead.push(input.value);
  input.value = "";
  input.focus();
  if (busy) return;
  busy = true;
  // After anything but a pass the inspector must look up, so what was typed ahead is not sent.
  while (ahead.length && (await send(ahead.shift())));
  if (ahead.length) warn("skipped", ahead.splice(0).join(", "));
  busy = false;
});

if (unsent()) showUnsent();
