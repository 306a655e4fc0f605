import { expect, test } from "vitest";
import { baseSettings, postern, startPostern } from "../support/postern";
import { createDatabase, queryOnce, startPostgres } from "../support/postgres";
import { accepts } from "../support/processes";
import { startSmtp } from "../support/smtp";
import { drive, newAddress, startStack } from "../support/stack";

test("while the database is down callers get 503 and people a plain page, and it recovers by itself", async () => {
  const [smtp, postgres] = await Promise.all([startSmtp(), startPostgres()]);
  const { client, ask, api } = drive(await startPostern(baseSettings(smtp, await createDatabase(postgres.url))), smtp);
  const [browser, email] = [client({ headers: { accept: "text/html" } }), newAddress()];
  const { link } = await ask(browser, email);

  await postgres.stop();
  expect((await api("POST", "/organizations", { name: "x" })).body.code).toBe("service_unavailable");
  for (const response of [
    await browser.request(link),
    await browser.request("/login"),
    await browser.form(link, { email }),
  ]) {
    expect([response.status, response.text]).toEqual([
      503,
      expect.stringContaining("Sign-in is unavailable right now"),
    ]);
  }
  expect([(await api("GET", "/healthz")).status, (await api("GET", "/readyz")).status]).toEqual([200, 503]);

  await postgres.start();
  expect((await api("GET", "/readyz")).status).toBe(200);
  await browser.follow(link);
  expect(await browser.whoAmI()).toBe(email);
});

test.each(["on", "off"])("a read-only database is an outage that ends with it (worker %s)", async (POSTERN_WORKER) => {
  const [smtp, database] = await Promise.all([startSmtp(), createDatabase()]);
  const server = await startPostern({ ...baseSettings(smtp, database), POSTERN_WORKER });
  const { client, ask, api } = drive(server, smtp);
  const [browser, email] = [client({ headers: { accept: "text/html" } }), newAddress()];
  const { link } = await ask(browser, email);
  // Each connection keeps the value that it started with, as one to a demoted primary stays there.
  const readOnly = (value) =>
    queryOnce(
      process.env.TEST_POSTGRES_URL,
      `alter database ${database.name} set default_transaction_read_only = ${value}`,
    );
  await readOnly("on");
  await queryOnce(
    database.url,
    `select pg_terminate_backend(pid, 5000) from pg_stat_activity
    where datname = current_database() and application_name = 'postern'`,
  );

  expect((await api("POST", "/organizations", { name: "x" })).body.code).toBe("service_unavailable");
  for (const response of [await browser.request(link), await browser.form("/login", { email })])
    expect([response.status, response.text]).toEqual([503, expect.stringContaining("unavailable right now")]);
  expect((await api("GET", "/readyz")).status).toBe(503);
  expect(await postern(["doctor"], server.settings)).toMatchObject({
    status: 1,
    output: expect.stringContaining("is read-only"),
  });

  // Reads leave read-only connections in the pool. One probe must be enough to be rid of them all.
  await Promise.all(Array.from({ length: 8 }, () => api("GET", `/sso/jwks/${server.settings.POSTERN_CLIENT_ID}`)));
  await readOnly("off");
  await expect.poll(async () => (await api("GET", "/readyz")).status).toBe(200);
  const writes = await Promise.all(Array.from({ length: 8 }, () => api("POST", "/organizations", { name: "x" })));
  expect(writes.map(({ status }) => status)).toEqual(Array(8).fill(201));
  await browser.follow(link);
  expect(await browser.whoAmI()).toBe(email);
});

test("SIGTERM finishes the request in flight", async () => {
  const { server, database, sql, api } = await startStack();
  const blocker = await database.pool.connect();
  await blocker.query("begin; lock table organizations");
  const inFlight = api("POST", "/organizations", { name: "Late" });
  await expect
    .poll(() =>
      sql(
        "select 1 from pg_locks where not granted and relation = 'organizations'::regclass and mode = 'RowExclusiveLock'",
      ),
    )
    .toHaveLength(1);
  const exited = server.stop("SIGTERM");
  await expect.poll(() => accepts(server.port)).toBe(false);
  await blocker.query("commit");
  blocker.release();
  expect([(await inFlight).status, await exited]).toEqual([201, 0]);
});

test("a mail that a killed replica was sending is sent by the next", async () => {
  const { server, smtp, client } = await startStack();
  const email = newAddress();
  const caught = new Promise((resolve) => {
    smtp.onRecipient = () => new Promise(resolve);
  });
  await client().json("/auth/passwordless", { email });
  await caught;
  await server.stop("SIGKILL");
  smtp.onRecipient = () => null;
  await startPostern(server.settings);
  expect((await smtp.next(email)).link).toContain("/confirm");
});
