// The page that karst-server serves: it calls the server that it came from.

import "./ui/style.css";
import { Client, KarstError, type WorldInfo } from "karst-client";
import { readLink } from "./link.js";
import { openContext } from "./render/renderer.js";
import { element } from "./ui/dom.js";
import { showState } from "./ui/status.js";
import { Viewer } from "./viewer.js";

async function describeWorld(client: Client): Promise<WorldInfo> {
  for (;;) {
    try {
      return await client.info();
    } catch (error) {
      const isAway = error instanceof KarstError && /UNAVAILABLE|DEADLINE/.test(error.code);
      if (!isAway) throw error;
      showState("disconnected", "The server does not answer. Trying again…");
    }
  }
}

function explain(error: Error): string {
  if (!(error instanceof KarstError)) return error.message;
  const advice = error.code === "UNAUTHENTICATED" ? " Ask its owner for a new link." : "";
  return `The server refused: ${error.message}.${advice}`;
}

async function run(): Promise<void> {
  addEventListener("hashchange", () => location.reload());
  const link = readLink(location.hash);
  document.body.classList.toggle("bare", link.bare);
  const { gl, machine } = openContext(element<HTMLCanvasElement>("world"));
  const client = new Client(new URL(".", location.href).href, {
    token: link.token,
    author: link.name,
  });
  try {
    const viewer = new Viewer(client, await describeWorld(client), link, gl, machine);
    for (let last = await new Promise(requestAnimationFrame); ; ) {
      const now = await new Promise(requestAnimationFrame);
      viewer.frame((now - last) / 1000);
      last = now;
    }
  } finally {
    client.close();
  }
}

run().catch((error: Error) => {
  document.body.classList.remove("bare");
  showState("refused", explain(error));
});
