// Two clients that keep sessions of their own, and end them on Postern's notice.

import { createServer } from "node:http";
import express from "express";
import { auth } from "express-openid-connect";
import { MemoryStore } from "express-session";
import { describe, expect, test } from "vitest";
import { startApache } from "../support/apache";
import { press, signInInBrowser } from "../support/browser";
import { directoryOf } from "../support/directory";
import { loopbackOnly } from "../support/loopback";
import { postern } from "../support/postern";
import { freePort, listen } from "../support/processes";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, smtp, server, sql } = stack;
const { inConsole, userId } = await directoryOf(stack);
const { newBrowser, fetch } = await loopbackOnly();

async function register(site, noticePath) {
  const redirectUri = `${site}/callback`;
  const flags = ["--everyone", "--redirect-uri", redirectUri, "--backchannel-logout-uri", site + noticePath, "--json"];
  const { client_id, client_secret } = JSON.parse(
    (await postern(["apps", "add", "Site", ...flags], server.settings)).output,
  );
  return { id: client_id, secret: client_secret, redirectUri };
}

async function apache() {
  const port = await freePort();
  const site = `http://127.0.0.1:${port}`;
  await startApache(port, url, await register(site, "/callback?logout=backchannel"), "valid-user");
  return site;
}

async function expressApp() {
  const app = express();
  const site = `http://127.0.0.1:${await listen(createServer(app))}`;
  const { id, secret } = await register(site, "/backchannel-logout");
  app.use(
    auth({
      issuerBaseURL: url,
      baseURL: site,
      clientID: id,
      clientSecret: secret,
      secret: "a-secret-for-this-test-alone",
      authorizationParams: { response_type: "code" },
      backchannelLogout: { store: new MemoryStore() },
      enableTelemetry: false,
      customFetch: fetch,
    }),
  );
  app.get("/page", (_, response) => response.send("<h1>page</h1>"));
  return site;
}

describe.each([
  ["mod_auth_openidc", apache],
  ["express-openid-connect", expressApp],
])("%s", (_, start) => {
  test("lets go of the device that signs out, and of every device when the person is blocked", async () => {
    const [wanted, email] = [`${await start()}/page`, newAddress()];
    const devices = [];
    for (let count = 0; count < 3; count++) {
      devices.push(await signInInBrowser(await newBrowser(), { url: wanted, smtp }, email, ""));
      await devices[count].waitForURL(wanted);
    }
    async function whoIsIn() {
      await expect.poll(() => sql("select last_reply from outbox where status <> 'delivered'")).toEqual([]);
      return Promise.all(
        devices.map(async (page) => (await page.goto(`${wanted}?${Math.random()}`)).url().startsWith(wanted)),
      );
    }
    expect(await whoIsIn()).toEqual([true, true, true]);

    await devices[0].goto(`${url}/dashboard`);
    await press(devices[0], "Sign out");
    await devices[0].waitForURL(/signed_out/);
    expect(await whoIsIn()).toEqual([false, true, true]);

    await inConsole("blockUser", { id: await userId(email) });
    expect(await whoIsIn()).toEqual([false, false, false]);
  });
});
