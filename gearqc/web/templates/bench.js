"use strict";
// The page works without this. With it, the input stays in place, so that a gauge may type on while a value is sent,
// and a value that the server has not confirmed outlives a lost connection and a reload.

const form = document.getElementById("entry");
const input = document.getElementById("value");
const answer = document.getElementById("answer");
const place = new URLSearchParams(location.search);
const slot = JSON.stringify(["bench", place.get("part"), place.get("batch")]);
// `sent` is the whole form of the value on its way, so that it can only ever go to its own gear and characteristic.
// `ahead` has the values typed since, and between them the bench's own links that were followed, as { address }.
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
  waiting.ahead = waiting.ahead.filter((one) => !one.address);
  if (waiting.ahead.length) answer.append(note("skipped", waiting.ahead.join(", ")));
  // They are listed for as long as the value before them is unconfirmed.
  if (!waiting.sent) waiting.ahead = [];
  remember();
}

async function load(address, options) {
  const reply = await fetch(address, { ...options, signal: AbortSignal.timeout(15000) });
  if (reply.status === 401) location.reload();
  return [reply, new DOMParser().parseFromString(await reply.text(), "text/html")];
}

// Returns whether what was typed ahead may be sent.
function show(reply, page) {
  for (const part of ["h1", "#ask", "#answer", "#run", "#chart", "#rest"]) {
    document.querySelector(part).replaceChildren(...page.querySelector(part).childNodes);
  }
  if (new URL(reply.url).search) {
    history.replaceState(null, "", reply.url);
    // The switch must lead to the gear in hand, not to the one that the page was opened with.
    document.getElementById("languages")?.replaceWith(page.getElementById("languages"));
  }
  document.dispatchEvent(new Event("answered"));
  // A reading that was typed ahead must not become the name of a cavity.
  return reply.ok && !answer.querySelector(".banner:not(.pass)") && !form.elements.per;
}

async function send() {
  remember();
  answer.replaceChildren(note("sending", sentValue()));
  let reply, page;
  try {
    [reply, page] = await load(form.action, { method: "POST", body: new URLSearchParams(waiting.sent) });
    if (!page.getElementById("ask")) throw new Error(reply.status);
    waiting.sent = null;
    remember();
    return show(reply, page);
  } catch {
    answer.replaceChildren(note("unconfirmed", sentValue()), ...(page ? page.querySelectorAll("main .banner") : []));
    return false;
  }
}

async function follow(address) {
  const [reply, page] = await load(address).catch(() => []);
  if (page?.getElementById("ask")) return show(reply, page);
  // Values that were typed meanwhile must be seen to be not stored.
  if (!waiting.ahead.length) location.assign(address);
  return false;
}

async function take(valueOrLink) {
  if (valueOrLink) waiting.ahead.push(valueOrLink);
  remember();
  input.focus({ preventScroll: true });
  if (busy) return;
  busy = true;
  // After a lost connection, or anything but a pass, the inspector must look up; what was typed ahead is not sent.
  let goesOn = !waiting.sent;
  if (waiting.sent) await send();
  while (goesOn && waiting.ahead.length) {
    const next = waiting.ahead.shift();
    if (next.address) {
      goesOn = await follow(next.address);
    } else {
      const fields = new URLSearchParams(new FormData(form));
      fields.set("value", next);
      waiting.sent = fields.toString();
      goesOn = await send();
    }
  }
  skipAhead();
  busy = false;
  input.scrollIntoView({ block: "nearest" });
  answer.scrollIntoView({ block: "nearest" });
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const value = input.value.trim() && input.value;
  input.value = "";
  take(value);
});

// While a new page loads, no script hears the gauge. So the bench's own links and forms load into this one.
function staysHere(event, address) {
  const isSameBatch = ["part", "batch"].every((name) => address.searchParams.get(name) === place.get(name));
  if (address.pathname !== location.pathname || !isSameBatch) return;
  event.preventDefault();
  take({ address: address.href });
}

const main = document.querySelector("main");
main.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (link && !event.ctrlKey && !event.metaKey && !event.shiftKey) staysHere(event, new URL(link.href));
});
main.addEventListener("submit", (event) => {
  const fields = new URLSearchParams(new FormData(event.target));
  if (event.target !== form) staysHere(event, new URL(`${event.target.action}?${fields}`));
});

input.required = false;
if (waiting.sent) answer.replaceChildren(note("unconfirmed", sentValue()));
skipAhead();
