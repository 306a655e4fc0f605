// Keeps other people's clients, some of which have their makers' hosts built in, from reaching anything but loopback.
import { createServer } from "node:net";
import { afterEach, expect } from "vitest";
import { type NewBrowser, startChromium } from "./browser";
import { listen } from "./processes";

const LOOPBACK = ["127.0.0.1", "localhost"];

/** A test fails if its pages, or anything that uses this `fetch`, ask for another host. The request is never sent. */
export async function loopbackOnly(): Promise<{ newBrowser: NewBrowser; fetch: typeof fetch }> {
  const strays: string[] = [];
  afterEach(() => expect(strays.splice(0)).toEqual([]));
  function isStray(url: string): boolean {
    const { hostname } = new URL(url);
    return hostname !== "" && !LOOPBACK.includes(hostname) && strays.push(url) > 0;
  }

  // A proxy that hangs up, and not Playwright's routing, which misses redirects and answers CORS preflights itself.
  const deadEnd = await listen(createServer((socket) => socket.destroy()));
  // `<-loopback>` removes Chromium's own exceptions, which include link-local addresses.
  const proxy = { server: `http://127.0.0.1:${deadEnd}`, bypass: ["<-loopback>", ...LOOPBACK].join() };
  const open = await startChromium();
  return {
    async newBrowser(options) {
      const page = await open({ ...options, proxy });
      page.context().on("request", (request) => isStray(request.url()));
      return page;
    },
    async fetch(input, init) {
      const url = input instanceof Request ? input.url : String(input);
      if (isStray(url)) throw new Error(`${url} is not on loopback`);
      return fetch(input, { ...init, redirect: "manual" });
    },
  };
}
