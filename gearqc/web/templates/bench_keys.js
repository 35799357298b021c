"use strict";
// A gauge is a keyboard that cannot see the screen. This brings its keys to the bench's field, wherever the focus
// is, and says so when no key can reach the page.
{
  const field = document.getElementById("value");
  const lastVerdict = document.getElementById("answer");
  const warning = document.getElementById("deaf");
  const title = document.title;
  // A gauge's keys follow each other within this many milliseconds, and a person's do not.
  const QUICK = 60;
  const READING = /^\s*[+-]?\s*\d*[.,]\d+\s*(mm|um|µm)?\s*$/;
  const PLAIN_KEYS = { Period: ".", NumpadDecimal: ".", Comma: ",", Minus: "-", NumpadSubtract: "-", NumpadAdd: "+" };
  const CONTROLS = "a, button, summary, input, select";
  const isOtherField = (element) =>
    element !== field && element.matches("textarea, input:not([type=checkbox], [type=radio])");

  // The keys since the last pause, and what the field that they went to had before.
  let burst = { text: "", before: "", at: -Infinity };
  // What the keys in the field would have typed without an input method, which makes other signs of digits.
  let pressed = { text: "", isComposed: false };
  let awaitsComposition = false;
  let isLeaving = false;
  let press = null;

  function submit(value) {
    field.value = value;
    pressed = { text: "", isComposed: false };
    field.form.requestSubmit();
  }

  function composedReading() {
    const candidates = [pressed.isComposed ? pressed.text : "", field.value.normalize("NFKC").replace("。", ".")];
    return candidates.find((text) => READING.test(text));
  }

  function onText(event) {
    clearTimeout(press);
    // The next page would not hear the rest of this value, nor show its verdict.
    if (isLeaving) window.stop();
    isLeaving = false;
    const { target, timeStamp } = event;
    if (timeStamp - burst.at > QUICK) burst = { text: "", before: target.value };
    burst.text += event.key;
    burst.at = timeStamp;
    if (isOtherField(target) || event.key === " ") return;
    field.focus({ preventScroll: true });
    if (!field.value) pressed = { text: "", isComposed: false };
    pressed.text += PLAIN_KEYS[event.code] ?? /^(?:Digit|Numpad)(\d)$/.exec(event.code)?.[1] ?? "?";
    pressed.isComposed ||= event.keyCode === 229;
  }

  // Gauges end a value with Enter or with Tab.
  function onEnd(event, isTab) {
    const { target } = event;
    if (event.isComposing) {
      awaitsComposition = target === field;
    } else if (target === field || (!isOtherField(target) && (field.value.trim() || !target.matches(CONTROLS)))) {
      if (isTab && (target !== field || !field.value.trim())) return;
      event.preventDefault();
      submit((pressed.isComposed && composedReading()) || field.value);
    } else if (isOtherField(target)) {
      if (event.timeStamp - burst.at > QUICK || !READING.test(burst.text)) return;
      event.preventDefault();
      target.value = burst.before;
      submit(burst.text);
    } else if (!isTab) {
      pressLater(event);
    }
  }

  // Some gauges send Enter or a space before the value, or a second Enter after it. Neither may press anything.
  function pressLater(event) {
    const { target } = event;
    if (!target.matches(CONTROLS) || (event.key === " " && target.matches("a"))) return;
    event.preventDefault();
    clearTimeout(press);
    if (event.timeStamp - burst.at < 2 * QUICK) return;
    press = setTimeout(() => (target.matches("select") ? target.showPicker() : target.click()), 2 * QUICK);
  }

  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !event.key) return;
    const name = event.keyCode === 229 ? event.code : event.key;
    const isTab = name === "Tab" && !event.shiftKey;
    if (isTab || name.endsWith("Enter")) onEnd(event, isTab);
    else if (name === " " && event.target !== field && !isOtherField(event.target)) pressLater(event);
    else if (name.length === 1 || event.keyCode === 229) onText(event);
    else if (name !== "Shift") pressed.text += "?";
  });

  // An input method keeps the Enter that ends its composition.
  field.addEventListener("compositionend", () => {
    const reading = awaitsComposition && composedReading();
    awaitsComposition = false;
    if (reading) submit(reading);
  });

  function showWhetherHeard() {
    warning.hidden = document.hasFocus() && !document.hidden && !isOtherField(document.activeElement);
    document.title = warning.hidden ? title : warning.querySelector("strong").textContent;
    // A value may be lost meanwhile, so the last pass stays grey until the next answer.
    if (!warning.hidden) lastVerdict.classList.add("old");
  }

  for (const name of ["focus", "blur", "visibilitychange"]) {
    window.addEventListener(name, () => setTimeout(showWhetherHeard), true);
  }
  window.addEventListener("beforeunload", () => (isLeaving = true));
  window.addEventListener("pageshow", () => (isLeaving = false));
  field.addEventListener("input", () => field.value && lastVerdict.classList.add("old"));
  document.addEventListener("answered", () => {
    lastVerdict.classList.remove("old");
    showWhetherHeard();
  });

  if (document.activeElement === document.body) field.focus();
  showWhetherHeard();
}
