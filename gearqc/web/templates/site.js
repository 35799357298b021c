"use strict";

const upload = document.getElementById("upload");
if (upload) {
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    document.body.classList.add("dragging");
  });
  document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    document.body.classList.remove("dragging");
    if (event.dataTransfer.files.length) {
      upload.elements.file.files = event.dataTransfer.files;
      upload.submit();
    }
  });
}

// A plain reload would leave a wall screen on the browser's error page after one outage.
const refresh = document.querySelector("meta[name=gearqc-refresh-seconds]");
if (refresh) {
  setInterval(async () => {
    let fresh = null;
    try {
      const answer = await fetch(location.href, { signal: AbortSignal.timeout(15000) });
      if (answer.ok) fresh = new DOMParser().parseFromString(await answer.text(), "text/html").querySelector("main");
    } catch {
      fresh = null;
    }
    if (fresh) document.querySelector("main").replaceWith(fresh);
    document.getElementById("stale").hidden = Boolean(fresh);
  }, 1000 * refresh.content);
}
