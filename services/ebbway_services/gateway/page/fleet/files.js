// Files to and from the fleet planner.
import { call } from "../api.js";
import { html } from "../dom.js";

export function base64Of(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(";base64,")[1] ?? "");
    reader.onerror = () => reject(new Error(`${file.name} cannot be read.`));
    reader.readAsDataURL(file);
  });
}

export async function download(plan, format) {
  if (format === "json") return save("plan.json", plan);
  const { name, content } = await call("fleet-planner/export", { plan, format });
  save(name, Uint8Array.from(atob(content), (character) => character.charCodeAt(0)));
}

function save(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
