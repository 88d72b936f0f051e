// The page that karst-server serves: it calls the server that it came from.

import "./ui/style.css";
import { Client, KarstError, type WorldInfo } from "karst-client";
import { readLink } from "./link.js";
import { openContext } from "./render/renderer.js";
import { element } from "./ui/dom.js";
import { followDraft } from "./ui/draft.js";
import { showState } from "./ui/status.js";
import { explainEnd, explainWait } from "./ui/words.js";
import { Viewer } from "./viewer.js";

async function describeWorld(client: Client): Promise<WorldInfo> {
  for (;;) {
    try {
      return await client.info();
    } catch (error) {
      if (!(error instanceof KarstError)) throw error;
      if (error.code !== "UNAVAILABLE" && error.retryAfter === 0) throw error;
      showState("disconnected", explainWait(error));
      await new Promise((resolve) => setTimeout(resolve, 1000 * error.retryAfter));
    }
  }
}

async function run(): Promise<void> {
  addEventListener("hashchange", () => location.reload());
  const link = readLink(location.hash);
  document.body.classList.toggle("bare", link.bare);
  const { gl, machine } = openContext(element<HTMLCanvasElement>("world"));
  const client = new Client(new URL(".", location.href).href, {
    token: link.token,
    author: link.name,
    timeout: Infinity,
  });
  try {
    const [info, draft] = await Promise.all([describeWorld(client), followDraft(link.token)]);
    const viewer = new Viewer(client, info, link, gl, machine, draft);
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
  showState("refused", explainEnd(error));
});
