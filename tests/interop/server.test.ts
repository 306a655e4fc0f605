import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { createClient } from "../support/client";
import { send } from "../support/load";
import { ADMIN, APP_CALLBACK, CLIENT_ID } from "../support/postern";
import { freePort, root } from "../support/processes";
import { startNginx } from "../support/services";
import { newAddress, startStack } from "../support/stack";

const port = await freePort();
const { server, client, signIn, ask, sql, url } = await startStack({ POSTERN_URL: `http://localhost:${port}` });

test("a request that offers an upgrade is answered as HTTP/1.1, also after a page", async () => {
  await client().request("/login");
  for (const upgrade of ["h2c", "websocket"]) {
    const headers = { connection: "Upgrade", upgrade, "content-type": "application/json" };
    for (const path of ["/healthz", "/login"]) expect((await send(server.port, "GET", path, headers)).status).toBe(200);
    const body = JSON.stringify({ email: newAddress() });
    expect((await send(server.port, "POST", "/auth/passwordless", headers, body)).status).toBe(200);
  }
});

const documented = /```nginx\n([^`]+)/.exec(readFileSync(join(root, "docs/deployment.md"), "utf8"))[1];
await startNginx(port, `server { listen 127.0.0.1:${port}; ${documented.replaceAll(":3000", `:${server.port}`)} }`);

test.each(["a", "é", '"'])("4 KB of %s as state pass through the documented nginx", async (character) => {
  const state = character.repeat(4096 / Buffer.byteLength(character));
  // Node's own client reads no more than 16 KB of headers, which these stay within.
  const [browser, email] = [createClient(url, { address: `http://127.0.0.1:${port}` }), newAddress()];
  const query = { client_id: CLIENT_ID, redirect_uri: APP_CALLBACK, response_type: "code", provider: "authkit", state };
  const { status, location } = await browser.request(`/user_management/authorize?${new URLSearchParams(query)}`);
  expect(status).toBe(302);
  const back = await browser.follow((await ask(browser, email, location)).link);
  expect(new URL(back.location).searchParams.get("state")).toBe(state);
});

test.each([
  ["lists its values", "raise 'broken'"],
  ["quotes a value", "perform new.user_agent::int"],
  ["names an address", "raise 'no room for %', new.email"],
])("a server action whose error %s logs none", async (_, failure) => {
  const [email, from] = [newAddress("private.example"), server.output.length];
  await sql(`create function fails() returns trigger language plpgsql as $$ begin ${failure}; end $$;
    create trigger fails before insert on passwordless_sessions for each row execute function fails()`);
  expect((await client().action("/login", { email })).status).toBe(500);
  await sql("drop function fails cascade");
  await expect.poll(() => server.output.slice(from)).toContain("A page failed");
  expect(server.output.slice(from)).not.toMatch(/private|Firefox/);
});

test("a page whose query fails logs one of Postern's lines, without the values", async () => {
  const [admin, from] = [await signIn(ADMIN), server.output.length];
  await sql("alter table audit_entries rename to gone; alter table incidents rename to lost");
  await admin.request("/admin/failures?q=ann@private.example");
  await sql("alter table gone rename to audit_entries; alter table lost rename to incidents");
  await expect.poll(() => server.output.slice(from)).toContain("does not exist");
  expect(server.output.slice(from)).not.toContain("private");
  for (const line of server.output.slice(from).trim().split("\n")) expect(JSON.parse(line).level).toBeDefined();
});

test("the login page's scripts stay within 142 KB", async () => {
  const { text } = await client().request("/login");
  const sources = new Set(
    [...text.matchAll(/<script(?![^>]*noModule)[^>]*src="([^"]+)"/g)].map(([, source]) => source),
  );
  let bytes = 0;
  for (const source of sources) bytes += gzipSync((await client().request(source)).text).length;
  expect(bytes).toBeGreaterThan(100_000);
  expect(bytes).toBeLessThan(142_000);
});
