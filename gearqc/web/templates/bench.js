"use strict";
// The page works without this. With it, the input stays in place, so that a gauge may type on while a value is sent,
// and a value that the server has not confirmed outlives a lost connection and a reload.

const form = document.getElementById("entry");
const input = document.getElementById("value");
const answer = document.getElementById("answer");
const place = new URLSearchParams(location.search);
const slot = JSON.stringify(["bench", place.get("part"), place.get("batch")]);
// `sent` is the whole form of the value on its way, so that it can only ever go to its own gear and characteristic.
const waiting = JSON.parse(sessionStorage.getItem(slot)) || { sent: null, ahead: [] };
let busy = false;

const remember = () => sessionStorage.setItem(slot, JSON.stringify(waiting));
const sentValue = () => new URLSearchParams(waiting.sent).get("value");

function note(id, text) {
  const found = document.getElementById(id).content.cloneNode(true);
  const title = found.querySelector("strong");
  title.textContent = title.textContent.replace("{value}", () => text);
  return found;
}

function skipAhead() {
  if (waiting.ahead.length) answer.append(note("skipped", waiting.ahead.join(", ")));
  // They are listed for as long as the value before them is unconfirmed.
  if (!waiting.sent) waiting.ahead = [];
  remember();
}

async function send() {
  remember();
  answer.replaceChildren(note("sending", sentValue()));
  let page = null;
  try {
    const body = new URLSearchParams(waiting.sent);
    const reply = await fetch(form.action, { method: "POST", body, signal: AbortSignal.timeout(15000) });
    page = new DOMParser().parseFromString(await reply.text(), "text/html");
    if (reply.status === 401) location.reload();
    if (!page.getElementById("ask")) throw new Error(reply.status);
    waiting.sent = null;
    remember();
    for (const id of ["ask", "answer", "rest"]) {
      document.getElementById(id).replaceChildren(...page.getElementById(id).childNodes);
    }
    if (reply.redirected) {
      history.replaceState(null, "", reply.url);
      // The switch must lead to the gear in hand, not to the one that the page was opened with.
      document.getElementById("languages")?.replaceWith(page.getElementById("languages"));
    }
    // A reading that was typed ahead must not become the name of a cavity.
    return reply.ok && !answer.querySelector(".banner:not(.pass)") && !form.elements.per;
  } catch {
    answer.replaceChildren(note("unconfirmed", sentValue()), ...(page ? page.querySelectorAll("main .banner") : []));
    return false;
  }
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (input.value.trim()) waiting.ahead.push(input.value);
  remember();
  input.value = "";
  input.focus();
  if (busy) return;
  busy = true;
  // After a lost connection, or anything but a pass, the inspector must look up; what was typed ahead is not sent.
  let goesOn = !waiting.sent;
  if (waiting.sent) await send();
  while (goesOn && waiting.ahead.length) {
    const fields = new URLSearchParams(new FormData(form));
    fields.set("value", waiting.ahead.shift());
    waiting.sent = fields.toString();
    goesOn = await send();
  }
  skipAhead();
  busy = false;
});

// A gauge types wherever the focus is: nowhere while the page loads or after a click, and on a link after Tab.
document.addEventListener("keydown", (event) => {
  const isText = event.key?.length === 1 && event.key !== " " && !event.ctrlKey && !event.metaKey && !event.altKey;
  if (isText && !event.target.matches("input:not([type=checkbox]), select")) input.focus();
});

input.required = false;
if (document.activeElement === document.body) input.focus();
if (waiting.sent) answer.replaceChildren(note("unconfirmed", sentValue()));
skipAhead();
