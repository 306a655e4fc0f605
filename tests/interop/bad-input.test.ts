import { once } from "node:events";
import { connect } from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import { API_KEY, CLIENT_ID } from "../support/postern";
import { newAddress, startStack } from "../support/stack";

const { url, server, api, sql, workos } = await startStack({
  POSTERN_LIMIT_API_KEY_PER_MINUTE: 100_000,
  POSTERN_METRICS_TOKEN: "metrics-token-0123456789",
});
const create = (fields) => api("POST", "/passwordless/sessions", { type: "MagicLink", email: newAddress(), ...fields });

/** Sends raw bytes, leaves the socket open, and returns the status line of the answer. */
async function raw(text) {
  const socket = connect(server.port, "127.0.0.1").on("error", () => {});
  socket.write(text);
  const [answer] = await once(socket, "data");
  socket.destroy();
  return answer.toString().split("\r\n")[0];
}

test("bad input names its cause and changes nothing", async () => {
  const cases = [
    [await api("POST", "/passwordless/sessions", '{"email":'), 400, "not valid JSON"],
    [await api("POST", "/passwordless/sessions", "[{}]"), 400, "JSON object"],
    [await create({ email: undefined }), 422, "email: is required"],
    [await create({ type: "Sms" }), 422, "type:"],
    [await create({ expires_in: 1.5 }), 422, "whole seconds"],
    [await create({ expires_in: -1 }), 422, "whole seconds"],
    [await create({ expires_in: "600" }), 422, "whole seconds"],
    [await create({ state: "a\0b" }), 422, "NUL"],
    [await create({ extra: JSON.parse(`${"[".repeat(3000)}${"]".repeat(3000)}`) }), 422, "nested"],
    [await create({ connection: "conn_none" }), 422, "conn_none"],
    [await api("GET", "/user_management/users?limit=101"), 422, "limit"],
    [await api("GET", "/directories"), 404, "does not support GET /directories"],
  ];
  for (const [{ status, body }, expected, cause] of cases)
    expect([status, body.message]).toEqual([expected, expect.stringContaining(cause)]);
  expect(await sql("select 1 from passwordless_sessions union all select 1 from events")).toEqual([]);
});

test("zero and empty options mean absent, and /send needs no body", async () => {
  const { body } = await create({ redirect_uri: "", state: "", connection: "", expires_in: 0 });
  expect(
    await sql(
      "select state, extract(epoch from expires_at - created_at)::int as seconds from passwordless_sessions where id = $1",
      body.id,
    ),
  ).toEqual([{ state: null, seconds: 600 }]);
  expect((await api("POST", `/passwordless/sessions/${body.id}/send`)).body).toEqual({ success: true });
});

test("a body above 1 MB is refused before the rest of it is sent", async () => {
  const head = (path, framing) =>
    `POST ${path} HTTP/1.1\r\nhost: x\r\norigin: ${url}\r\nauthorization: Bearer ${API_KEY}\r\n${framing}\r\n\r\n`;
  for (const path of ["/organizations", "/auth/passwordless", "/login"])
    expect(await raw(`${head(path, "content-length: 1048577")}{`)).toContain("413");
  expect(
    await raw(`${head("/organizations", "transfer-encoding: chunked")}200000\r\n${"x".repeat(1_100_000)}`),
  ).toContain("413");
});

test("a client that never finishes its headers is cut off", async () => {
  expect(await raw("GET /login HTTP/1.1\r\nhost: x\r\n")).toContain("408");
});

test("no malformed request to any API route gives a 500, and none passes without the key", async () => {
  const { paths } = (await api("GET", "/openapi.json")).body;
  const organization = await workos.organizations.createOrganization({
    name: "Target",
    domainData: [{ domain: "target.example" }],
  });
  const user = await workos.userManagement.createUser({ email: newAddress() });
  const texts = [
    "",
    " ",
    "x",
    "\0",
    "\ud800",
    "%",
    "'--",
    "9".repeat(30),
    "é".repeat(3000),
    "__proto__",
    "0000-01-01",
    "2026-02-30T00:00:00Z",
    "MagicLink",
    "authorization_code",
    "refresh_token",
    "code",
    CLIENT_ID,
    user.id,
    user.email,
    organization.id,
  ];
  const value = fc.oneof(
    { weight: 4, arbitrary: fc.constantFrom(...texts) },
    fc.jsonValue({ maxDepth: 2 }),
    fc.array(fc.constantFrom(...texts, { domain: "\u202e" })),
  );
  const ids = fc.constantFrom("x", "%00", "%ff", "%ED%A0%80", "a".repeat(3000), user.id, organization.id);
  const browserRoutes = [
    "/auth/passwordless",
    "/auth/passwordless/{id}",
    "/auth/code/{id}",
    "/passwordless/{id}/confirm",
    "/auth/logout",
  ].map((path) => [path, "post", ["email", "returnTo", "code"]]);
  const getRoutes = [
    "/auth/callback",
    "/auth/waiting/{id}",
    "/logos/{id}/v",
    "/login",
    "/login/sent/{id}",
    "/org/{id}/login",
    "/passwordless/{id}/confirm",
  ].map((path) => [path, "get", ["code", "state", "request"]]);
  const documented = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { parameters, requestBody, security }]) => [
      path,
      method,
      [
        ...parameters.map(({ name }) => name),
        ...Object.keys(requestBody?.content["application/json"].schema.properties ?? {}),
      ],
      security.length > 0,
    ]),
  );

  const failures = [];
  for (const [path, method, names, needsKey] of [...documented, ...browserRoutes, ...getRoutes]) {
    if (needsKey) expect((await api(method.toUpperCase(), path, undefined, { authorization: "" })).status).toBe(401);
    const fields = fc.record(Object.fromEntries(names.map((name) => [name, value])), { requiredKeys: [] });
    for (const [id, sent] of fc.sample(
      fc.tuple(method === "delete" ? fc.constantFrom("x", "%00", "%ff") : ids, fields),
      { seed: 5, numRuns: 30 },
    )) {
      const query =
        method === "get"
          ? `?${new URLSearchParams(Object.entries(sent).map(([name, item]) => [name, JSON.stringify(item).replace(/^"|"$/g, "").replace("\\u0000", "\0").slice(0, 300)]))}`
          : "";
      const { status } = await api(
        method.toUpperCase(),
        path.replace("{id}", id) + query,
        method === "get" ? undefined : sent,
      );
      if (status >= 500) failures.push(`${method} ${path} ${id.slice(0, 20)} ${JSON.stringify(sent).slice(0, 200)}`);
    }
  }
  expect(failures).toEqual([]);
});
