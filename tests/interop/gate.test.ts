// The console's recipes, run by real proxies over TLS.

import { once } from "node:events";
import { createServer } from "node:http";
import { request } from "node:https";
import { text } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { WebSocketServer } from "ws";
import { appsOf } from "../support/apps";
import { askInBrowser, heading, press, startChromium } from "../support/browser";
import { directoryOf } from "../support/directory";
import { certificateFiles, guardByEachRecipe } from "../support/guarded-sites";
import { freePort, listen } from "../support/processes";
import { AMBIGUOUS_PATHS, PUBLIC_PATHS } from "../support/public-paths";
import { startNginx } from "../support/services";
import { newAddress, startStack } from "../support/stack";

const front = await freePort();
const stack = await startStack({ POSTERN_URL: `https://auth.localhost:${front}` });
const { url, smtp, server, signIn, workos } = stack;
const { admin, inConsole, userId } = await directoryOf(stack);
const apps = appsOf(stack, admin);
const { visitSite, addApp, enter, callAs } = apps;
const newBrowser = await startChromium();

const { cert, certFile, keyFile } = certificateFiles();

// Postern's own host, with the buffers that docs/gate.md asks for.
await startNginx(
  front,
  `server {
     listen 127.0.0.1:${front} ssl; ssl_certificate ${certFile}; ssl_certificate_key ${keyFile};
     large_client_header_buffers 4 16k; proxy_buffer_size 16k; proxy_buffers 8 16k;
     location / { proxy_pass ${server.address}; proxy_set_header Host $http_host; }
   }`,
);

/** An app that knows nothing of sign-in. */
const reached = [];
const app = createServer(async (incoming, response) => {
  const { url: path, method, headers } = incoming;
  reached.push({ path, method, headers, body: await text(incoming) });
  if (path === "/own-401") response.writeHead(401, { "www-authenticate": "Bearer" }).end("The app's own");
  else response.writeHead(200, { "content-type": "text/html" }).end(`<h1>Hello ${headers["x-postern-email"]}</h1>`);
});
new WebSocketServer({ server: app }).on("connection", (socket, { headers }) => socket.send(headers["x-postern-email"]));
const addresses = { postern: `127.0.0.1:${server.port}`, app: `127.0.0.1:${await listen(app)}` };

const sites = await guardByEachRecipe(apps, addresses);

const newPage = () => newBrowser({ ignoreHTTPSErrors: true });

async function signInFrom(page, address, email = newAddress()) {
  await askInBrowser(page, address, email);
  await page.goto((await smtp.next(email)).link);
  return email;
}

describe.each(sites)("behind $proxy", (site) => {
  const { origin, hostname, port } = site;
  const host = `${hostname}:${port}`;

  /** Not fetch, which forbids some of these headers. */
  async function send(path, headers = {}, method = "GET", body = undefined) {
    const options = { host: "127.0.0.1", port, servername: hostname, ca: cert, agent: false };
    const [response] = await once(
      request({ ...options, path, method, headers: { host, ...headers } }).end(body),
      "response",
    );
    return { status: response.statusCode, headers: response.headers, text: await text(response) };
  }

  async function admitted() {
    const [browser, jar] = [await signIn(), visitSite(site)];
    await jar.enter(browser);
    return { email: browser.email, id: await userId(browser.email), cookie: jar.cookieHeader() };
  }

  test.each([
    ["a URL", "/a%20b/caf%C3%A9?c=d&e=%2F%26&redirect=header&f=a+b"],
    ["a URL with a fragment", "/page?a=b#/route/caf%C3%A9?c=d&e"],
    ["a URL of 8,000 characters", `/search?q=${"0123456789".repeat(799)}`],
  ])("a person signs in by mail and comes back to %s", async (_, path) => {
    const page = await newPage();
    const email = await signInFrom(page, origin + path);
    expect([page.url(), await heading(page)]).toEqual([origin + path, `Hello ${email}`]);
    expect(smtp.to(email)[0].subject).toContain(`Behind ${site.proxy}`);
    const cookies = await page.context().cookies();
    expect(new Set(cookies.map(({ domain }) => domain))).toEqual(new Set([hostname, "auth.localhost"]));
    const exposed = cookies.filter(({ name, httpOnly }) => !(name.startsWith("__Host-") && httpOnly));
    expect(exposed.map(({ name }) => name)).toEqual(path.includes("#") ? ["postern_fragment"] : []);
    expect(page.problems).toEqual([]);
  });

  const IDENTITY = ["User-Id", "Email", "Name", "Groups"].map((field) => `X-Postern-${field}`);
  const FORWARDED = ["Host", "Proto", "For", "Uri", "Method", "Port", "Prefix"].map((field) => `X-Forwarded-${field}`);
  const spellings = (name) => [
    name,
    name.replaceAll("-", "_"),
    name.replace("-", "_").toLowerCase(),
    name.replace(/-(?=\w+$)/, "_").toUpperCase(),
    name.replaceAll("-", "."),
  ];
  const forged = Object.fromEntries([...IDENTITY, ...FORWARDED].flatMap(spellings).map((name) => [name, "forged"]));

  test("forged headers never reach the app, however they are spelt", async () => {
    const { email, id, cookie } = await admitted();
    // A proxy must not read this as one of its own placeholders or variables.
    await workos.userManagement.updateUser({ userId: id, firstName: "{env.HOME} $host" });
    expect((await send("/", { ...forged, cookie })).status).toBe(200);
    const { headers } = reached.at(-1);
    expect(Object.keys(headers).filter((name) => headers[name].includes("forged"))).toEqual([]);
    expect(IDENTITY.map((name) => headers[name.toLowerCase()])).toEqual([id, email, "{env.HOME} $host", "-"]);
    expect(headers).toMatchObject({
      host,
      "x-forwarded-host": host,
      "x-forwarded-proto": "https",
      "x-forwarded-for": "127.0.0.1",
    });
  });

  test("a visitor cannot have the proxy drop an identity header, or open a tunnel past the gate", async () => {
    const { email, cookie } = await admitted();
    await send("/", { cookie, connection: "X-Postern-Email, x-postern-groups" });
    expect(reached.at(-1).headers).toMatchObject({ "x-postern-email": email, "x-postern-groups": "-" });
    expect((await send("/h2c", { cookie, connection: "upgrade", upgrade: "h2c" })).status).toBe(200);
    expect([reached.at(-1).path, reached.at(-1).headers.upgrade]).toEqual(["/h2c", undefined]);
  });

  test("forged headers do not fool the gate, and no path leads around it", async () => {
    const elsewhere = sites.find((other) => other !== site);
    const jar = visitSite(elsewhere);
    await jar.enter(await signIn());
    const lies = {
      "X-Forwarded-Host": new URL(elsewhere.origin).host,
      "X-Forwarded-Uri": "/lie",
      "X-Forwarded-Method": "GET",
    };
    const headers = { ...forged, ...lies, accept: "text/html", cookie: jar.cookieHeader() };
    reached.length = 0;
    expect(await send("/real?a=b", headers)).toMatchObject({
      status: 302,
      headers: { location: `${origin}/.postern/start?/real?a=b` },
    });
    expect((await send("/real", headers, "POST", "a=b")).status).toBe(401);
    expect((await send("/.postern/start?/", headers)).headers["set-cookie"][0]).toContain(site.id.slice(-8));
    for (const path of [
      "/.postern/../secret",
      "/.postern/%2e%2e/secret",
      "/.postern%2f../secret",
      "/.postern-gate",
      "/.POSTERN/x",
    ])
      expect((await send(path)).status, path).toBeGreaterThanOrEqual(400);
    expect(reached).toEqual([]);
  });

  test("without a cookie a POST or a script gets 401; with one the body arrives, and the app's own 401 passes", async () => {
    const { cookie } = await admitted();
    for (const refused of [await send("/save", { accept: "text/html" }, "POST", "a=b"), await send("/api")])
      expect([refused.status, refused.headers.location]).toEqual([401, undefined]);
    const body = "x".repeat(200_000);
    expect((await send("/save?a=b", { cookie }, "POST", body)).status).toBe(200);
    expect(reached.at(-1)).toMatchObject({ path: "/save?a=b", method: "POST", body });
    expect(await send("/own-401", { cookie, accept: "text/html" })).toMatchObject({
      status: 401,
      headers: { "www-authenticate": "Bearer" },
      text: "The app's own",
    });
  });

  const allow = (fields) =>
    inConsole("saveApp", { id: site.id, name: `Behind ${site.proxy}`, origin, audience: "everyone", ...fields });
  const identityOf = ({ headers }) => IDENTITY.map((name) => headers[name.toLowerCase()]);

  test("a public path is open to anyone, who cannot pose as somebody or get out of it", async () => {
    await allow({ publicPaths: "/health" });
    for (const path of PUBLIC_PATHS) {
      expect((await send(path, forged)).status, path).toBe(200);
      expect([reached.at(-1).path, ...identityOf(reached.at(-1))]).toEqual([path, "-", "-", "-", "-"]);
    }
    const { email, cookie } = await admitted();
    await send("/health", { cookie });
    expect(reached.at(-1).headers["x-postern-email"]).toBe(email);

    reached.length = 0;
    for (const path of AMBIGUOUS_PATHS) await send(path);
    for (const name of spellings("X-Forwarded-Uri")) await send("/admin", { [name]: "/health" });
    await send("/admin", { "x-forwarded-uri": "/health", connection: "X-Forwarded-Uri" });
    // Traefik tidies a path before it asks, and the app gets what it asked about.
    const tidied = site.proxy === "Traefik" ? ["/health/admin"] : [];
    expect(reached.map(({ path }) => path)).toEqual(tidied);
  });

  test("a preflight passes only where it is allowed, and nothing else passes for one", async () => {
    const asking = { origin: "https://front.example", "access-control-request-method": "PUT" };
    await allow({});
    expect((await send("/api", asking, "OPTIONS")).status).toBe(401);
    await allow({ allowPreflight: "on" });
    expect((await send("/api", { ...asking, ...forged }, "OPTIONS")).status).toBe(200);
    expect([reached.at(-1).method, ...identityOf(reached.at(-1))]).toEqual(["OPTIONS", "-", "-", "-", "-"]);
    expect((await send("/api", {}, "OPTIONS")).status).toBe(401);
    expect((await send("/api", { ...asking, "x-forwarded-method": "OPTIONS" }, "PUT")).status).toBe(401);
  });

  test("a person's token and an allowed script's pass, and the app's own Authorization header is left alone", async () => {
    const tool = await addApp("confidential", { resources: origin, clientCredentials: "on" });
    const person = await signIn();
    const bearer = ({ access_token }) => ({ authorization: `Bearer ${access_token}` });
    await send("/api", bearer(await enter(person, tool, { resource: origin })));
    expect(reached.at(-1).headers["x-postern-email"]).toBe(person.email);

    const own = bearer(
      (await callAs(tool, "/oauth/token", { grant_type: "client_credentials", resource: origin })).body,
    );
    expect((await send("/api", own)).status).toBe(401);
    await allow({ allowedClients: tool.id });
    await send("/api", own);
    expect(identityOf(reached.at(-1))).toEqual([tool.id, "-", expect.stringMatching(/^App/), "-"]);

    const basic = { authorization: "Basic YTpi" };
    expect((await send("/api", basic)).status).toBe(401);
    await send("/api", { ...basic, cookie: (await admitted()).cookie });
    expect(reached.at(-1).headers).toMatchObject(basic);
  });

  test("a fragment survives a sign-in that ends in another tab, and does not stick to the next", async () => {
    const [page, email] = [await newPage(), newAddress()];
    await askInBrowser(page, `${origin}/page#part-2`, email);
    const tab = await page.context().newPage();
    await page.close();
    await tab.goto((await smtp.next(email)).link);
    expect(tab.url()).toBe(`${origin}/page#part-2`);
    const second = sites.find((other) => other !== site).origin;
    await tab.goto(`${second}/other`);
    expect(tab.url()).toBe(`${second}/other`);
    await tab.context().clearCookies({ domain: hostname });
    await tab.goto(`${origin}/again#part-3`);
    expect(tab.url()).toBe(`${origin}/again#part-3`);
  });

  test("a block holds at the next request, and so does turning the app off", async () => {
    const [one, two] = [await admitted(), await admitted()];
    const statuses = () => Promise.all([one, two].map(async ({ cookie }) => (await send("/", { cookie })).status));
    expect(await statuses()).toEqual([200, 200]);
    await inConsole("blockUser", { id: one.id });
    expect(await statuses()).toEqual([401, 200]);
    await inConsole("switchApp", { id: site.id, to: "off" });
    const whileOff = await statuses();
    await inConsole("switchApp", { id: site.id, to: "on" });
    expect(whileOff).toEqual([403, 403]);
  });

  test("one mail opens both sites and their WebSockets, and signing out closes both", async () => {
    const [page, second] = [await newPage(), sites.find((other) => other !== site)];
    const email = await signInFrom(page, second.origin);
    await page.goto(origin);
    expect(await heading(page)).toBe(`Hello ${email}`);
    const greeting = page.evaluate(
      (address) =>
        new Promise((resolve) => {
          Object.assign(new WebSocket(address), {
            onmessage: ({ data }) => resolve(data),
            onerror: () => resolve(null),
          });
        }),
      `wss://${host}/socket`,
    );
    expect(await greeting).toBe(email);

    await page.goto(`${origin}/.postern/logout`);
    await press(page, "Sign out");
    await page.getByText("You are signed out").waitFor();
    for (const address of [origin, second.origin]) {
      await page.goto(address);
      expect(page.url()).toContain(`${url}/login?app=`);
    }
  });
});
