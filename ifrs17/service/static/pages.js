// Conveniences only: every page works without this script.
"use strict";

// A running check or close: redraw its panel each second, and reload the page when it ends.
async function follow(panel) {
  try {
    const answer = await fetch(panel.dataset.follow, { redirect: "error" });
    if (answer.status === 204 || answer.status === 401) return location.reload();
    if (answer.ok) panel.innerHTML = await answer.text();
  } catch {
    panel.querySelector("[data-stage]").textContent = "Waiting for the service to answer…";
  }
  setTimeout(follow, 700, panel);
}
for (const panel of document.querySelectorAll("[data-follow]")) setTimeout(follow, 400, panel);

for (const form of document.querySelectorAll("form[data-confirm]")) {
  form.addEventListener("submit", (event) => confirm(form.dataset.confirm) || event.preventDefault());
}

for (const input of document.querySelectorAll("input[type=file]")) {
  const zone = input.closest(".drop");
  input.addEventListener("change", () => {
    const size = [...input.files].reduce((sum, file) => sum + file.size, 0);
    const limit = Number(input.dataset.limit);
    input.setCustomValidity(size > limit * 1e6 ? `An upload may be at most ${limit} MB.` : "");
    input.reportValidity();
  });
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    input.files = event.dataTransfer.files;
    input.dispatchEvent(new Event("change"));
  });
}

for (const button of document.querySelectorAll("[data-copy]")) {
  button.hidden = !navigator.clipboard;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(document.getElementById(button.dataset.copy).value);
    button.textContent = "Copied";
  });
}
