import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { act } from "../support/actions";
import { appsOf, newPkce, parametersOf } from "../support/apps";
import { directoryOf } from "../support/directory";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, client, smtp, signIn, workos, sql } = stack;
const { admin, inConsole, organization, member, userId } = await directoryOf(stack);
const { addApp, authorizePath, signInAt, exchangeAs, refreshAs, userinfo, enter, visitSite } = appsOf(stack, admin);

test("one mail, under the first app's name, signs in to every app", async () => {
  const [first, second, wiki] = [
    await addApp("confidential", { name: "Charts" }),
    await addApp("public"),
    await addApp("gate"),
  ];
  const [browser, email] = [client(), newAddress()];
  const answer = parametersOf(await signInAt(browser, authorizePath(first, { state: "a b&c", nonce: "n" }), email));
  expect(answer).toEqual({ code: expect.any(String), state: "a b&c", iss: url });
  const { id_token } = (await exchangeAs(first, answer.code)).body;
  expect(decodeJwt(id_token)).toMatchObject({ iss: url, aud: first.id, email, name: email, nonce: "n" });

  expect((await userinfo((await enter(browser, second)).access_token)).body.email).toBe(email);
  const site = visitSite(wiki);
  expect((await site.enter(browser, "/a/b?c=d&e=%2F")).location).toBe(`${wiki.origin}/a/b?c=d&e=%2F`);
  expect((await site.check()).headers.get("x-postern-email")).toBe(email);
  expect(smtp.to(email).map(({ subject }) => subject)).toEqual([expect.stringContaining("Charts")]);
  const devices = (await browser.request("/dashboard")).text;
  expect(devices).toContain("Charts");
});

test("a sign-in for an app finishes only in the browser that asked", async () => {
  const [app, browser, email] = [await addApp("confidential"), client(), newAddress()];
  const { location } = await browser.action((await browser.follow(authorizePath(app))).url, { email });
  const { link, code } = await smtp.next(email);
  const elsewhere = client();
  await elsewhere.follow(await elsewhere.form(link, { email }));
  expect(await elsewhere.whoAmI()).toBeNull();
  const back = await browser.follow(await browser.form(`/auth/code/${location.split("/").at(-1)}`, { code }));
  expect((await exchangeAs(app, parametersOf(back).code)).status).toBe(200);
});

test("a double click gives each response a code, and a later click leads to the app's front page", async () => {
  const [app, browser, email] = [await addApp("confidential"), client(), newAddress()];
  await browser.action((await browser.follow(authorizePath(app))).url, { email });
  const { link } = await smtp.next(email);
  const clicks = await Promise.all([browser.follow(link), browser.follow(link)]);
  for (const click of clicks) expect((await exchangeAs(app, parametersOf(click).code)).status).toBe(200);
  await sql(
    "update passwordless_sessions set confirmed_at = confirmed_at - interval '1 minute' where email = $1",
    email,
  );
  expect((await browser.follow(link)).location).toBe(`${app.origin}/`);
});

test("only mailbox proof enters an app", async () => {
  const app = await addApp("confidential");
  const [caller, email] = [client(), newAddress()];
  const { link } = await workos.passwordless.createSession({
    type: "MagicLink",
    email,
    redirectURI: `${url}/auth/callback`,
  });
  await caller.follow(await caller.form(link, { email }));

  const club = await organization({ confirmation: "button" });
  const [presser, address] = [client(), newAddress(club.domain)];
  await client().json(club.path, { email: address });
  await presser.follow(await presser.form((await smtp.next(address)).link, {}));

  for (const browser of [caller, presser]) {
    expect(await browser.whoAmI()).not.toBeNull();
    expect((await browser.request(authorizePath(app))).location).toContain("/login?app=");
  }
});

test("someone outside the audience is told so, and groups name only the audience", async () => {
  const [staff, other] = [await organization(), await organization()];
  const app = await addApp("confidential", { organizations: staff.id });
  const browser = await signIn();
  await member(other.id, browser.email);
  const page = await browser.follow(authorizePath(app));
  expect([page.status, page.text.includes("Use another account")]).toEqual([403, true]);
  expect(parametersOf(await browser.request(authorizePath(app, { prompt: "none" }))).error).toBe("access_denied");

  await member(staff.id, browser.email);
  const slug = staff.domain.replace(".", "-");
  expect(decodeJwt((await enter(browser, app)).id_token).groups).toEqual([slug, `${slug}:member`]);
});

test("a native app gets a code only after a press by the account that the page named", async () => {
  const app = await addApp("public", { redirectUris: "com.example.app://callback" });
  const [browser, { verifier, ...pkce }] = [await signIn(), newPkce()];
  expect(parametersOf(await browser.request(authorizePath(app, { ...pkce, prompt: "none" }))).error).toBe(
    "interaction_required",
  );
  const page = await browser.follow(authorizePath(app, pkce));
  expect(page.text).toContain(browser.email);
  const fields = Object.fromEntries(
    [...page.text.matchAll(/name="(request|session)" value="([^"]+)"/g)].map((found) => found.slice(1)),
  );
  expect((await browser.form("/oauth/continue", fields, { origin: "https://elsewhere.example" })).status).toBe(403);
  expect((await (await signIn()).form("/oauth/continue", fields)).location).toContain("/login/app?");
  const pressed = await browser.form("/oauth/continue", fields);
  expect(pressed.location).toMatch(/^com\.example\.app:\/\/callback\?code=/);
  expect((await exchangeAs(app, parametersOf(pressed).code, { code_verifier: verifier })).status).toBe(200);
});

const ENDINGS = {
  "sign out everywhere": ({ browser }) => act(browser, "endAllOwnSessions"),
  "a block, undone": async ({ browser }) => {
    for (const name of ["blockUser", "unblockUser"]) await inConsole(name, { id: await userId(browser.email) });
  },
  "a lost membership, given back": async ({ membership }) => {
    await workos.userManagement.deactivateOrganizationMembership(membership.id);
    await workos.userManagement.reactivateOrganizationMembership(membership.id);
  },
  "turning the apps off and on": async ({ apps }) => {
    for (const { id } of apps) for (const to of ["off", "on"]) await inConsole("switchApp", { id, to });
  },
};

test.each(Object.entries(ENDINGS))("%s ends tokens and gate cookies for good", async (_, end) => {
  const { id: organizations } = await organization();
  const apps = [await addApp("confidential", { organizations }), await addApp("gate", { organizations })];
  const browser = await signIn();
  const membership = await member(organizations, browser.email);
  const [tokens, site] = [await enter(browser, apps[0]), visitSite(apps[1])];
  await site.enter(browser);
  const held = async () => [
    (await userinfo(tokens.access_token)).status,
    (await refreshAs(apps[0], tokens.refresh_token)).status,
    (await site.check()).status,
  ];
  expect(await held()).toEqual([200, 200, 200]);
  await end({ browser, membership, apps });
  expect(await held()).toEqual([401, 400, 302]);
});

test("signing out of Postern closes the gate and voids waiting codes, and leaves offline access", async () => {
  const [app, wiki, browser] = [await addApp("confidential"), await addApp("gate"), await signIn()];
  const [tokens, site] = [await enter(browser, app), visitSite(wiki)];
  await site.enter(browser);
  const { code } = parametersOf(await browser.request(authorizePath(app)));
  await browser.form("/auth/logout", {});
  expect((await site.check()).status).toBe(302);
  expect((await exchangeAs(app, code)).body.error).toBe("invalid_grant");
  expect((await refreshAs(app, tokens.refresh_token)).status).toBe(200);
});

test("the gate closes even when a replica that knows no apps has ended the session", async () => {
  const [site, browser] = [visitSite(await addApp("gate")), await signIn()];
  await site.enter(browser);
  await sql(
    "update user_sessions set ended_at = now() where proved_email = $1 and cookie_hash is not null",
    browser.email,
  );
  expect((await site.check()).status).toBe(302);
});
