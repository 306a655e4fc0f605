// A static site that lets browsers cache it, behind each recipe. Postern is on another host, behind a Caddy of its own.

import { createServer } from "node:http";
import { describe, expect, test } from "vitest";
import { appsOf } from "../support/apps";
import { askInBrowser, heading, open, press, startChromium } from "../support/browser";
import { directoryOf } from "../support/directory";
import { certificateFiles, guardByEachRecipe } from "../support/guarded-sites";
import { freePort, listen } from "../support/processes";
import { startReceiver } from "../support/receiver";
import { startCaddy } from "../support/services";
import { newAddress, startStack } from "../support/stack";

const front = await freePort();
const stack = await startStack({ POSTERN_URL: `https://localhost:${front}` });
const { url, smtp, server } = stack;
const { admin } = await directoryOf(stack);
const { cert, certFile, keyFile } = certificateFiles();
const newBrowser = await startChromium({ backForwardCache: true, trustedCertificate: cert });
await startCaddy(front, `${url} {\ntls ${certFile} ${keyFile}\nreverse_proxy 127.0.0.1:${server.port}\n}`);

const SIGN_OUT = '<form method="post" action="/.postern/logout"><button>Leave</button></form>';
const FILES = {
  "/": `<h1>Handbook</h1>${SIGN_OUT}`,
  "/pay": "<h1>Salaries</h1>",
  "/private": `<meta name="referrer" content="no-referrer"><h1>Private</h1>${SIGN_OUT}`,
  "/data.json": "[1]",
  "/worker.js": `addEventListener("activate", (event) => event.waitUntil(clients.claim()));
    addEventListener("fetch", (event) => event.respondWith(fetch(event.request, { cache: "no-cache" })));`,
};
const staticSite = createServer(({ url: path }, response) => {
  const type = { js: "text/javascript", json: "application/json" }[path.split(".")[1]] ?? "text/html";
  response.writeHead(200, { "content-type": type, "cache-control": "public, max-age=86400" }).end(FILES[path] ?? "");
});
const sites = await guardByEachRecipe(appsOf(stack, admin), {
  postern: url,
  app: `127.0.0.1:${await listen(staticSite)}`,
});

describe.each(sites)("behind $proxy", ({ origin }) => {
  const LOGIN = `${url}/login?app=`;

  /** A browser that has signed in from the site and read all of it. */
  async function reader() {
    const [page, email] = [await newBrowser(), newAddress()];
    await askInBrowser(page, `${origin}/pay`, email);
    await page.goto((await smtp.next(email)).link);
    expect([page.url(), await heading(page)]).toEqual([`${origin}/pay`, "Salaries"]);
    await page.goto(origin);
    expect(await page.evaluate("fetch('/data.json').then(({ status }) => status)")).toBe(200);
    return page;
  }

  async function expectShutOut(page) {
    for (const path of ["/", "/pay", "/data.json"]) {
      await page.goto(origin + path);
      expect(page.url()).toContain(LOGIN);
    }
  }

  async function signOutAtPostern(page) {
    const tab = await page.context().newPage();
    await open(tab, `${url}/dashboard`);
    await press(tab, "Sign out");
    await tab.getByText("You are signed out.").waitFor();
    await tab.close();
  }

  test("signing out of the site leaves none of it to be opened again", async () => {
    const page = await reader();
    await press(page, "Leave");
    await page.getByText("You are signed out").waitFor();
    await expectShutOut(page);
  });

  test("nor does signing out at Postern, which cannot clear the site's cache", async () => {
    const page = await reader();
    await signOutAtPostern(page);
    await expectShutOut(page);
  });

  test("Back after signing out leads to the login page", async () => {
    const page = await reader();
    await press(page, "Leave");
    await page.getByText("You are signed out").waitFor();
    await page.goBack();
    await expect.poll(() => page.url()).toContain(LOGIN);
  });

  test("a page without a referrer can sign out, and another site's cannot", async () => {
    const page = await reader();
    const form = SIGN_OUT.replace("/.postern", `${origin}/.postern`);
    const other = await startReceiver((response) =>
      response.writeHead(200, { "content-type": "text/html", "referrer-policy": "no-referrer" }).end(form),
    );
    await page.goto(other.url);
    await press(page, "Leave");
    await page.getByText("This form came from another site").waitFor();
    await page.goto(`${origin}/private`);
    await press(page, "Leave");
    await page.getByText("You are signed out").waitFor();
    await expectShutOut(page);
  });

  test("a page load through the site's service worker leads to the login page", async () => {
    const page = await reader();
    await page.evaluate(
      "navigator.serviceWorker.register('/worker.js').then(() => navigator.serviceWorker.ready).then(() => {})",
    );
    await page.waitForFunction("navigator.serviceWorker.controller");
    await signOutAtPostern(page);
    await page.goto(`${origin}/pay`);
    expect(page.url()).toContain(LOGIN);
  });
});
