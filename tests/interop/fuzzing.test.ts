// Seeded nonsense for every parser of our own that a request can reach. None of it may be answered with a 500.
import fc from "fast-check";
import { afterEach, expect, test } from "vitest";
import { ACTIONS, act, postAction } from "../support/actions";
import { appsOf } from "../support/apps";
import { hiddenFields } from "../support/client";
import { reportOf, sesEvent } from "../support/feedback";
import { startFeedbackStack } from "../support/feedback-stack";
import { PROVIDERS, startProviderRelay } from "../support/providers";

const stack = await startFeedbackStack(await startProviderRelay());
const { url, client, admin, api, call, send } = stack;
const seed = Number(process.env.FUZZ_SEED ?? 1);

// Without a session, most of the nonsense would only be sent to the login page.
afterEach(async () => expect(await admin.whoAmI()).not.toBeNull());

const neverFails = (input, request, numRuns = 150) =>
  fc.assert(
    fc.asyncProperty(input, async (value) => (await request(value)).status < 500),
    { seed, numRuns, endOnFailure: true },
  );

const joined = (...pieces) =>
  fc
    .array(fc.oneof(fc.constantFrom(...pieces), fc.string({ maxLength: 4 })), { maxLength: 25 })
    .map((all) => all.join(""));
const anyText = fc.oneof(
  fc.string({ unit: "binary" }),
  fc.constantFrom("", "\0", "-1", "1e99", "__proto__", "x".repeat(5000)),
);

test("member lists", async () => {
  const { id } = (await api("POST", "/organizations", { name: "Acme" })).body;
  const list = joined(
    "email",
    "role",
    "status",
    "ann@example.com",
    "Ann <ann@x.example>",
    '"',
    '""',
    ",",
    ";",
    "\t",
    "|",
    "\n",
    "\n",
    "\r",
    "'",
    "=",
    "\ufeff",
    "sep=;",
    "@",
    "<",
    "é",
    "\u2028",
  );
  await neverFails(list, (text) => act(admin, "importMembers", { id, list: text }));
});

test("the fields of every form", async () => {
  const names = [
    "id",
    "email",
    "name",
    "organizationId",
    "returnTo",
    "request",
    "app",
    "invitation",
    "organization",
    "formId",
    "key",
    "list",
    "url",
    "domain",
    "slug",
    "roles",
    "kind",
    "constructor",
    "__proto__",
  ];
  const fields = fc.dictionary(fc.constantFrom(...names), anyText);
  await neverFails(
    fc.tuple(fc.constantFrom(...ACTIONS.filter(({ exportedName }) => exportedName !== "endAllOwnSessions")), fields),
    ([{ id, page }, sent]) => postAction(admin.copy(), page.replace(/\[\w+\]/, "none"), id, sent),
    300,
  );
});

test("the encoding of a form", async () => {
  const real = Object.entries(
    hiddenFields((await client().request("/login")).text.split("<form").find((form) => form.includes("$ACTION"))),
  );
  const part = ([name, value]) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`;
  const damaged = fc.tuple(
    fc.constantFrom(...real.map(([name]) => name), "0", "$ACTION_ID_1"),
    joined("[", "]", "{", "}", '"$@1"', '"$K1"', '"id":', "null", ","),
  );
  const body = fc.oneof(
    joined(
      "--b",
      "--b--",
      "\r\n",
      "Content-Disposition: form-data",
      '; name="email"',
      '; filename="a"',
      "email=",
      "&",
      "%",
      ...real.map(part),
    ),
    damaged.map((field) => `${[...new Map([...real, field])].map(part).join("")}--b--\r\n`),
  );
  const type = fc.constantFrom(
    "multipart/form-data; boundary=b",
    "multipart/form-data; boundary=b",
    "multipart/form-data",
    "multipart/",
    "application/x-www-form-urlencoded",
    "text/plain",
    "",
  );
  const path = fc.constantFrom(
    "/login",
    "/login",
    "/setup",
    "/admin/users",
    "/dashboard",
    "/auth/logout",
    `/passwordless/${"a".repeat(32)}/confirm`,
    "/oauth/token",
    "/oauth/authorize",
  );
  const withScripts = fc.constantFrom(
    {},
    {},
    { "next-action": ACTIONS.find(({ exportedName }) => exportedName === "requestLink").id },
    { "next-action": "x" },
  );
  await neverFails(
    fc.record({ body, type, path, withScripts }),
    (sent) =>
      client().request(sent.path, {
        method: "POST",
        body: sent.body,
        headers: { origin: url, "content-type": sent.type, ...sent.withScripts },
      }),
    400,
  );
});

test("forwarded headers", async () => {
  const app = await appsOf(stack, admin).addApp("gate");
  const value = joined(
    "192.0.2.1",
    "::",
    "::ffff:",
    "[",
    "]",
    ":443",
    ",",
    " ",
    "%",
    "%00",
    "https",
    "wss",
    "://",
    "/",
    "\\",
    "#",
    "@",
    "é",
    "unknown",
    app.origin,
    new URL(app.origin).host,
  );
  const names = ["for", "host", "proto", "uri", "method", "port"].map((name) => `x-forwarded-${name}`);
  const headers = fc.dictionary(
    fc.constantFrom(...names, "forwarded", "x-postern-origin", "x-request-id", "accept-language", "cookie"),
    value,
  );
  const path = fc.constantFrom(
    `/auth/gate/${app.id}`,
    "/.postern/start?/",
    "/.postern/callback?code=1",
    "/login",
    "/auth/session",
    "/admin",
  );
  await neverFails(
    fc.tuple(path, headers),
    ([where, sent]) => client().request(where, { headers: { accept: "text/html", ...sent } }),
    400,
  );
});

test.each(PROVIDERS)("reports from %s", async (provider) => {
  const mails = await Promise.all(Array.from({ length: 10 }, () => send()));
  const leaves = (value, path = []) =>
    value && typeof value === "object"
      ? [path, ...Object.entries(value).flatMap(([key, item]) => leaves(item, [...path, key]))]
      : [path];
  const replaced = (value, [key, ...rest], by) =>
    key === undefined ? by : Object.assign(structuredClone(value), { [key]: replaced(value[key], rest, by) });
  const report = fc
    .tuple(fc.constantFrom("delivered", "delayed", "bounced", "complained"), fc.constantFrom(...mails))
    .map(([kind, mail]) => (provider === "ses" ? sesEvent(kind, mail) : reportOf(provider, kind, mail)));
  const odd = fc.oneof(
    anyText,
    fc.jsonValue({ maxDepth: 1 }),
    fc.constantFrom("\ud800", "+275760-09-13T00:00:00Z", "0000-00-00"),
  );
  const damaged = report.chain((whole) =>
    fc.tuple(fc.constantFrom(...leaves(whole)), odd).map(([path, by]) => replaced(whole, path, by)),
  );
  await neverFails(damaged, (body) => call(provider, JSON.stringify(body)), 300);
});
