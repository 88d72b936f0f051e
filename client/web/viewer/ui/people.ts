// Who the user is, and who else is here.

import type { CallerInfo, Roster } from "karst-client";
import { element, setText } from "./dom.js";

export function showCaller(caller: CallerInfo, name: string): void {
  const abilities = [
    "look",
    ...(caller.mayPlay ? ["walk"] : []),
    ...(caller.mayFly && caller.mayTeleport ? ["fly"] : []),
    ...(caller.mayEdit ? ["build"] : []),
  ];
  setText(element("name"), caller.name ?? name);
  setText(element("role"), caller.role);
  setText(element("rights"), `You may ${new Intl.ListFormat("en").format(abilities)}.`);
  document.body.classList.toggle("cannot-play", !caller.mayPlay);
  document.body.classList.toggle("cannot-edit", !caller.mayEdit);
}

let shown: Roster | undefined;

export function showRoster(roster: Roster | undefined): void {
  if (roster === shown) return;
  shown = roster;
  const { players, count } = roster ?? { players: [], count: 0 };
  const names = players.map(({ name }) => name || "(no name)").sort();
  if (count > names.length) names.push(`and ${count - names.length} more`);
  setText(element("count"), roster ? `${count} playing` : "");
  element("roster").replaceChildren(
    ...names.map((name) => Object.assign(document.createElement("li"), { textContent: name })),
  );
}
