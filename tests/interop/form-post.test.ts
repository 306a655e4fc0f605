// `response_mode=form_post`, as express-openid-connect asks for it.

import { createServer } from "node:http";
import express from "express";
import { auth } from "express-openid-connect";
import { expect, test } from "vitest";
import { appsOf } from "../support/apps";
import { heading, press, signInInBrowser } from "../support/browser";
import { hiddenFields } from "../support/client";
import { directoryOf } from "../support/directory";
import { loopbackOnly } from "../support/loopback";
import { listen } from "../support/processes";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, smtp, client, signIn } = stack;
const { admin } = await directoryOf(stack);
const { addApp, authorizePath } = appsOf(stack, admin);
const { newBrowser, fetch } = await loopbackOnly();

// On Postern's own host name: over plain http, browsers send the app's cookie with no POST from another site.
const web = express();
const site = `http://localhost:${await listen(createServer(web))}`;
const app = await addApp("confidential", { redirectUris: `${site}/callback` });
const callbacks = [];
web.use("/callback", ({ method, query }, _, next) => callbacks.push([method, { ...query }]) && next());
web.use(
  auth({
    issuerBaseURL: url,
    baseURL: site,
    clientID: app.id,
    clientSecret: app.secret,
    secret: "a-secret-for-this-test-alone",
    authorizationParams: { response_type: "code", response_mode: "form_post" },
    enableTelemetry: false,
    customFetch: fetch,
  }),
);
web.get("/page", (request, response) => response.send(`<h1>${request.oidc.user.email}</h1>`));
web.get("/ask", (_, response) =>
  response.oidc.login({ returnTo: "/page", authorizationParams: { prompt: "consent" } }),
);
web.use(({ error }, _request, response, _next) => response.send(`<h1>${error}</h1>`));

test.each([true, false])("with scripts %s, a sign-in by mail is posted to the app", async (javaScriptEnabled) => {
  const email = newAddress();
  const page = await signInInBrowser(await newBrowser({ javaScriptEnabled }), { url: site, smtp }, email, "/page");
  if (!javaScriptEnabled) await press(page, "Continue");
  await page.waitForURL(`${site}/page`);
  expect([await heading(page), callbacks.at(-1), page.problems]).toEqual([email, ["POST", {}], []]);
});

test("so are a cancellation and a consent", async () => {
  const email = newAddress();
  const page = await signInInBrowser(await newBrowser(), stack, email);
  await page.goto(`${site}/ask`);
  await press(page, "Cancel");
  await page.waitForURL(`${site}/callback`);
  expect(await heading(page)).toBe("access_denied");
  await page.goto(`${site}/ask`);
  await page.getByRole("button", { name: /^Continue/ }).click();
  await page.waitForURL(`${site}/page`);
  expect([await heading(page), page.problems]).toEqual([email, []]);
});

test("errors are posted too, a state stays text, and the page is never stored", async () => {
  const state = `"><script>alert(1)</script>&`;
  for (const [query, error] of [
    [{ prompt: "none" }, "login_required"],
    [{ response_type: "token" }, "unsupported_response_type"],
  ]) {
    const { text, headers } = await client().request(
      authorizePath(app, { response_mode: "form_post", state, ...query }),
    );
    expect(hiddenFields(text)).toMatchObject({ error, state, iss: url });
    expect([text.includes("<script>alert"), headers.get("cache-control")]).toEqual([false, "no-store"]);
  }
});

test("an app's own scheme cannot take a form, and is told so", async () => {
  const native = await addApp("public", { redirectUris: "com.example.app://callback" });
  const { location } = await (await signIn()).request(authorizePath(native, { response_mode: "form_post" }));
  expect(location).toMatch(/^com.example.app:\/\/callback\?error=invalid_request.*response_mode/);
});
