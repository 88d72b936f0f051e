// What the game's own server says, and a line for answering it. Both show once it has spoken.

import { element, setText } from "./dom.js";

export function showNews(text: string): void {
  if (!text) return;
  setText(element("news"), text);
  element("talk").hidden = false;
}

export function listenForAnswers(say: (text: string) => void): void {
  const line = element<HTMLInputElement>("answer");
  addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target === document.body) line.focus();
  });
  line.addEventListener("keydown", (event) => {
    event.stopPropagation(); // Or the letters would steer.
    if ((event.key !== "Enter" && event.key !== "Escape") || event.isComposing) return;
    if (event.key === "Enter" && line.value) say(line.value);
    line.value = "";
    line.blur();
  });
}
