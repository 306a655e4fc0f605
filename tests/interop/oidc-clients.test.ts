// Other people's OpenID Connect clients, through Chromium and real mail. The apps are on 127.0.0.1 and Postern is on
// localhost, so the browser treats them as different sites.

import { createServer } from "node:http";
import { join } from "node:path";
import { customFetch, ExpressAuth } from "@auth/express";
import express from "express";
import * as oidc from "openid-client";
import { describe, expect, test } from "vitest";
import { startApache } from "../support/apache";
import { appsOf } from "../support/apps";
import { askInBrowser, heading, press, signInInBrowser } from "../support/browser";
import { directoryOf } from "../support/directory";
import { loopbackOnly } from "../support/loopback";
import { accepts, freePort, launch, listen, root, waitFor } from "../support/processes";
import { PYTHON, requireLibraries } from "../support/programs";
import { startReceiver } from "../support/receiver";
import { SCANNERS } from "../support/scanners";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, smtp, sessionOf } = stack;
const { admin, organization } = await directoryOf(stack);
const { addApp, authorizePath } = appsOf(stack, admin);
const { newBrowser, fetch } = await loopbackOnly();

const urisOn = (site) => ({ redirectUris: `${site}/callback`, logoutUris: `${site}/bye` });
const signInAt = async (start, email) => signInInBrowser(await newBrowser(), { url: start, smtp }, email, "");

async function openidClient(kind = "confidential", authentication = oidc.ClientSecretBasic) {
  const site = await startReceiver((response) => response.setHeader("content-type", "text/html").end("<h1>App</h1>"));
  const { id, secret, redirectUri } = await addApp(kind, urisOn(site.url));
  const config = await oidc.discovery(new URL(url), id, undefined, authentication(secret), {
    execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
    [oidc.customFetch]: fetch,
  });
  const checks = {
    pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
    expectedState: oidc.randomState(),
    expectedNonce: oidc.randomNonce(),
    maxAge: 600,
  };
  const start = oidc.buildAuthorizationUrl(config, {
    redirect_uri: redirectUri,
    scope: "openid email offline_access",
    code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    code_challenge_method: "S256",
    state: checks.expectedState,
    nonce: checks.expectedNonce,
    max_age: "600",
  });
  async function finish(page) {
    await page.waitForURL(`${redirectUri}?*`);
    return oidc.authorizationCodeGrant(config, new URL(page.url()), checks);
  }
  const callbacks = () => site.requests.filter((request) => request.url.startsWith("/callback"));
  return { site, config, start, finish, callbacks };
}

/** Sends a URL's query as a form, from the page that is open. */
function post(page, target) {
  return page.evaluate((href) => {
    const [action, query] = href.split("?");
    const form = Object.assign(document.createElement("form"), { method: "post", action });
    for (const [name, value] of new URLSearchParams(query))
      form.append(Object.assign(document.createElement("input"), { name, value }));
    document.body.appendChild(form).submit();
  }, target.href);
}

describe("openid-client", () => {
  test.each([
    ["Basic", "confidential", oidc.ClientSecretBasic],
    ["a posted secret", "confidential", oidc.ClientSecretPost],
    ["no secret", "public", oidc.None],
  ])("with %s signs in, reads userinfo, refreshes, revokes and signs out", async (_, kind, authentication) => {
    const [{ site, config, start, finish }, email] = [await openidClient(kind, authentication), newAddress()];
    const page = await signInAt(start.href, email);
    if (kind === "public") await press(page, "Continue");
    const tokens = await finish(page);
    const { sub } = tokens.claims();
    expect(tokens.claims()).toMatchObject({ email, email_verified: true });

    const next = await oidc.refreshTokenGrant(config, tokens.refresh_token);
    expect((await oidc.fetchUserInfo(config, next.access_token, sub)).email).toBe(email);
    await oidc.tokenRevocation(config, next.access_token);
    await expect(oidc.fetchUserInfo(config, next.access_token, sub)).rejects.toMatchObject({ status: 401 });

    const leaving = { id_token_hint: next.id_token, post_logout_redirect_uri: `${site.url}/bye` };
    await page.goto(oidc.buildEndSessionUrl(config, leaving).href);
    expect(page.url()).toBe(`${site.url}/bye`);
    await expect(oidc.refreshTokenGrant(config, next.refresh_token)).rejects.toMatchObject({ error: "invalid_grant" });
    await page.goto(start.href);
    expect([new URL(page.url()).pathname, page.problems]).toEqual(["/login", []]);
  });

  test("enters a second app without a mail, and leaves it, by POSTs from its site", async () => {
    const [first, second, email] = [await openidClient(), await openidClient(), newAddress()];
    const page = await signInAt(first.start.href, email);
    const { sub } = (await first.finish(page)).claims();
    await page.goto(second.site.url);
    await post(page, second.start);
    const tokens = await second.finish(page);
    expect([tokens.claims().sub, smtp.to(email).length]).toEqual([sub, 1]);

    await post(page, oidc.buildEndSessionUrl(second.config, { post_logout_redirect_uri: `${second.site.url}/bye` }));
    await press(page, "Sign out");
    await page.waitForURL(`${second.site.url}/bye`);
    await expect(oidc.refreshTokenGrant(second.config, tokens.refresh_token)).rejects.toMatchObject({ status: 400 });
  });

  test("is called back once when the link opens in a new tab, and again only if the waiting tab is told to", async () => {
    const [{ start, finish, callbacks }, page, email] = [await openidClient(), await newBrowser(), newAddress()];
    await askInBrowser(page, start.href, email);
    const tab = await page.context().newPage();
    await tab.goto((await smtp.next(email)).link);
    expect((await finish(tab)).claims().email).toBe(email);
    const onward = page.locator('a[href^="/oauth/continue"]');
    await onward.waitFor();
    expect(callbacks()).toHaveLength(1);
    await onward.click();
    expect((await finish(page)).claims().email).toBe(email);
  });
});

test("the waiting page does not cut off a link that was opened in its own tab, while the app is slow", async () => {
  const [page, email, held] = [await newBrowser(), newAddress(), []];
  const site = await startReceiver((response) => held.push(response));
  await askInBrowser(page, url + authorizePath(await addApp("confidential", urisOn(site.url))), email);
  const { link } = await smtp.next(email);
  const isPoll = (request) => request.url().includes("/auth/waiting/");
  await page.waitForRequest(isPoll);
  const later = [];
  await page.evaluate((href) => location.assign(href), link);
  await waitFor("the app's callback", () => held.length > 0);
  page.on("request", (request) => later.push(isPoll(request) ? "poll" : new URL(request.url()).pathname));
  // The first poll learns that the sign-in is finished. What follows shows what the page made of that.
  await waitFor("two more requests", () => later.length >= 2);
  expect(later.slice(0, 2)).toEqual(["poll", "poll"]);
  held[0].setHeader("content-type", "text/html").end("<h1>App</h1>");
  await page.waitForURL(`${site.url}/callback?code=*`);
});

// Where one press confirms, a scanner has its best chance.
const { domain: buttonDomain } = await organization({ confirmation: "button" });

test.each(Object.entries(SCANNERS))("after a scanner that %s, the person gets into the app", async (_, scan) => {
  const [{ start, finish, callbacks }, page] = [await openidClient(), await newBrowser()];
  const email = newAddress(buttonDomain);
  await askInBrowser(page, start.href, email);
  const { link } = await smtp.next(email);
  const { cookie, seen } = await scan(link, newBrowser);
  expect(cookie).not.toContain("postern_session");
  expect(seen).not.toMatch(/[?&]code=|\/oauth\/continue\?|\/login\?app=/);
  for (const secret of [email.split("@")[0], start.searchParams.get("state")]) expect(seen).not.toContain(secret);
  expect(callbacks()).toEqual([]);
  expect(await sessionOf(email)).toMatchObject({ status: "pending", opened_at: expect.any(Date) });
  await page.goto(link);
  expect((await finish(page)).claims().email).toBe(email);
});

test("Auth.js signs in with its generic provider", async () => {
  const [app, email] = [express(), newAddress()];
  const site = `http://127.0.0.1:${await listen(createServer(app))}`;
  const { id, secret } = await addApp("confidential", { redirectUris: `${site}/auth/callback/postern` });
  const provider = { id: "postern", name: "Postern", type: "oidc", issuer: url, clientId: id, clientSecret: secret };
  app.use(
    "/auth",
    ExpressAuth({ providers: [{ ...provider, [customFetch]: fetch }], secret: "x".repeat(32), trustHost: true }),
  );
  // Its own sign-in page would load a logo from authjs.dev.
  app.get("/", (_, response) => response.send("<h1>App</h1>"));

  const page = await newBrowser();
  await page.goto(site);
  const start = await page.evaluate(async () => {
    const body = new URLSearchParams(await (await window.fetch("/auth/csrf")).json());
    const headers = { "x-auth-return-redirect": "1" };
    return (await (await window.fetch("/auth/signin/postern", { method: "POST", body, headers })).json()).url;
  });
  await signInInBrowser(page, { url: start, smtp }, email, "");
  expect(page.url()).toBe(`${site}/`);
  const session = await page.goto(`${site}/auth/session`);
  expect((await session.json()).user).toEqual({ email, name: email });
});

test("Apache's mod_auth_openidc admits by a group, returns to the whole URL and signs out", async () => {
  const [port, staff] = [await freePort(), await organization()];
  const site = `http://127.0.0.1:${port}`;
  const app = await addApp("confidential", { ...urisOn(site), organizations: staff.id });
  await startApache(port, url, app, `claim groups:${staff.domain.replace(".", "-")}:member`);

  const [wanted, email] = [`${site}/page?a=b%20c`, newAddress(staff.domain)];
  const page = await signInAt(wanted, email);
  await page.waitForURL(wanted);
  expect([(await page.reload()).headers()["x-email"], await heading(page)]).toEqual([email, "page"]);
  await page.goto(`${app.redirectUri}?logout=${encodeURIComponent(`${site}/bye`)}`);
  expect([page.url(), await heading(page)]).toEqual([`${site}/bye`, "bye"]);
  await page.goto(wanted);
  expect(page.url()).toContain(`${url}/login?app=`);
});

test("Python's Authlib signs in, refreshes and reads userinfo", async () => {
  requireLibraries("python3-authlib", "python3-flask", "python3-requests");
  const [port, email] = [await freePort(), newAddress()];
  const site = `http://127.0.0.1:${port}`;
  const { id, secret } = await addApp("confidential", urisOn(site));
  // An empty environment, so that no proxy setting applies.
  const flask = launch(PYTHON, [join(root, "tests/support/authlib-app.py"), port, url, id, secret], { env: {} });
  await flask.until("Flask to start", () => accepts(port));

  const page = await signInAt(site, email);
  expect(await heading(page), flask.output).toBe(email);
  await page.goto(`${site}/refresh`);
  expect(await heading(page), flask.output).toBe(email);
});
