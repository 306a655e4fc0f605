import { expect, test } from "vitest";
import { MOST_PROBLEMS } from "@/lib/directory/apps/problems";
import { appsOf, newPkce, parametersOf } from "../support/apps";
import { hiddenFields } from "../support/client";
import { MARKUP } from "../support/console";
import { directoryOf } from "../support/directory";
import { API_KEY } from "../support/postern";
import { sharedStack } from "../support/stack";

const stack = await sharedStack();
const { client, signIn, workos, sql } = stack;
const { admin, inConsole, organization, userId } = await directoryOf(stack);
const { addApp, authorizePath, exchangeAs, enter, visitSite } = appsOf(stack, admin);
const person = await signIn();

const ENTITIES = { "&quot;": '"', "&amp;": "&", "&#x27;": "'", "&lt;": "<", "&gt;": ">" };
const textOf = (html) => html.replace(/<[^>]*>/g, "").replace(/&[#\w]+;/g, (entity) => ENTITIES[entity]);

/** The rows of the Problems card, newest first, each with its labelled values. */
async function problemsOf({ id }) {
  const [card = ""] =
    /<section aria-label="Problems".*?<\/section>/s.exec((await admin.request(`/admin/apps/${id}`)).text) ?? [];
  return [...card.matchAll(/<h3.*?>(.*?)<\/h3>(.*?)<dl(.*?)<\/dl>/gs)].map(([, title, when, list]) => ({
    title: textOf(title),
    times: Number(/(\d+) times/.exec(when)?.[1] ?? 1),
    ...Object.fromEntries(
      [...list.matchAll(/<dt.*?>(.*?)<\/dt><dd.*?>(.*?)<\/dd>/gs)].map((pair) => pair.slice(1).map(textOf)),
    ),
  }));
}

const row = (title, Sent, Registered, fix) => ({
  title: expect.stringContaining(title),
  times: 1,
  Sent,
  Registered,
  Fix: expect.stringContaining(fix),
});
const storedFor = async ({ id }) => JSON.stringify(await sql("select * from app_problems where app_id = $1", id));
const tryUri = (app, redirect_uri) => client().request(authorizePath(app, { redirect_uri }));

test("a redirect or logout URI shows how it differs, until it is registered", async () => {
  const app = await addApp("confidential");
  const { id, origin, redirectUri } = app;
  const [slash, plain] = [`${redirectUri}/`, redirectUri.replace("https", "http")];
  for (const uri of [slash, plain, ""]) expect(await tryUri(app, uri)).toMatchObject({ status: 400, location: null });
  await client().request(`/oauth/logout?client_id=${id}&post_logout_redirect_uri=${origin}/gone`);
  expect(await problemsOf(app)).toEqual([
    row("logout URI", `${origin}/gone`, `${origin}/bye`, "only in its path"),
    row("redirect URI", "Nothing", redirectUri, "Have the app send"),
    row("redirect URI", plain, redirectUri, "only in its scheme"),
    row("redirect URI", slash, redirectUri, "only in a closing slash"),
  ]);
  await inConsole("saveApp", { id, name: "Renamed", audience: "everyone", redirectUris: slash });
  expect((await problemsOf(app)).at(-1).Fix).toBe("It has been registered since.");
  await inConsole("clearAppProblems", { id });
  expect(await problemsOf(app)).toEqual([]);
});

test("a wrong secret is described, and never stored", async () => {
  const app = await addApp("confidential");
  for (const secret of [undefined, "hunter2", API_KEY, `"${app.secret}"`])
    expect((await exchangeAs({ ...app, secret }, "code")).body.error).toBe("invalid_client");
  const registered = `A secret ending in “${app.secret.slice(-4)}”`;
  expect(await problemsOf(app)).toEqual([
    row("secret", expect.stringContaining("73 characters"), registered, "quotes around it"),
    row("secret", expect.stringContaining(`ending in “${API_KEY.slice(-4)}”`), registered, "looks like an API key"),
    row("secret", "A secret of 7 characters", registered, "rotate it"),
    row("secret", "No secret", registered, "Give the app the present secret"),
  ]);
  const everything = (await storedFor(app)) + JSON.stringify(await sql("select * from apps")) + stack.server.output;
  for (const secret of ["hunter2", API_KEY.slice(8, -4), app.secret.slice(7, -4)])
    expect(everything).not.toContain(secret);
});

test("a refused request or exchange names the parameter, without the app's private values", async () => {
  const app = await addApp("public");
  const { verifier, ...pkce } = newPkce();
  await person.request(authorizePath(app, { state: "private-state" }));
  await person.request(authorizePath(app, { ...pkce, id_token_hint: "private-token" }));
  const { code } = parametersOf(await person.request(authorizePath(app, pkce)));
  await exchangeAs(app, code, { code_verifier: `private-${verifier}` });
  expect(await problemsOf(app)).toEqual([
    row("could not be exchanged", "A code_verifier", undefined, "must match the code_challenge"),
    row("request", "id_token_hint", undefined, "not an ID token"),
    row("request", "No code_challenge", undefined, "turn PKCE on"),
  ]);
  expect(await storedFor(app)).not.toMatch(new RegExp(`private-|${code}`));
});

test("the gate shows the origin that the proxy named", async () => {
  const app = await addApp("gate");
  await client().request(`/auth/gate/${app.id}`);
  await visitSite({ id: app.id, origin: "http://inner.example:8080" }).check();
  expect(await problemsOf(app)).toEqual([
    row("another origin", "http://inner.example:8080", app.origin, "X-Forwarded-Host"),
    row("no origin", "Nothing", app.origin, "X-Forwarded-Host"),
  ]);
});

test("someone outside the audience is named, until the user is deleted", async () => {
  const [staff, outsider] = [await organization(), await signIn()];
  const app = await addApp("gate", { organizations: staff.id });
  for (const _ of [1, 2]) expect(await visitSite(app).enter(outsider)).toBeNull();
  expect(await problemsOf(app)).toMatchObject([
    {
      times: 2,
      Who: outsider.email,
      Audience: `Members of ${staff.domain}`,
      Fix: expect.stringContaining("active member"),
    },
  ]);
  await workos.userManagement.deleteUser(await userId(outsider.email));
  expect(await storedFor(app)).toBe("[]");

  await workos.organizations.deleteOrganization(staff.id);
  expect((await admin.request("/admin/apps")).text).toContain("Nobody: its organizations were deleted");
});

test("rows are few and short, a flood of one kind spares the others, and markup stays text", async () => {
  const app = await addApp("confidential");
  await exchangeAs({ ...app, secret: "wrong" }, "code");
  await Promise.all(
    Array.from({ length: 25 }, (_, index) => tryUri(app, `https://x.example/${index}${"x".repeat(2000)}`)),
  );
  await tryUri(app, MARKUP);
  const problems = await problemsOf(app);
  expect(problems).toHaveLength(MOST_PROBLEMS + 1);
  expect([problems[0].Sent, problems.at(-1).title]).toEqual([MARKUP, "The secret is wrong"]);
  expect(Math.max(...problems.map(({ Sent }) => Sent.length))).toBeLessThanOrEqual(500);
});

test("a rotated secret works through its overlap, and no longer", async () => {
  const app = await addApp("confidential");
  async function rotate(overlapHours) {
    const path = `/admin/apps/${app.id}`;
    const form = (await admin.request(path)).text.split("<form").find((html) => html.includes('name="overlapHours"'));
    const body = new FormData();
    for (const field of Object.entries({ ...hiddenFields(form.split("</form")[0]), overlapHours })) body.set(...field);
    const { text } = await admin.request(path, { method: "POST", body, headers: { origin: admin.origin } });
    return /secret_[0-9a-f]{64}/.exec(text)?.[0];
  }
  const work = (...secrets) =>
    Promise.all(secrets.map(async (secret) => "id_token" in (await enter(person, { ...app, secret }))));

  const second = await rotate("1");
  expect(await work(app.secret, second)).toEqual([true, true]);
  const third = await rotate("24");
  expect(await work(app.secret, second, third)).toEqual([false, true, true]);
  await sql("update apps set previous_secret_until = previous_secret_until - interval '24 hours'");
  expect(await work(second, third)).toEqual([false, true]);
  const fourth = await rotate("0");
  expect(await work(third, fourth)).toEqual([false, true]);
  expect((await problemsOf(app))[0].Fix).toContain("previous secret, whose overlap has ended");
});
