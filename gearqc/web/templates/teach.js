"use strict";

// A click in the grid fills the field that was chosen last. The fields are all that is sent.
const form = document.getElementById("teach");
const sheet = document.querySelector(".sheet");
const SEVERAL = ["expect", "ignore"];
// These go with every value of a row or column. The rest, such as the batch, mostly stand in one cell.
const ALONG = ["characteristic", "serial", "ignore", "verdict", "axis", "tooth", "flank", "nominal", "tolerance",
  "upper_tolerance", "lower_tolerance", "upper_limit", "lower_limit", "requirement", "deviation", "excess", "bonus",
  "running_number"];
let field = null;
let corner = null;

function parse(text) {
  const [, letters, digits] = /^([A-Z]*)(\d*)$/.exec(text.trim().toUpperCase()) || ["", "", ""];
  const column = [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0);
  return { letters, column, row: Number(digits) };
}

function covers(text, cell) {
  const ends = text.split(":").map(parse);
  const [first, last] = [ends[0], ends[ends.length - 1]];
  const within = (key) => !first[key] || (cell[key] >= first[key] && cell[key] <= (last[key] || Infinity));
  return { row: within("row"), column: within("column") };
}

// A column's letter as the second corner leaves the end open.
function range(one, other) {
  const [left, right] = other.column && other.column < one.column ? [other, one] : [one, other];
  const top = other.row ? Math.min(one.row, other.row) : one.row;
  const bottom = other.row ? Math.max(one.row, other.row) : "";
  return `${left.letters}${top}:${right.letters}${bottom}`;
}

function placeFor(role, text) {
  const cell = parse(text);
  const values = form.elements.values.value;
  const gears = form.elements.gears.value;
  if (role === "expect" || !cell.row || !cell.column || !values) return text;
  const beside = covers(values, cell);
  if (beside.row && !beside.column) return cell.letters;
  if (role === "serial" && gears !== "columns") return gears === "rows" ? cell.letters : text;
  if (!ALONG.includes(role)) return text;
  if (beside.row) return gears === "rows" ? cell.letters : String(cell.row);
  return beside.column ? String(cell.row) : cell.letters;
}

function point(text) {
  const role = field.dataset.role;
  if (role === "values") {
    const cell = parse(text);
    if (!corner && !(cell.row && cell.column)) return;
    field.value = corner ? range(corner, cell) : text;
    corner = corner ? null : cell;
  } else if (SEVERAL.includes(role)) {
    const [place, places] = [placeFor(role, text), field.value.split(/[\s,;]+/).filter(Boolean)];
    field.value = (places.includes(place) ? places.filter((one) => one !== place) : [...places, place]).join(" ");
  } else {
    field.value = placeFor(role, text);
  }
  outline();
}

function outline() {
  const places = field.value.split(/[\s,;]+/).filter((text) => /^[A-Z]*\d*(:[A-Z]*\d*)?$/i.test(text) && text);
  for (const cell of sheet.querySelectorAll("tbody td")) {
    const found = places.map((text) => covers(text, parse(cell.dataset.place)));
    cell.classList.toggle("pointed", found.some((one) => one.row && one.column));
  }
}

function choose(chosen) {
  field?.classList.remove("pointing");
  [field, corner] = [chosen, null];
  field.classList.add("pointing");
  outline();
}

if (sheet && form.elements.values) {
  sheet.classList.add("pointable");
  choose(form.elements.values);
  for (const one of form.querySelectorAll("[data-role]")) {
    one.addEventListener("focus", () => one === field || choose(one));
    one.addEventListener("input", outline);
  }
  sheet.addEventListener("click", (event) => {
    const cell = event.target.closest("[data-place]");
    if (cell) point(cell.dataset.place);
  });
}

// The preview came without the other files, which take seconds. If this fails, the button is still there.
async function tryAll(button) {
  const [label, body] = [button.textContent, new URLSearchParams(new FormData(form))];
  body.set(button.name, button.value);
  [button.textContent, button.disabled] = [button.dataset.meanwhile, true];
  const text = await fetch(form.action, { method: "POST", body }).then((answer) => answer.text()).catch(() => "");
  const outcome = new DOMParser().parseFromString(text, "text/html").getElementById("outcome");
  if (outcome) document.getElementById("outcome").replaceWith(outcome);
  [button.textContent, button.disabled] = [label, false];
}

form.querySelectorAll("[data-meanwhile]").forEach(tryAll);
